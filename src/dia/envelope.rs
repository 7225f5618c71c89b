//! Isotope envelopes: whether an elution peak is a monoisotopic precursor, and of which charge.
//!
//! In a crowded scan nearly any m/z has some peak near it, so no cut on one isotope peak will do. Each reading of the
//! ion, a charge and a place in the envelope, is weighed by how much better than chance it explains the neighbours.

use super::trace::{Survey, Trace};
use crate::chemistry::mass;

/// For charges from 1.
const CHARGE_PRIORS: [f64; 6] = [0.05, 0.5, 0.35, 0.07, 0.02, 0.01];
/// The mean over a peptide's heavy carbon, nitrogen, oxygen and sulfur.
const MEAN_ISOTOPE_STEP: f64 = 1.0029;
/// Isotope peaks follow a Poisson law, and the first two are equal in an average peptide of this mass.
const MASS_PER_HEAVY_ATOM: f64 = 1800.0;
const ISOTOPES: usize = 5;
/// Surveys on either side of the apex over which traces are compared.
const REACH: usize = 3;
/// A false feature costs one search and a lost one a peptide, so unlikely readings are kept.
const MIN_MONOISOTOPIC_SHARE: f64 = 0.02;
const MIN_CHARGE_SHARE: f64 = 0.06;
/// Sightings beyond the first are coincidences at most this often, taken together.
const MAX_CHANCE: f64 = 0.04;
/// A survey with no more peaks than this has lost its noise, and most envelopes with it. One sighting will do there.
const THINNED_PEAKS: usize = 300;

/// The charges that this ion may have. `None` if it is a heavier isotope of another, or may well be noise.
pub(super) fn charges(surveys: &[Survey], trace: &Trace, mz: f64) -> Option<Vec<i32>> {
    let ion = Ion::new(surveys, trace, mz);
    let readings: Vec<Readings> =
        (1..=CHARGE_PRIORS.len() as u8).map(|charge| ion.readings(charge)).collect();
    let best = readings.iter().max_by(|a, b| a.monoisotopic.total_cmp(&b.monoisotopic))?;
    let monoisotopic: f64 = readings.iter().map(|reading| reading.monoisotopic).sum();
    let heavier: f64 = readings.iter().map(|reading| reading.heavier).sum();
    // Each sighting had several surveys and isotope places to turn up in.
    let chance = (4.0 * ion.crowding).min(0.4).powi((trace.sightings + best.sightings) as i32 - 1);
    let may_be_noise = chance > MAX_CHANCE && surveys[trace.apex].peaks.len() > THINNED_PEAKS;
    if may_be_noise || monoisotopic < MIN_MONOISOTOPIC_SHARE * (monoisotopic + heavier) {
        return None;
    }
    let likely =
        |(_, reading): &(i32, &Readings)| reading.monoisotopic >= MIN_CHARGE_SHARE * monoisotopic;
    Some((1..).zip(&readings).filter(likely).map(|(charge, _)| charge).collect())
}

/// The weights of an ion's readings at one charge.
struct Readings {
    monoisotopic: f64,
    /// As any later peak of an envelope.
    heavier: f64,
    /// Of the next isotope peak, if it speaks for the monoisotopic reading.
    sightings: usize,
}

struct Ion<'a> {
    mz: f64,
    surveys: &'a [Survey],
    intensities: &'a [f32],
    /// Its apex over the weakest peak of the survey.
    height: f64,
    /// The chance that a survey has an unrelated peak at a given m/z.
    crowding: f64,
}

/// How the trace at another m/z compares with an ion's.
struct Companion {
    cosine: f64,
    /// Its height over the ion's.
    ratio: f64,
    /// Its m/z error, as a share of the tolerance.
    offset: f64,
    sightings: usize,
}

impl<'a> Ion<'a> {
    fn new(surveys: &'a [Survey], trace: &'a Trace, mz: f64) -> Self {
        let (core, apex) = (trace.core(REACH), &surveys[trace.apex]);
        let (peaks_per_mz, floor) = apex.peaks.surroundings(mz);
        Self {
            mz,
            surveys: &surveys[core.clone()],
            intensities: &trace.intensities[core],
            height: f64::from(trace.intensities[trace.apex]) / f64::from(floor),
            crowding: (peaks_per_mz * 2.0 * mz * apex.tolerance).clamp(0.002, 0.5),
        }
    }

