//! Isotope envelopes: whether an elution peak is a monoisotopic precursor, and of which charge.

use super::trace::{self, Survey, Trace};
use crate::chemistry::mass::{self, ISOTOPE_STEP};

const MAX_CHARGE: u8 = 6;
/// For an ion with no isotope peak in sight. The search tells them apart by the fragments.
const LIKELY_CHARGES: [i32; 2] = [2, 3];
/// Isotope peaks follow a Poisson law, and the first two are equal in an average peptide of this mass.
const MASS_PER_HEAVY_ATOM: f64 = 1800.0;
const MAX_ISOTOPES: u8 = 3;
/// Surveys on either side of the apex over which traces are compared.
const REACH: usize = 3;
const MIN_COSINE: f32 = 0.6;
/// Against the expected height. Dropouts lower an isotope peak, and a neighbour's envelope adds to it.
const HEIGHT_RANGE: std::ops::Range<f32> = 0.2..3.0;
/// Sightings beyond the first are coincidences at most this often, taken together.
const MAX_CHANCE: f64 = 0.04;

/// How another ion's trace compares with the precursor's.
struct Companion {
    cosine: f32,
    /// Its height over the precursor's.
    ratio: f32,
    sightings: usize,
}

/// The charges that this ion may have. `None` if it is a heavier isotope of another, or may well be noise.
pub(super) fn charges(surveys: &[Survey], trace: &Trace, mz: f64) -> Option<Vec<i32>> {
    let core = trace.core(REACH);
    let own = &trace.intensities[core.clone()];
    let companion = |mz: f64| compare(own, &trace::intensities(&surveys[core.clone()], mz));
    let heavy_atoms = |charge: u8| (mass::neutral_mass(mz, charge) / MASS_PER_HEAVY_ATOM) as f32;

    let envelope = |charge: u8| {
        let (mut expected, mut fit, mut sightings) = (1.0, 0.0, 0);
        for isotope in 1..=MAX_ISOTOPES {
            expected *= heavy_atoms(charge) / f32::from(isotope);
            let found = companion(mz + f64::from(isotope) * ISOTOPE_STEP / f64::from(charge));
            let Some(found) = found.filter(|found| HEIGHT_RANGE.contains(&(found.ratio / expected))) else { break };
            fit += found.cosine / (1.0 + (found.ratio / expected).ln().powi(2));
            sightings += found.sightings;
        }
        (sightings > 0).then_some((charge, fit, sightings))
    };
    let best = (1..=MAX_CHARGE).filter_map(envelope).max_by(|a, b| a.1.total_cmp(&b.1));

    // Every second peak of an envelope looks like an envelope of half the charge.
    let follows_lighter_ion = |charge: u8| {
        let lighter = companion(mz - ISOTOPE_STEP / f64::from(charge));
        best.is_none_or(|best| charge.is_multiple_of(best.0))
            && lighter.is_some_and(|lighter| lighter.cosine > 0.8 && lighter.ratio * heavy_atoms(charge) > 0.55)
    };
    let sightings = trace.sightings + best.map_or(0, |best| best.2);
    // Each sighting had several surveys and isotope places to turn up in.
    let chance = (4.0 * surveys[trace.apex].peaks.chance_of_peak(mz)).min(0.4).powi(sightings as i32 - 1);
    if chance > MAX_CHANCE || (1..=MAX_CHARGE).any(follows_lighter_ion) {
        return None;
    }
    Some(best.map_or(LIKELY_CHARGES.to_vec(), |best| vec![i32::from(best.0)]))
}

/// `None` unless the two elute together.
fn compare(own: &[f32], other: &[f32]) -> Option<Companion> {
    let dot = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(&a, &b)| f64::from(a) * f64::from(b)).sum::<f64>();
    let cosine = (dot(own, other) / (dot(own, own) * dot(other, other)).sqrt()) as f32;
    // Dividing this way round ignores the surveys in which the other ion dropped out.
    let ratio = (dot(other, other) / dot(own, other)) as f32;
    let sightings = other.iter().filter(|&&value| value > 0.0).count();
    (cosine >= MIN_COSINE).then_some(Companion { cosine, ratio, sightings })
}
