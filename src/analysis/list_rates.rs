//! The error rate of a list of distinct peptides, or of protein groups.
//!
//! Right spectra pile up on few entries while wrong ones scatter, so such a list holds a larger
//! share of errors than its spectra do. The rate at a cut is the highest of three estimates:
//! - the decoys that would be on the list;
//! - each entry's own probability of being wrong, by its surest spectrum;
//! - the spectra that are expected to be wrong, each taken to have added an entry that nothing else
//!   confirms, as far as there are such entries.

use super::{
    fdr::{STEPS, error_at, novel_by_chance, steps_below_one},
    q_values::{QValues, lowest_from_here_on},
};

#[derive(Clone, Copy, Default)]
struct Counts {
    spectra: u64,
    entries: u64,
    unconfirmed: u64,
    decoys: u64,
}

/// Counts at each confidence. Its size does not grow with the run.
#[derive(Clone)]
pub(super) struct ListRates(Vec<Counts>);

impl Default for ListRates {
    fn default() -> Self {
        Self(vec![Counts::default(); STEPS + 1])
    }
}

impl ListRates {
    fn at(&mut self, confidence: f32) -> &mut Counts {
        &mut self.0[steps_below_one(confidence)]
    }

    pub fn add_spectrum(&mut self, confidence: f32) {
        self.at(confidence).spectra += 1;
    }

    /// A peptide is confirmed by a second spectrum, and a protein group by a second peptide.
    pub fn add_entry(&mut self, confidence: f32, is_confirmed: bool) {
        let counts = self.at(confidence);
        counts.entries += 1;
        counts.unconfirmed += u64::from(!is_confirmed);
    }

    pub fn add_decoy(&mut self, confidence: f32) {
        self.at(confidence).decoys += 1;
    }

    pub fn q_values(&self) -> QValues {
        self.q_values_beside(0)
    }

    /// For novel peptides, in a run with so many confident matches.
    pub fn q_values_beside(&self, confident_matches: u64) -> QValues {
        let (mut sum, mut wrong_spectra, mut wrong_entries) = (Counts::default(), 0.0, 0.0);
        let rate = |(steps, counts): (usize, &Counts)| {
            sum.entries += counts.entries;
            sum.unconfirmed += counts.unconfirmed;
            sum.decoys += counts.decoys;
            wrong_spectra += counts.spectra as f64 * error_at(steps);
            wrong_entries += counts.entries as f64 * error_at(steps);
            let scattered = f64::min(wrong_spectra, sum.unconfirmed as f64);
            let wrong = scattered.max(wrong_entries).max(sum.decoys as f64);
            let wrong = wrong.max(novel_by_chance(confident_matches, steps));
            if sum.entries == 0 { 1.0 } else { wrong / sum.entries as f64 }
        };
        let mut rates: Vec<f64> = self.0.iter().enumerate().map(rate).collect();
        lowest_from_here_on(&mut rates);
        QValues(rates)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_errors_of_an_abundant_peptide_count_against_one_that_is_seen_once() {
        let mut rates = ListRates::default();
        (0..51).for_each(|_| rates.add_spectrum(0.99));
        rates.add_entry(0.999, true);
        rates.add_entry(0.99, false);
        let q_values = rates.q_values();
        assert!((q_values.at(0.999) - 0.001).abs() < 1e-9);
        assert!((q_values.at(0.99) - 0.51 / 2.0).abs() < 1e-9);
    }
}
