//! The steps of a search, gathered into one input for the step network of any architecture.

use super::known_sites::KnownSites;
use crate::model::{
    Design, Input,
    features::{Direction, Evidence, Step, shortlist::Listed},
};

/// More would no longer be in the processor's cache.
const MAX_KEPT_SITES: usize = 2048;

/// The input for one call, and where each answer will be in the output.
pub struct StepBatch {
    pub(super) design: Design,
    pub input: Input,
    pub(super) places: Places,
    pub(super) known_sites: KnownSites,
    /// Room for one step's shortlist.
    pub(super) listed: Vec<Listed>,
}

/// A network gives the forward rows of logits, the backward ones, and then any LSTM states.
#[derive(Default)]
pub(super) struct Places {
    /// Each choice's direction, and its place among that direction's logits.
    pub choices: Vec<(Direction, u32)>,
    /// Each step's direction and first row.
    pub steps: Vec<(Direction, u32)>,
    pub row_counts: [usize; 2],
    pub logits_per_row: usize,
}

impl StepBatch {
    pub fn new(design: &Design) -> Self {
        let input = design.architecture.network().input(design);
        Self {
            design: design.clone(),
            input,
            places: Places::default(),
            known_sites: KnownSites::default(),
            listed: Vec::new(),
        }
    }

    /// Empties it. With `keep_sites`, the next steps may refer to the sites of those so far, which
    /// the engine must then hold: see [`crate::model::Executor::keeps_sites`].
    pub fn clear(&mut self, keep_sites: bool) {
        let new_sites = self.input.tables.first().map_or(0, |sites| sites.row_count());
        self.input.earlier_sites += new_sites;
        if !keep_sites || self.input.earlier_sites > MAX_KEPT_SITES {
            self.known_sites.forget();
            self.input.earlier_sites = 0;
        }
        self.input.clear();
        self.places.choices.clear();
        self.places.steps.clear();
        self.places.row_counts = [0; 2];
    }

    pub fn add<'s>(&mut self, evidence: &Evidence, mut steps: impl Iterator<Item = Step<'s>>) {
        self.design.architecture.network().add_steps(self, evidence, &mut steps);
    }

    /// Where the logit of the batch's `choice`th choice is.
    #[inline]
    pub fn logit_place(&self, choice: usize) -> usize {
        let Places { choices, row_counts, logits_per_row, .. } = &self.places;
        let (direction, place) = choices[choice];
        direction as usize * row_counts[0] * logits_per_row + place as usize
    }

    /// Where the new hidden state and the new cell state of the batch's `step`th step start.
    pub fn memory_places(&self, step: usize, lstm_width: usize) -> [usize; 2] {
        let (direction, row) = self.places.steps[step];
        let [forward, backward] = self.places.row_counts;
        let rows_before = 2 * forward * direction as usize + row as usize;
        let hidden = (forward + backward) * self.places.logits_per_row + rows_before * lstm_width;
        [hidden, hidden + self.places.row_counts[direction as usize] * lstm_width]
    }

    /// Each step's direction and first row.
    pub fn step_rows(&self) -> &[(Direction, u32)] {
        &self.places.steps
    }
}