    fn readings(&self, charge: u8) -> Readings {
        let heavy_atoms = mass::neutral_mass(self.mz, charge).max(1.0) / MASS_PER_HEAVY_ATOM;
        let mut shares = [(-heavy_atoms).exp(); ISOTOPES];
        (1..ISOTOPES).for_each(|isotope| {
            shares[isotope] = shares[isotope - 1] * heavy_atoms / isotope as f64
        });
        let tallest = shares.into_iter().fold(0.0, f64::max);
        // From the lightest place that the envelope could start at to the heaviest that it could end at.
        let companions: [_; 2 * ISOTOPES - 1] = std::array::from_fn(|place| {
            let steps = place as f64 - (ISOTOPES - 1) as f64;
            (steps != 0.0)
                .then(|| self.companion(self.mz + steps * MEAN_ISOTOPE_STEP / f64::from(charge)))?
        });
        let evidence = |own: usize, other: usize| {
            self.evidence(
                companions[ISOTOPES - 1 + other - own].as_ref(),
                shares[other] / shares[own],
            )
        };
        let weight = |own: usize| {
            let others: f64 = (0..ISOTOPES)
                .filter(|&other| other != own)
                .map(|other| evidence(own, other))
                .product();
            // Weak ions far outnumber strong ones, so a peak is likelier to be a tall one of its envelope.
            let weight = CHARGE_PRIORS[usize::from(charge) - 1] * shares[own] / tallest * others;
            if weight.is_finite() { weight } else { 0.0 }
        };
        let next = companions[ISOTOPES].as_ref().filter(|_| evidence(0, 1) > 1.0);
        Readings {
            monoisotopic: weight(0),
            heavier: (1..ISOTOPES).map(weight).sum(),
            sightings: next.map_or(0, |next| next.sightings),
        }
    }

    fn companion(&self, mz: f64) -> Option<Companion> {
        let (mut own_square, mut square, mut product, mut offset, mut sightings) =
            (0.0, 0.0, 0.0, 0.0, 0);
        for (survey, &own) in self.surveys.iter().zip(self.intensities) {
            let own = f64::from(own);
            own_square += own * own;
            if let Some(peak) = survey.find(mz) {
                let other = f64::from(peak.intensity);
                (square, product, sightings) =
                    (square + other * other, product + own * other, sightings + 1);
                offset += own * other * (peak.mz / mz - 1.0) / survey.tolerance;
            }
        }
        // Dividing this way round ignores the surveys in which the other ion dropped out.
        let (cosine, ratio) = (product / (own_square * square).sqrt(), square / product);
        (product > 0.0).then_some(Companion { cosine, ratio, offset: offset / product, sightings })
    }

    /// How much likelier this finding is if an isotope peak of the `expected` ratio is there than if none is.
    fn evidence(&self, found: Option<&Companion>, expected: f64) -> f64 {
        let height = self.height * expected;
        let missed = 0.02 + 0.98 / (1.0 + height.powi(3));
        let Some(found) = found else { return missed };
        let bell = |value: f64, width: f64| (-0.5 * (value / width).powi(2)).exp() / width;
        // Each of the three is a density over that of an unrelated ion. Peaks near the floor are noisy in all.
        let noise = 1.0 / height.min(self.height).max(1.0);
        let position =
            0.8 * (0.8 * bell(found.offset, 0.15 + 0.2 * noise) + 0.2 * bell(found.offset, 0.5));
        let size = 1.5 * bell((found.ratio / expected).ln(), 0.3 + 0.2 * noise);
        let spread = 0.02 + 0.2 * noise;
        let shape = 0.15 / spread * ((found.cosine - 1.0) * (1.0 / spread - 1.0 / 0.25)).exp();
        let unrelated = 1.0
            - (1.0 - self.crowding).powf(if found.sightings > 1 {
                1.0
            } else {
                self.surveys.len() as f64
            });
        // A stronger ion may hide the isotope peak, and then says little either way.
        let hidden = if found.ratio > 1.3 * expected { 0.9 } else { 0.0 };
        missed.max(hidden) + (1.0 - missed) * position * size * shape / unrelated
    }
}
