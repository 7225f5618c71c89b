//! What the search finds for one spectrum.

use serde::{Deserialize, Serialize};

use crate::chemistry::Peptidoform;

/// The evidence for one residue of a peptide.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ResidueScore {
    /// With its modification. An N-terminal modification joins the first residue, and a C-terminal
    /// one the last.
    pub mass: f64,
    /// The mean of the forward and the backward network's natural log-probability.
    pub log_probability: f32,
    /// The probability that this residue is right.
    pub confidence: f32,
}

/// A peptide as the model scores it. The stable `Peptide` describes the fields.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct DeNovoPeptide {
    pub peptidoform: Peptidoform,
    pub residues: Vec<ResidueScore>,
    pub score: f32,
    pub confidence: f32,
    pub charge: u8,
    pub ppm_error: f32,
    pub isotope_error: u8,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct SearchResult {
    /// Best first. Empty if none fits the precursor.
    pub peptides: Vec<DeNovoPeptide>,
    pub runners_up: Vec<RunnerUp>,
    pub looks_low_resolution: bool,
    /// Whether the search ran out of its budget of work.
    pub cut_short: bool,
}

/// A candidate after the first, in brief.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RunnerUp {
    pub peptidoform: Peptidoform,
    pub confidence: f32,
}
