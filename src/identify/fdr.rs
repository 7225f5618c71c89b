//! The false discovery rate of a run, from calibrated confidences.
//!
//! A peptide of confidence `c` is wrong with probability `1 - c`, so the expected share of wrong
//! ones in a set is the mean of that. Confidences count as they are printed, to four decimals, so
//! anyone can check the set from the output.

use super::Outcome;

pub(super) const STEPS: usize = 10_000;

/// How many best peptides have each confidence. Its size does not grow with the run.
pub struct Confidences(Vec<u64>);

impl Default for Confidences {
    fn default() -> Self {
        Self(vec![0; STEPS + 1])
    }
}

/// One minus the confidence, in steps.
pub(super) fn doubt(confidence: f32) -> usize {
    STEPS - ((f64::from(confidence) * STEPS as f64).round_ties_even() as usize).min(STEPS)
}

impl Confidences {
    pub fn add(&mut self, outcome: &Outcome) {
        if let Some(best) = outcome.peptides.first() {
            self.0[doubt(best.confidence)] += 1;
        }
    }

    /// The filter that keeps the largest set whose expected share of wrong peptides is at most
    /// `rate`.
    pub fn filter(&self, rate: f64) -> FdrFilter {
        // The margin keeps a rate such as 0.07 from falling just under its decimal value.
        let allowed = rate * STEPS as f64 + 1e-9;
        let mut slack = 0.0;
        for (doubt, &count) in self.0.iter().enumerate() {
            let excess = doubt as f64 - allowed;
            if excess * count as f64 > slack {
                return FdrFilter { rate, last_doubt: doubt, ties_left: (slack / excess) as u64 };
            }
            slack -= excess * count as f64;
        }
        FdrFilter { rate, last_doubt: STEPS, ties_left: u64::MAX }
    }
}

pub struct FdrFilter {
    pub rate: f64,
    last_doubt: usize,
    /// How many more peptides at the cut itself fit in.
    ties_left: u64,
}

impl FdrFilter {
    /// Call it once for each outcome that was counted. Of peptides that tie at the cut, the earlier
    /// ones stay.
    pub fn keeps(&mut self, confidence: f32) -> bool {
        let tie_fits = doubt(confidence) == self.last_doubt && self.ties_left > 0;
        self.ties_left -= u64::from(tie_fits);
        tie_fits || doubt(confidence) < self.last_doubt
    }
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;
    use crate::identify::Peptide;

    fn kept(confidences: &[f32], rate: f64) -> Vec<f32> {
        let outcome =
            |&confidence| Outcome::sequenced(vec![Peptide { confidence, ..Peptide::default() }]);
        let mut all = Confidences::default();
        confidences.iter().for_each(|confidence| all.add(&outcome(confidence)));
        let mut filter = all.filter(rate);
        confidences.iter().copied().filter(|&confidence| filter.keeps(confidence)).collect()
    }

    #[test]
    fn certain_peptides_make_room_for_doubtful_ones() {
        assert_eq!(kept(&[0.8, 1.0, 0.8, 1.0, 1.0, 0.1], 0.05), [0.8, 1.0, 1.0, 1.0]);
        assert_eq!(kept(&[0.9, 0.5], 0.05), [0.0; 0]);
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1), cases: 64, ..ProptestConfig::default()
        })]

        #[test]
        fn the_set_is_as_large_as_any_subset_that_holds_the_rate(
            doubts in prop::collection::vec(0u32..=30, 0..9),
            percent in 1u32..=20,
        ) {
            let sum = |set: u32| -> u32 {
                (0..).zip(&doubts).map(|(at, doubt)| (set >> at & 1) * doubt).sum()
            };
            let holds = |&set: &u32| sum(set) <= percent * set.count_ones();
            let largest = (0..1u32 << doubts.len()).filter(holds).map(u32::count_ones).max();
            let confidences = Vec::from_iter(doubts.iter().map(|&each| 1.0 - each as f32 / 100.0));
            let kept = kept(&confidences, f64::from(percent) / 100.0);
            prop_assert_eq!(Some(kept.len() as u32), largest);
        }
    }
}
