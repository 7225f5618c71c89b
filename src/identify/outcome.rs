//! The answer for one spectrum.

use serde::{Deserialize, Serialize};

use crate::{
    chemistry::Peptidoform,
    protein::{DatabaseMatch, DatabasePeptide, MatchKind},
    search::{DeNovoPeptide, ResidueScore, RunnerUp, Tag},
    spectrum::Defect,
};

/// From this confidence a de novo peptide is called confident.
pub const CONFIDENT: f32 = 0.9;
/// Shorter sequences are in a proteome by chance too often to serve as labels.
const MIN_LABEL_LENGTH: usize = 7;

pub(super) const SEARCH_CUT_SHORT: &str =
    "the search stopped at its work limit, with the best so far";
pub(super) const LOOKUP_CUT_SHORT: &str =
    "the database look-up stopped at its work limit, so matches may be missing";

/// What became of a spectrum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Status {
    Sequenced,
    /// Searched, but no peptide fits the precursor.
    NoMatch,
    /// Sound, but of a kind that is not sequenced.
    Skipped,
    Invalid,
    /// Sequenced, but outside the set that holds the false discovery rate.
    Filtered,
}

impl Status {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Sequenced => "sequenced",
            Self::NoMatch => "no_match",
            Self::Skipped => "skipped",
            Self::Invalid => "invalid",
            Self::Filtered => "filtered",
        }
    }
}

/// One candidate for a spectrum.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Peptide {
    pub peptidoform: Peptidoform,
    /// From the N terminus to the C terminus.
    pub residues: Vec<ResidueScore>,
    /// What the candidates of one spectrum are ranked by. Higher is better.
    pub score: f32,
    /// The probability that the whole peptide is right.
    pub confidence: f32,
    pub charge: u8,
    /// The precursor against the peptide, after allowing for the isotope error.
    pub ppm_error: f32,
    pub isotope_error: u8,
    /// The peptide with its doubtful stretches as masses. `None` if under four residues are left.
    pub tag: Option<Tag>,
    /// `None` unless a database was searched.
    pub database: Option<Box<DatabaseMatch>>,
}

impl From<DeNovoPeptide> for Peptide {
    fn from(found: DeNovoPeptide) -> Self {
        Self {
            peptidoform: found.peptidoform,
            residues: found.residues,
            score: found.score,
            confidence: found.confidence,
            charge: found.charge,
            ppm_error: found.ppm_error,
            isotope_error: found.isotope_error,
            tag: None,
            database: None,
        }
    }
}

impl Peptide {
    /// No residue is less sure than its whole peptide.
    pub(crate) fn with_confidence(mut self, confidence: f32) -> Self {
        self.residues
            .iter_mut()
            .for_each(|residue| residue.confidence = residue.confidence.max(confidence));
        Self { confidence, ..self }
    }

    /// The precursor's neutral mass, without its isotope error.
    pub(crate) fn measured_mass(&self) -> f64 {
        self.peptidoform.mass() * (1.0 + f64::from(self.ppm_error) * 1e-6)
    }

    pub(super) fn de_novo(&self) -> DeNovoPeptide {
        let Self { score, confidence, charge, ppm_error, isotope_error, .. } = *self;
        let (peptidoform, residues) = (self.peptidoform.clone(), self.residues.clone());
        DeNovoPeptide { peptidoform, residues, score, confidence, charge, ppm_error, isotope_error }
    }

    /// Whether it is in no protein of the database that was searched, and right with a probability
    /// of 0.9 or more against all that the database offers.
    pub fn is_novel(&self) -> bool {
        let novel = self.database.as_ref().and_then(|found| found.novel.as_ref());
        novel.is_some_and(|novel| novel.confidence >= CONFIDENT)
    }

    /// The best match in the database that was searched, if there is one.
    pub fn database_peptide(&self) -> Option<&DatabasePeptide> {
        self.database.as_ref()?.best.as_ref()
    }

