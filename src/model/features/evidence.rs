//! What all the steps and candidates of one precursor hypothesis share.

use std::sync::atomic::{AtomicU64, Ordering};

use super::{
    Direction, Lookahead,
    ion_table::IonTable,
    site::{CARBON_MONOXIDE, PROTON, strength},
    token::TokenTraits,
};
use crate::spectrum::{Peaks, PrecursorHypothesis};

/// How many of the strongest peaks are searched for residue gaps.
const LADDER_PEAKS: usize = 40;

static MADE: AtomicU64 = AtomicU64::new(0);

pub struct Evidence<'a> {
    /// Tells this evidence from every other in the process.
    pub number: u64,
    pub peaks: &'a Peaks,
    pub precursor: PrecursorHypothesis,
    pub tokens: &'a [TokenTraits],
    /// The first of `tokens`: those for any position but the N-terminal one.
    pub inner_tokens: &'a [TokenTraits],
    pub phospho: bool,
    pub labelled: bool,
    /// For each token: the strength of its immonium ion, and whether the spectrum starts above it.
    pub immonium: Vec<[f32; 2]>,
    pub rival_pairs: f32,
    /// Pairs of strong peaks that are one residue apart.
    pub residue_gaps: Vec<[usize; 2]>,
    /// One for each direction, if the architecture looks ahead.
    pub lookahead: Vec<Lookahead>,
    /// Empty unless the architecture fills it.
    pub ions: IonTable,
    /// The LSTM's hidden and cell state before the first step.
    pub first_state: Vec<f32>,
}

impl<'a> Evidence<'a> {
    pub fn new(
        peaks: &'a Peaks,
        precursor: PrecursorHypothesis,
        tokens: &'a [TokenTraits],
        inner_count: usize,
    ) -> Self {
        let immonium = tokens.iter().map(|token| token.mass - CARBON_MONOXIDE + PROTON);
        let immonium = immonium
            .map(|mz| [strength(peaks, peaks.find(mz)), f32::from(mz < peaks.range().0 - 0.5)]);
        let mut gaps = peaks.residue_gaps(LADDER_PEAKS);
        gaps.retain(|([first, _], error)| {
            *error < 0.35 * peaks.tolerance.at(peaks.all()[*first].mz)
        });
        Self {
            number: MADE.fetch_add(1, Ordering::Relaxed),
            peaks,
            precursor,
            tokens,
            inner_tokens: &tokens[..inner_count],
            phospho: tokens.iter().any(|token| token.phospho),
            labelled: tokens.iter().any(TokenTraits::is_labelled),
            immonium: immonium.collect(),
            rival_pairs: precursor.rival_pairs(peaks),
            residue_gaps: gaps.into_iter().map(|gap| gap.0).collect(),
            lookahead: Vec::new(),
            ions: IonTable::default(),
            first_state: Vec::new(),
        }
    }

    /// The prefix and suffix masses of the site that lies this far from the starting terminus.
    #[inline]
    pub fn sides(&self, direction: Direction, mass: f64) -> (f32, f32) {
        let (near, far) = (mass as f32, (self.precursor.residue_sum() - mass) as f32);
        if direction == Direction::Forward { (near, far) } else { (far, near) }
    }

    /// Chance matches grow with the number of peaks.
    #[inline]
    pub fn peak_density(&self) -> f32 {
        (self.peaks.all().len().min(600) as f32 / 150.0).sqrt() - 0.8
    }

    #[inline]
    pub fn mass_scatter(&self) -> f32 {
        (self.peaks.accuracy.scatter_ppm / 8.0).min(2.0)
    }

    #[inline]
    pub fn lowest_mz(&self) -> f32 {
        (self.peaks.range().0 / 200.0).min(2.0)
    }
}
