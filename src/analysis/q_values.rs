//! The error rate of a run's database matches, from targets and decoys.
//!
//! Each spectrum counts once, for its target or its decoy, whichever is surer. Decoys show chance,
//! but not a match to a missing protein's relative. The confidences allow for those, so the higher
//! of the two estimates counts.

use super::fdr::{STEPS, error_at, steps_below_one};
use crate::{identify::Outcome, protein::DatabaseMatch};

#[derive(Clone, Copy, Default)]
struct Wins {
    targets: u64,
    decoys: u64,
}

/// How many spectra were won at each confidence. Its size does not grow with the run.
pub struct Competition(Vec<Wins>);

impl Default for Competition {
    fn default() -> Self {
        Self(vec![Wins::default(); STEPS + 1])
    }
}

impl Competition {
    pub fn add(&mut self, outcome: &Outcome) {
        let Some(found) = outcome.peptides.first().and_then(|best| best.database.as_deref()) else {
            return;
        };
        match (&found.best, &found.decoy) {
            (_, Some(decoy)) if found.decoy_wins() => {
                self.0[steps_below_one(decoy.confidence)].decoys += 1
            }
            (Some(target), _) => self.0[steps_below_one(target.confidence)].targets += 1,
            _ => {}
        }
    }

    pub fn q_values(&self) -> QValues {
        let (mut sum, mut expected_wrong) = (Wins::default(), 0.0);
        let rate = |(steps, wins): (usize, &Wins)| {
            sum = Wins { targets: sum.targets + wins.targets, decoys: sum.decoys + wins.decoys };
            expected_wrong += wins.targets as f64 * error_at(steps);
            if sum.targets == 0 {
                1.0
            } else {
                (sum.decoys as f64).max(expected_wrong) / sum.targets as f64
            }
        };
        let mut rates: Vec<f64> = self.0.iter().enumerate().map(rate).collect();
        lowest_from_here_on(&mut rates);
        QValues(rates)
    }
}

/// Turns the error rates at ever looser cuts into q-values.
pub(super) fn lowest_from_here_on(rates: &mut [f64]) {
    let mut lowest = 1.0;
    for rate in rates.iter_mut().rev() {
        lowest = rate.min(lowest);
        *rate = lowest;
    }
}

/// For each confidence, from the highest.
pub struct QValues(pub(super) Vec<f64>);

impl QValues {
    pub fn at(&self, confidence: f32) -> f64 {
        self.0[steps_below_one(confidence)]
    }

    /// A match that lost to its decoy is kept at no rate.
    pub fn of(&self, found: &DatabaseMatch) -> Option<f64> {
        found
            .best
            .as_ref()
            .map(|best| if found.decoy_wins() { 1.0 } else { self.at(best.confidence) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{identify::Peptide, protein::DatabasePeptide};

    fn q_values(spectra: &[(Option<f32>, Option<f32>)]) -> Vec<Option<f64>> {
        let peptide = |confidence| DatabasePeptide { confidence, ..Default::default() };
        let found = |&(target, decoy): &(Option<f32>, Option<f32>)| DatabaseMatch {
            best: target.map(peptide),
            decoy: decoy.map(peptide),
            ..Default::default()
        };
        let mut competition = Competition::default();
        for spectrum in spectra {
            let database = Some(Box::new(found(spectrum)));
            competition.add(&Outcome::sequenced(vec![Peptide { database, ..Default::default() }]));
        }
        let q_values = competition.q_values();
        spectra
            .iter()
            .map(|spectrum| Some((q_values.of(&found(spectrum))? * 1e5).round() / 1e5))
            .collect()
    }

    #[test]
    fn a_decoy_counts_against_the_targets_below_it() {
        let spectra = [
            (Some(1.0), None),
            (Some(1.0), Some(0.2)),
            (None, Some(0.99)),
            (Some(0.98), None),
            (Some(0.97), None),
            (Some(0.1), Some(0.5)),
        ];
        assert_eq!(
            q_values(&spectra),
            [Some(0.00005), Some(0.00005), None, Some(0.25), Some(0.25), Some(1.0)]
        );
    }

    #[test]
    fn doubtful_matches_count_though_no_decoy_wins() {
        assert_eq!(
            q_values(&[(Some(1.0), None), (Some(0.6), None)]),
            [Some(0.00005), Some(0.20003)]
        );
    }
}
