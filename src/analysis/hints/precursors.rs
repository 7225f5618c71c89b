//! Precursors that are off by about as much as the tolerance allows, or by more.
//!
//! Confident peptides measure the offset best, but none is found once it is past the tolerance. A b
//! ion and its y ion add up to the true precursor, so they measure it with no peptide.

use super::{File, Hint, fragments::FragmentErrors, histogram::PpmHistogram};
use crate::{
    analysis::ResultRow,
    chemistry::{
        Tolerance,
        mass::{self, PROTON},
    },
    spectrum::Peaks,
};

/// From this share of the tolerance on, a wider one finds more peptides.
const NEAR_TOLERANCE: f64 = 0.7;
const MIN_CONFIDENCE: f32 = 0.8;
const MIN_PEPTIDES: u64 = 5;
const PAIR_REACH_PPM: f64 = 100.0;
const MIN_PAIRS: u64 = 20;
/// Half of the pairs must be this near their median. Those of chance are spread over the whole
/// reach.
const PAIR_AGREEMENT_PPM: f64 = 10.0;
/// Light and heavy fragments can differ this much in their calibration, so pairs cannot show a
/// smaller offset.
const MIN_PAIR_OFFSET_PPM: f64 = 10.0;
/// The widest that the search takes.
const MAX_PPM: f64 = 1000.0;
const MAX_DALTONS: f64 = 3.0;

#[derive(Clone, Debug, Default)]
pub(super) struct PrecursorErrors {
    against_peptides: PpmHistogram,
    against_pairs: PpmHistogram,
    mass_sum: f64,
    mass_count: u64,
}

impl PrecursorErrors {
    pub fn add(&mut self, strong: &Peaks, row: &ResultRow) {
        if let Some(best) = row.best().filter(|best| best.confidence >= MIN_CONFIDENCE) {
            self.against_peptides.add(best.ppm_error.into());
        }
        let stated = row.spectrum.charges.first().and_then(|&charge| u8::try_from(charge).ok());
        let Some(charge) =
            row.best().map(|best| best.charge).or(stated).filter(|&charge| charge > 0)
        else {
            return;
        };
        let measured = mass::neutral_mass(row.spectrum.precursor_mz, charge);
        self.mass_sum += measured;
        self.mass_count += 1;

        let pair_sum = (measured + 2.0 * PROTON) as f32;
        let reach = (measured * PAIR_REACH_PPM * 1e-6) as f32;
        for lighter in strong.all().iter().take_while(|peak| 2.0 * peak.mz < pair_sum - 1.0) {
            for heavier in strong.around(pair_sum - lighter.mz, reach) {
                self.against_pairs
                    .add(mass::ppm_error(measured, measured + f64::from(heavier.error)));
            }
        }
    }

    pub fn hint(
        &self,
        file: &File,
        fragments: &FragmentErrors,
        tolerance: Tolerance,
    ) -> Option<Hint> {
        let mean_mass = (self.mass_count > 0).then(|| self.mass_sum / self.mass_count as f64)?;
        let tolerance_ppm = tolerance.at(mean_mass) / mean_mass * 1e6;
        let by_peptides = self.against_peptides.median(MIN_PEPTIDES);
        let by_pairs = self.offset_by_pairs(file, fragments);
        // Past the tolerance, the few confident peptides are wrong ones of nearly the same mass.
        let pairs_decide = |offset: &f64| by_peptides.is_none() || offset.abs() > tolerance_ppm;
        let (offset, witness) = match by_pairs.filter(pairs_decide) {
            Some(offset) => (offset, "pairs of b and y ions"),
            None => (by_peptides?, "the confident peptides"),
        };
        if offset.abs() < NEAR_TOLERANCE * tolerance_ppm {
            return None;
        }
        // The search expects errors well inside its tolerance, so just covering the offset gains
        // little.
        let wider_ppm = (2.0 * offset.abs().max(tolerance_ppm) / 10.0).ceil() * 10.0;
        let wider = match tolerance {
            Tolerance::Ppm(_) => Tolerance::Ppm(wider_ppm.min(MAX_PPM)),
            Tolerance::Dalton(_) => {
                Tolerance::Dalton(((wider_ppm * mean_mass * 1e-4).ceil() / 100.0).min(MAX_DALTONS))
            }
        };
        (wider.at(mean_mass) > tolerance.at(mean_mass)).then(|| {
            let text = format!(
                "the precursors in {} are off by about {offset:+} ppm, going by {witness}, and the \
                 tolerance is {tolerance}. Add",
                file.name
            );
            Hint::advising(text, "precursor_tolerance", wider)
        })
    }

    fn offset_by_pairs(&self, file: &File, fragments: &FragmentErrors) -> Option<f64> {
        let median = self.against_pairs.median(MIN_PAIRS)?;
        let pairs_agree = self.against_pairs.share_within(PAIR_AGREEMENT_PPM, median) >= 0.5;
        if !(pairs_agree && file.is_high_resolution) || fragments.uncorrected_offset_ppm().is_some()
        {
            return None;
        }
        // The pairs also carry the fragments' own offset. If that is unknown, many confident
        // peptides clear the precursors.
        let few_peptides = file.share(self.against_peptides.count()) < 0.1;
        let fragment_offset = fragments.offset_ppm().or(few_peptides.then_some(0.0))?;
        Some(median + fragment_offset).filter(|offset| offset.abs() >= MIN_PAIR_OFFSET_PPM)
    }
}
