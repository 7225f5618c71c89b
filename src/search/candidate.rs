//! A whole peptide that the search has found, with its scores so far.

use crate::model::features::ranker;

/// A whole peptide that fits one precursor hypothesis.
#[derive(Clone, Debug, Default)]
pub struct Candidate {
    pub lattice: usize,
    pub tokens: Vec<u16>,
    /// Forward and backward, for each residue. Empty until both directions have scored it.
    pub log_probabilities: Vec<[f32; 2]>,
    /// The mean of the two directions' sums, plus the log-priors of its hypothesis and its ends.
    pub step_score: f32,
    /// The step score, plus the ranker's correction once the candidate is ranked.
    pub score: f32,
    pub fit: ranker::Fit,
    pub ranking: ranker::Outputs,
    /// The ranker's logits that each residue is right. Empty until it is ranked.
    pub residue_logits: Vec<f32>,
}

impl Candidate {
    pub(super) fn new(lattice: usize, tokens: Vec<u16>, score: f32) -> Self {
        Self { lattice, tokens, step_score: score, score, ..Self::default() }
    }
}