    /// For each residue of a match, the confidence of the de novo residue of the same mass and
    /// place, or else 0.
    pub fn confidences_for(&self, matched: &Peptidoform) -> impl Iterator<Item = f32> {
        const SAME_MASS: f64 = 0.01;

        let own = self.peptidoform.residue_spans();
        matched.residue_spans().into_iter().map(move |(start, mass)| {
            let same = own
                .iter()
                .position(|span| (span.0 - start).abs() < 0.5 && (span.1 - mass).abs() < SAME_MASS);
            same.and_then(|at| self.residues.get(at)).map_or(0.0, |residue| residue.confidence)
        })
    }

    /// The database peptide, if it is sure enough to train on: the only fit, with no decoy near it.
    pub fn confident_match(&self) -> Option<&DatabasePeptide> {
        let found = self
            .database
            .as_ref()
            .filter(|found| found.kind == MatchKind::Unique && !found.decoy_wins())?;
        found.best.as_ref().filter(|best| {
            best.peptidoform.residues.len() >= MIN_LABEL_LENGTH && best.confidence >= CONFIDENT
        })
    }
}

/// The answer for one spectrum.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Outcome {
    pub status: Status,
    /// The reason for any status but `Sequenced`, and any limit that the work or its result met.
    pub message: String,
    /// Best first. Empty for any status but `Sequenced`.
    pub peptides: Vec<Peptide>,
    /// Whether the fragments look too coarse for the model. One spectrum is weak evidence: judge a
    /// whole run.
    pub looks_low_resolution: bool,
    /// The search's next best candidates, however many peptides were asked for.
    #[doc(hidden)]
    pub runners_up: Vec<RunnerUp>,
    /// Whether the search or the database look-up stopped at its work limit.
    #[doc(hidden)]
    pub cut_short: bool,
}

impl Outcome {
    #[doc(hidden)]
    pub fn sequenced(peptides: Vec<Peptide>) -> Self {
        Self { peptides, ..Self::unanswered(Status::Sequenced, "") }
    }

    #[doc(hidden)]
    pub fn unanswered(status: Status, message: impl Into<String>) -> Self {
        Self {
            status,
            message: message.into(),
            peptides: Vec::new(),
            looks_low_resolution: false,
            runners_up: Vec::new(),
            cut_short: false,
        }
    }

    /// For a DIA feature whose spectrum has no peak. That is no fault of the input.
    #[doc(hidden)]
    pub fn without_fragments() -> Self {
        Self::unanswered(Status::NoMatch, "no fragment elutes with the precursor")
    }

    pub(crate) fn add_note(&mut self, note: &str) {
        if !self.message.contains(note) {
            self.message += if self.message.is_empty() { "" } else { "; " };
            self.message += note;
        }
    }

    /// What the message says if a match does not list all its places.
    pub(crate) fn note_on_places(&self) -> Option<String> {
        let matches = self.peptides.iter().filter_map(Peptide::database_peptide);
        let mut places = matches.map(|found| (found.locations.len() as u64, found.location_count));
        let (listed, all) = places.find(|(listed, all)| listed < all)?;
        Some(format!("a match has {all} places, and the first {listed} are listed"))
    }

    /// Whether the work on it ran out of a budget.
    #[doc(hidden)]
    pub fn is_cut_short(&self) -> bool {
        self.cut_short
    }

    /// Keeps `count` peptides, whose confidences still never rise, and add up to at most 1.
    pub(crate) fn put_first(&mut self, first: Peptide, count: usize) {
        self.peptides.retain(|other| other.peptidoform != first.peptidoform);
        let mut unspent = 1.0 - first.confidence;
        for other in &mut self.peptides {
            other.confidence = other.confidence.min(unspent).min(first.confidence);
            unspent -= other.confidence;
        }
        self.peptides.insert(0, first);
        self.peptides.truncate(count);
    }
}

impl From<Defect> for Outcome {
    fn from(defect: Defect) -> Self {
        match defect {
            Defect::Invalid(reason) => Self::unanswered(Status::Invalid, reason),
            Defect::Unsupported(reason) => Self::unanswered(Status::Skipped, reason),
        }
    }
}
