//! A precursor's charge and monoisotopic peak, from the MS1 scan in which it was chosen.

use super::isotopes::{expected_heights, shifted};
use crate::dia::{Peaks, scan::SAME_ION};

const MAX_CHARGE: u8 = 6;
/// How many isotopes above the monoisotopic peak the chosen one may be.
const MAX_ISOTOPE: u8 = 3;
const PEAKS: usize = 6;
/// Between the isotope peaks of one ion in one scan.
const SAME_ENVELOPE: f64 = 12e-6;
const MIN_FIT: f64 = 0.85;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Envelope {
    pub charge: u8,
    /// Which of its peaks was chosen. The monoisotopic one is 0.
    pub isotope: u8,
}

/// The envelope that best explains the peaks around this m/z, if any does. With no `charges`, all
/// usual ones are tried.
pub fn envelope_of(survey: &Peaks, mz: f64, charges: &[i32]) -> Option<Envelope> {
    let chosen = survey.find(mz, SAME_ION)?.mz;
    let is_allowed = |charge: &u8| charges.is_empty() || charges.contains(&i32::from(*charge));
    let all = (1..=MAX_CHARGE)
        .filter(is_allowed)
        .flat_map(|charge| (0..=MAX_ISOTOPE).map(move |isotope| Envelope { charge, isotope }));
    let scored = all.filter_map(|envelope| Some((envelope, envelope.score(survey, chosen)?)));
    scored.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(envelope, _)| envelope)
}

impl Envelope {
    /// How much of the scan it explains, if it has every peak up to the chosen one and their
    /// heights fit.
    fn score(self, survey: &Peaks, chosen: f64) -> Option<f64> {
        let mz_of = |place: usize| shifted(chosen, self.charge, place as i32 - self.isotope as i32);
        let found = (0..PEAKS).map_while(|place| survey.find(mz_of(place), SAME_ENVELOPE));
        let found: Vec<f64> = found.map(|peak| f64::from(peak.intensity)).collect();
        if found.len() <= usize::from(self.isotope).max(1) {
            return None;
        }
        let expected = expected_heights::<PEAKS>(mz_of(0), self.charge);
        let norm = |heights: &[f64]| heights.iter().map(|it| it * it).sum::<f64>().sqrt();
        // Another ion may sit on a later peak, and must not count for or against this one.
        let capped = |(height, share): (&f64, &f64)| height.min(3.0 * share * found[0]);
        let own = usize::from(self.isotope);
        let heights: Vec<f64> = (found.iter().zip(&expected).enumerate())
            .map(|(place, pair)| if place > own { capped(pair) } else { *pair.0 })
            .collect();
        let product: f64 = heights.iter().zip(&expected).map(|(a, b)| a * b).sum();
        let fit = product / (norm(&heights) * norm(&expected));
        (fit >= MIN_FIT).then(|| heights.iter().sum::<f64>() * fit.powi(4))
    }
}
