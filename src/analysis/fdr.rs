//! The false discovery rate of a run, from calibrated confidences.
//!
//! A peptide of confidence `c` is wrong with probability `1 - c`, so the expected share of wrong
//! ones in a set is the mean of that. Confidences count as they are printed, to four decimals, so
//! anyone can check the set from the output.

pub(super) const STEPS: usize = 10_000;

/// How many best peptides have each confidence. Its size does not grow with the run.
pub struct Confidences(Vec<u64>);

impl Default for Confidences {
    fn default() -> Self {
        Self(vec![0; STEPS + 1])
    }
}

/// One minus the confidence, in steps.
pub(super) fn steps_below_one(confidence: f32) -> usize {
    STEPS - ((f64::from(confidence) * STEPS as f64).round_ties_even() as usize).min(STEPS)
}

/// The probability that an answer so many steps from 1 is wrong. A confidence that prints as 1 is
/// still not certain, so no error rate is 0.
pub(super) fn error_at(steps: usize) -> f64 {
    (steps as f64).max(0.5) / STEPS as f64
}

/// How many spectra of known peptides are expected to pass for novel, with at least the confidence
/// that is so many steps from 1. A novel peptide's own confidence presumes that a fifth of the
/// sample is missing from the database. Where next to nothing is, these are most of the list.
pub(super) fn novel_by_chance(confident_matches: u64, steps: usize) -> f64 {
    // Beside 14,192 confident matches, the training run jurkat has 4 wrong novel spectra from a
    // confidence of 0.9. This is the upper end of that count's 95% interval.
    const FOR_EACH_MATCH: f64 = 0.0065;
    FOR_EACH_MATCH * confident_matches as f64 * error_at(steps)
}

impl Confidences {
    pub fn add(&mut self, confidence: f32) {
        self.0[steps_below_one(confidence)] += 1;
    }

    /// The filter that keeps the largest set whose expected share of wrong peptides is at most
    /// `rate`.
    pub fn filter(&self, rate: f64) -> FdrFilter {
        // The margin keeps a rate such as 0.07 from falling just under its decimal value.
        let allowed = rate * STEPS as f64 + 1e-9;
        let mut slack = 0.0;
        for (steps, &count) in self.0.iter().enumerate() {
            let excess = steps as f64 - allowed;
            if excess * count as f64 > slack {
                return FdrFilter { rate, last_steps: steps, ties_left: (slack / excess) as u64 };
            }
            slack -= excess * count as f64;
        }
        FdrFilter { rate, last_steps: STEPS, ties_left: u64::MAX }
    }

    /// The same for a list of novel peptides, which must also outnumber those of chance.
    pub fn novel_filter(&self, rate: f64, confident_matches: u64) -> FdrFilter {
        let by_confidence = self.filter(rate);
        let (mut kept, mut loosest) = (0, FdrFilter { rate, last_steps: 0, ties_left: 0 });
        for (steps, &count) in self.0.iter().enumerate().take(by_confidence.last_steps + 1) {
            let is_last = steps == by_confidence.last_steps;
            let ties_left = if is_last { count.min(by_confidence.ties_left) } else { count };
            kept += ties_left;
            if ties_left > 0 && novel_by_chance(confident_matches, steps) <= rate * kept as f64 {
                loosest = FdrFilter { rate, last_steps: steps, ties_left };
            }
        }
        loosest
    }
}

pub struct FdrFilter {
    pub rate: f64,
    last_steps: usize,
    /// How many more peptides at the cut itself fit in.
    ties_left: u64,
}

impl FdrFilter {
    /// Call it once for each outcome that was counted. Of peptides that tie at the cut, the earlier
    /// ones stay.
    pub fn keeps(&mut self, confidence: f32) -> bool {
        let tie_fits = steps_below_one(confidence) == self.last_steps && self.ties_left > 0;
        self.ties_left -= u64::from(tie_fits);
        tie_fits || steps_below_one(confidence) < self.last_steps
    }
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    fn kept(confidences: &[f32], rate: f64) -> Vec<f32> {
        let mut all = Confidences::default();
        confidences.iter().for_each(|&confidence| all.add(confidence));
        let mut filter = all.filter(rate);
        confidences.iter().copied().filter(|&confidence| filter.keeps(confidence)).collect()
    }

    #[test]
    fn certain_peptides_make_room_for_doubtful_ones() {
        assert_eq!(kept(&[0.8, 1.0, 0.8, 1.0, 1.0, 0.1], 0.05), [0.8, 1.0, 1.0, 1.0]);
        assert_eq!(kept(&[0.9, 0.5], 0.05), [0.0; 0]);
    }

    #[test]
    fn a_few_novel_peptides_among_many_matches_must_be_surer() {
        let mut novel = Confidences::default();
        [0.999, 0.92].into_iter().for_each(|confidence| novel.add(confidence));
        let kept = |matches| {
            let mut filter = novel.novel_filter(0.05, matches);
            [0.999, 0.92].map(|confidence| filter.keeps(confidence))
        };
        assert_eq!([100, 5000, 100_000].map(kept), [[true, true], [true, false], [false, false]]);
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1), cases: 64, ..ProptestConfig::default()
        })]

        #[test]
        fn the_set_is_as_large_as_any_subset_that_holds_the_rate(
            errors in prop::collection::vec(0u32..=30, 0..9),
            percent in 1u32..=20,
        ) {
            let sum = |set: u32| -> u32 {
                (0..).zip(&errors).map(|(at, steps)| (set >> at & 1) * steps).sum()
            };
            let holds = |&set: &u32| sum(set) <= percent * set.count_ones();
            let largest = (0..1u32 << errors.len()).filter(holds).map(u32::count_ones).max();
            let confidences = Vec::from_iter(errors.iter().map(|&each| 1.0 - each as f32 / 100.0));
            let kept = kept(&confidences, f64::from(percent) / 100.0);
            prop_assert_eq!(Some(kept.len() as u32), largest);
        }
    }
}
