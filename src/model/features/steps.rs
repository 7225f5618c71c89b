//! The steps of a search, gathered into one input for the step network of any architecture.

use super::{lookahead::Lookahead, points, tied, token::TokenTraits, whole};
use crate::{
    model::{Architecture, Design, Input, Network},
    spectrum::{Peaks, Precursor},
};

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
    /// The LSTM's hidden and cell state after the step before. Empty at the first step and without an LSTM.
    pub memory: &'a [f32],
}

/// What all the steps for one reading of a precursor share.
pub struct Evidence<'a> {
    pub peaks: &'a Peaks,
    pub precursor: Precursor,
    pub tokens: &'a [TokenTraits],
    pub(super) phospho: bool,
    /// For each token.
    pub(super) immonium: Vec<[f32; 2]>,
    pub(super) rival_pairs: f32,
    /// Pairs of strong peaks that are one residue apart.
    pub(super) rungs: Vec<[usize; 2]>,
    /// One for each direction, for `pointnovo-tied`.
    pub(super) lookahead: Vec<Lookahead>,
    /// The LSTM's first state.
    pub(super) embedding: Vec<f32>,
}

impl<'a> Evidence<'a> {
    /// The first `inner_count` tokens are those for any position but the N-terminal one.
    pub fn new(
        design: &Design,
        peaks: &'a Peaks,
        precursor: Precursor,
        tokens: &'a [TokenTraits],
        inner_count: usize,
    ) -> Self {
        let mut lookahead = Vec::new();
        if design.architecture == Architecture::Tied {
            let residues: Vec<f32> = tokens[..inner_count].iter().map(|token| token.mass).collect();
            lookahead.extend(Direction::BOTH.map(|direction| Lookahead::new(peaks, &precursor, &residues, direction)));
        }
        let embedding = if design.lstm { points::spectrum_embedding(peaks) } else { Vec::new() };
        let immonium = tokens.iter().map(|token| tied::immonium(peaks, token)).collect();
        Self {
            peaks,
            precursor,
            immonium,
            rival_pairs: precursor.rival_pairs(peaks),
            rungs: whole::rungs(peaks),
            tokens,
            phospho: tokens.iter().any(|token| token.phospho),
            lookahead,
            embedding,
        }
    }

    /// The prefix and suffix masses of the site that lies this far from the starting terminus.
    pub(super) fn sides(&self, direction: Direction, mass: f64) -> (f32, f32) {
        let (near, far) = (mass as f32, (self.precursor.residue_sum() - mass) as f32);
        if direction == Direction::Forward { (near, far) } else { (far, near) }
    }
}

/// The input for one call, and where each answer will be in the output.
pub struct StepBatch {
    design: Design,
    pub input: Input,
    /// For the papers' networks: each choice's direction and place among that direction's logits.
    picks: Vec<(Direction, u32)>,
    /// For the papers' networks: each step's direction and first row.
    rows: Vec<(Direction, u32)>,
}

impl StepBatch {
    pub fn new(design: &Design) -> Self {
        let mut batch =
            Self { design: design.clone(), input: Network::Steps.input(design), picks: Vec::new(), rows: Vec::new() };
        batch.clear();
        batch
    }

    pub fn clear(&mut self) {
        self.input.clear();
        self.picks.clear();
        self.rows.clear();
        if self.design.architecture == Architecture::Tied {
            tied::begin(&mut self.input);
        }
    }

    pub fn add<'s>(&mut self, evidence: &Evidence, steps: impl Iterator<Item = Step<'s>>) {
        if self.design.architecture == Architecture::Tied {
            return tied::add(&self.design, evidence, steps, &mut self.input);
        }
        for step in steps {
            self.rows.push((step.direction, self.row_count(step.direction) as u32));
            points::add(&self.design, evidence, &step, &mut self.input, |place| {
                self.picks.push((step.direction, place))
            });
        }
    }

    /// How many rows the papers' network for this direction has.
    pub fn row_count(&self, direction: Direction) -> usize {
        self.input.indices[points::INDICES * direction as usize + points::VIRTUAL_PEAK_OF_ROW].len()
    }

    /// Where the logit of the batch's `choice`th choice is.
    pub fn logit_place(&self, choice: usize) -> usize {
        match self.picks.get(choice) {
            None => choice,
            Some(&(Direction::Forward, place)) => place as usize,
            Some(&(Direction::Backward, place)) => self.row_count(Direction::Forward) * points::SLOTS + place as usize,
        }
    }

    /// Where the new hidden state and the new cell state of the batch's `step`th step start.
    pub fn memory_places(&self, step: usize) -> [usize; 2] {
        let (direction, row) = self.rows[step];
        let [forward, backward] = Direction::BOTH.map(|direction| self.row_count(direction));
        let (before, own) = if direction == Direction::Forward { (0, forward) } else { (forward, backward) };
        let hidden = (forward + backward) * points::SLOTS + (2 * before + row as usize) * points::LSTM_WIDTH;
        [hidden, hidden + own * points::LSTM_WIDTH]
    }

    /// For the papers' networks: each step's direction and first row.
    pub fn step_rows(&self) -> &[(Direction, u32)] {
        &self.rows
    }
}
