//! One step of a search, as a step network is asked about it.

use super::Evidence;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// From the N terminus.
    Forward,
    Backward,
}

impl Direction {
    pub const BOTH: [Self; 2] = [Self::Forward, Self::Backward];
}

/// A residue that may come next.
#[derive(Clone, Copy, Debug)]
pub struct Choice {
    pub token: u16,
    /// Whether it completes the peptide.
    pub closes: bool,
    pub log_probability: f32,
}

/// A partial peptide and the residues that may follow it.
pub struct Step<'a> {
    pub direction: Direction,
    /// The residues so far.
    pub mass: f64,
    /// The last token, then the one before it.
    pub recent: [Option<u16>; 2],
    pub choices: &'a [Choice],
    /// The LSTM's hidden and cell state after the step before. Empty at the first step and without
    /// an LSTM.
    pub memory: &'a [f32],
}

impl<'a> Step<'a> {
    /// The hidden and the cell state that it starts from.
    pub fn lstm_state(&self, evidence: &'a Evidence) -> [&'a [f32]; 2] {
        let state = if self.memory.is_empty() { &evidence.first_state } else { self.memory };
        state.split_at(state.len() / 2).into()
    }
}
