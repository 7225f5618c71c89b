//! What a protein database says about a peptide.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::chemistry::Peptidoform;

/// How many distinct sequences fit a tag, with I equal to L.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum MatchKind {
    #[default]
    None,
    Unique,
    Multiple,
}

impl MatchKind {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Unique => "unique",
            Self::Multiple => "multiple",
        }
    }
}

/// Where a peptide may come from, simplest explanation first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Origin {
    /// In a protein of the database.
    Proteome,
    /// One residue away from a stretch of a protein.
    Substitution,
    /// In one of the six frames of a nucleotide sequence.
    ReadingFrame,
    /// Two pieces of one protein, joined.
    Spliced,
    /// None of those.
    Unknown,
}

impl Origin {
    #[doc(hidden)]
    pub const ALL: [Self; 5] =
        [Self::Proteome, Self::Substitution, Self::ReadingFrame, Self::Spliced, Self::Unknown];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Proteome => "proteome",
            Self::Substitution => "substitution",
            Self::ReadingFrame => "reading_frame",
            Self::Spliced => "spliced",
            Self::Unknown => "unknown",
        }
    }
}

/// One place of a peptide in a protein.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Location {
    /// The first word of the FASTA header.
    pub accession: String,
    /// The first and the last residue, counted from 1.
    pub start: u32,
    pub end: u32,
    pub protein_length: u32,
    /// The neighbouring residues, or `-` at the protein's end.
    pub before: char,
    pub after: char,
}

impl fmt::Display for Location {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}:{}-{}", self.accession, self.start, self.end)
    }
}

/// The database sequence that explains a spectrum best.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DatabasePeptide {
    /// With the database's own I and L. A modification that was not searched for is a bare mass.
    pub peptidoform: Peptidoform,
    /// The probability that the spectrum is this peptide, from that spectrum alone.
    pub confidence: f32,
    /// On the scale of the de novo peptide's score.
    pub score: f32,
    pub charge: u8,
    /// The precursor against this peptide, after allowing for the isotope error.
    pub ppm_error: f32,
    pub isotope_error: u8,
    /// In database order. One spectrum lists about 2 MiB of them at most.
    pub locations: Vec<Location>,
    /// How many there are, listed or not.
    pub location_count: u64,
}

/// The best explanation of a spectrum that is in no protein.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct NovelPeptide {
    pub peptidoform: Peptidoform,
    /// The probability that the spectrum is this peptide.
    pub confidence: f32,
    /// The best that the database offers in its place. It need not fit the precursor.
    pub rival: Option<Peptidoform>,
    /// With the real I, L and deamidations of the protein or reading frame that it comes from.
    #[doc(hidden)]
    pub spelled: Option<Peptidoform>,
    /// 0 from a server too old to give these three.
    #[doc(hidden)]
    pub charge: u8,
    #[doc(hidden)]
    pub ppm_error: f32,
    #[doc(hidden)]
    pub isotope_error: u8,
}

/// What the database says of a spectrum, for its first peptide, or of a later peptide's tag.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DatabaseMatch {
    pub kind: MatchKind,
    /// `None` exactly when `kind` is.
    pub best: Option<DatabasePeptide>,
    /// The score of the best match among the reversed proteins, if there is one.
    pub decoy_score: Option<f32>,
    /// `None` for an unmatched peptide that is too short or too doubtful to trace.
    pub origin: Option<Origin>,
    /// The place of a change or of another origin, such as `sp|P01116|RASK_HUMAN:6-16 G12D`.
    pub origin_detail: String,
    /// The origin of an unmatched peptide in the reversed database: what chance alone would say.
    pub decoy_origin: Option<Origin>,
    /// The best match among the reversed proteins.
    #[doc(hidden)]
    pub decoy: Option<DatabasePeptide>,
    /// Only on a spectrum's first peptide.
    pub novel: Option<NovelPeptide>,
    /// The lowest error rate at which its run keeps the match. Only `--database-fdr` fills it in.
    #[doc(hidden)]
    pub q_value: Option<f64>,
}

impl DatabaseMatch {
    /// The distinct accessions of the best match, in database order.
    pub fn accessions(&self) -> Vec<&str> {
        let mut seen = rustc_hash::FxHashSet::default();
        let locations = self.best.iter().flat_map(|best| &best.locations);
        locations
            .map(|location| location.accession.as_str())
            .filter(|accession| seen.insert(*accession))
            .collect()
    }

    /// Whether a reversed protein explains the spectrum better than any real one.
    pub fn decoy_wins(&self) -> bool {
        match (&self.best, &self.decoy, self.decoy_score) {
            (Some(best), Some(decoy), _) => decoy.confidence > best.confidence,
            // An older server sends only the score.
            (Some(best), None, score) => score.is_some_and(|score| score > best.score),
            (None, decoy, score) => decoy.is_some() || score.is_some(),
        }
    }
}
