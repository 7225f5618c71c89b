//! The answer for one spectrum.

use crate::{
    chemistry::Peptidoform,
    protein::{DatabaseMatch, Tag},
    spectrum::Defect,
};

/// What became of a spectrum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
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

/// The evidence for one residue of a peptide.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ResidueScore {
    /// With its modification. An N-terminal modification joins the first residue, and a C-terminal one the last.
    pub mass: f64,
    /// The mean of the forward and the backward network's natural log-probability.
    pub log_probability: f32,
    /// The probability that this residue is right.
    pub confidence: f32,
}

/// One candidate for a spectrum.
#[derive(Clone, Debug, Default, PartialEq)]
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

/// The answer for one spectrum.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    pub status: Status,
    /// The reason for any status but `Sequenced`.
    pub message: String,
    /// Best first. Empty for any status but `Sequenced`.
    pub peptides: Vec<Peptide>,
    /// Whether the fragments look too coarse for the model. One spectrum is weak evidence: judge a whole run.
    pub looks_low_resolution: bool,
}

impl Outcome {
    #[doc(hidden)]
    pub fn sequenced(peptides: Vec<Peptide>) -> Self {
        Self { peptides, ..Self::unanswered(Status::Sequenced, "") }
    }

    #[doc(hidden)]
    pub fn unanswered(status: Status, message: impl Into<String>) -> Self {
        Self { status, message: message.into(), peptides: Vec::new(), looks_low_resolution: false }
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
