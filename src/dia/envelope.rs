//! Isotope envelopes: whether an elution peak is a monoisotopic precursor, and of which charge.
//!
//! In a crowded scan nearly any m/z has some peak near it, so no cut on one isotope peak will do.
//! Each hypothesis about the ion, a charge and a place in the envelope, is weighed by how much
//! better than chance it explains the neighbours.
//!
//! Except where a constant gives another source, its value is an estimate that was fitted to no
//! data. `docs/methods/dia.md` has the recall of the whole.

use super::trace::{Survey, Trace};
use crate::chemistry::mass;

/// For charges from 1. A rough guess at tryptic peptides, which mostly have two or three.
const CHARGE_PRIORS: [f64; 6] = [0.05, 0.5, 0.35, 0.07, 0.02, 0.01];
/// The mean over a peptide's heavy carbon, nitrogen, oxygen and sulfur.
pub(crate) const MEAN_ISOTOPE_STEP: f64 = 1.0029;
/// Isotope peaks follow a Poisson law. The first two are equal in an average peptide of this mass.
pub(crate) const MASS_PER_HEAVY_ATOM: f64 = 1800.0;
/// By that law, five peaks hold 97% of a peptide of 3,000 Da.
const ISOTOPES: usize = 5;
/// Surveys on either side of the apex over which traces are compared.
const REACH: usize = 3;
/// A false feature costs one search and a lost one a peptide, so unlikely hypotheses are kept.
const MIN_MONOISOTOPIC_SHARE: f64 = 0.02;
const MIN_CHARGE_SHARE: f64 = 0.06;
/// Sightings beyond the first are coincidences at most this often, taken together.
const MAX_CHANCE: f64 = 0.04;
/// The surveys and isotope places that each sighting could have turned up in.
const PLACES_PER_SIGHTING: f64 = 4.0;
/// Its fourth power is under `MAX_CHANCE`, so five sightings do in any crowd.
const MAX_SIGHTING_CHANCE: f64 = 0.4;
/// A survey with no more peaks than this has lost its noise, and most envelopes with it. One
/// sighting will do there.
const THINNED_PEAKS: usize = 300;
/// Bounds on the chance of an unrelated peak, so that no match counts as proof or as nothing.
const MIN_CROWDING: f64 = 0.002;
const MAX_CROWDING: f64 = 0.5;
/// How often even a tall isotope peak is missed.
const MIN_MISS_RATE: f64 = 0.02;
/// A peak over this multiple of the expected height may be a stronger ion that hides the isotope.
const HIDING_RATIO: f64 = 1.3;
/// Near 1, as a hidden peak says little either way.
const HIDDEN_EVIDENCE: f64 = 0.9;

/// This ion's possible charges. `None` if it is another's heavier isotope, or may well be noise.
pub(super) fn charges(surveys: &[Survey], trace: &Trace, mz: f64) -> Option<Vec<i32>> {
    let ion = Ion::new(surveys, trace, mz);
    let by_charge: Vec<Weights> =
        (1..=CHARGE_PRIORS.len() as u8).map(|charge| ion.weights(charge)).collect();
    let best = by_charge.iter().max_by(|a, b| a.monoisotopic.total_cmp(&b.monoisotopic))?;
    let monoisotopic: f64 = by_charge.iter().map(|weights| weights.monoisotopic).sum();
    let heavier: f64 = by_charge.iter().map(|weights| weights.heavier).sum();
    let one_chance = (PLACES_PER_SIGHTING * ion.crowding).min(MAX_SIGHTING_CHANCE);
    let chance = one_chance.powi((trace.sightings + best.sightings) as i32 - 1);
    let may_be_noise = chance > MAX_CHANCE && surveys[trace.apex].peaks.len() > THINNED_PEAKS;
    if may_be_noise || monoisotopic < MIN_MONOISOTOPIC_SHARE * (monoisotopic + heavier) {
        return None;
    }
    let likely =
        |(_, weights): &(i32, &Weights)| weights.monoisotopic >= MIN_CHARGE_SHARE * monoisotopic;
    Some((1..).zip(&by_charge).filter(likely).map(|(charge, _)| charge).collect())
}

/// The weights of an ion's hypotheses at one charge.
struct Weights {
    monoisotopic: f64,
    /// As any later peak of an envelope.
    heavier: f64,
    /// How many surveys show the next isotope peak, if it speaks for the monoisotopic hypothesis.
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
            // The tolerance reaches both ways.
            crowding: (peaks_per_mz * 2.0 * mz * apex.tolerance).clamp(MIN_CROWDING, MAX_CROWDING),
        }
    }

    fn weights(&self, charge: u8) -> Weights {
        let heavy_atoms = mass::neutral_mass(self.mz, charge).max(1.0) / MASS_PER_HEAVY_ATOM;
        let mut shares = [(-heavy_atoms).exp(); ISOTOPES];
        for isotope in 1..ISOTOPES {
            shares[isotope] = shares[isotope - 1] * heavy_atoms / isotope as f64;
        }
        let tallest = shares.into_iter().fold(0.0, f64::max);
        // From the envelope's lightest possible start to its heaviest possible end.
        let companions: [_; 2 * ISOTOPES - 1] = std::array::from_fn(|place| {
            let steps = place as f64 - (ISOTOPES - 1) as f64;
            (steps != 0.0)
                .then(|| self.companion(self.mz + steps * MEAN_ISOTOPE_STEP / f64::from(charge)))?
        });
        let evidence = |own: usize, other: usize| {
            let found = companions[ISOTOPES - 1 + other - own].as_ref();
            self.evidence(found, shares[other] / shares[own])
        };
        let weight = |own: usize| {
            let others = (0..ISOTOPES).filter(|&other| other != own);
            let others: f64 = others.map(|other| evidence(own, other)).product();
            // Weak ions far outnumber strong ones, so a peak is likely tall in its envelope.
            let weight = CHARGE_PRIORS[usize::from(charge) - 1] * shares[own] / tallest * others;
            if weight.is_finite() { weight } else { 0.0 }
        };
        let next = companions[ISOTOPES].as_ref().filter(|_| evidence(0, 1) > 1.0);
        Weights {
            monoisotopic: weight(0),
            heavier: (1..ISOTOPES).map(weight).sum(),
            sightings: next.map_or(0, |next| next.sightings),
        }
    }

    fn companion(&self, mz: f64) -> Option<Companion> {
        let [mut own_square, mut square, mut product, mut offset] = [0.0; 4];
        let mut sightings = 0;
        for (survey, &own) in self.surveys.iter().zip(self.intensities) {
            let own = f64::from(own);
            own_square += own * own;
            if let Some(peak) = survey.find(mz) {
                let other = f64::from(peak.intensity);
                square += other * other;
                product += own * other;
                sightings += 1;
                offset += own * other * (peak.mz / mz - 1.0) / survey.tolerance;
            }
        }
        // Dividing this way round ignores the surveys in which the other ion dropped out.
        let (cosine, ratio) = (product / (own_square * square).sqrt(), square / product);
        (product > 0.0).then_some(Companion { cosine, ratio, offset: offset / product, sightings })
    }

    /// How much likelier this finding is with an isotope peak of the `expected` ratio than without.
    fn evidence(&self, found: Option<&Companion>, expected: f64) -> f64 {
        let height = self.height * expected;
        // Half the peaks at the floor are missed. The cube makes that fall fast.
        let missed = MIN_MISS_RATE + (1.0 - MIN_MISS_RATE) / (1.0 + height.powi(3));
        let Some(found) = found else { return missed };
        let bell = |value: f64, width: f64| (-0.5 * (value / width).powi(2)).exp() / width;
        // Position, size and shape are each a density over that of an unrelated ion. Their widths,
        // and the 0.2 that a peak at the floor adds to each, are estimates.
        let noise = 1.0 / height.min(self.height).max(1.0);
        // Four errors in five are narrow, and one is half the tolerance wide. The leading 0.8 is
        // 2 / √(2π): a normal density over one that is even across the tolerance.
        let position =
            0.8 * (0.8 * bell(found.offset, 0.15 + 0.2 * noise) + 0.2 * bell(found.offset, 0.5));
        // The log of the height is good to 0.3. The 1.5 stands for an unrelated ion's spread.
        let size = 1.5 * bell((found.ratio / expected).ln(), 0.3 + 0.2 * noise);
        // 1 - cosine is exponential, with a mean of 0.02 for a strong isotope peak and 0.25 for an
        // unrelated ion. Their exact ratio would lead with 0.25, so 0.15 gives the shape less say.
        let spread = 0.02 + 0.2 * noise;
        let shape = 0.15 / spread * ((found.cosine - 1.0) * (1.0 / spread - 1.0 / 0.25)).exp();
        // A single sighting could have come from any of the surveys.
        let tries = if found.sightings > 1 { 1.0 } else { self.surveys.len() as f64 };
        let unrelated = 1.0 - (1.0 - self.crowding).powf(tries);
        let hidden = if found.ratio > HIDING_RATIO * expected { HIDDEN_EVIDENCE } else { 0.0 };
        missed.max(hidden) + (1.0 - missed) * position * size * shape / unrelated
    }
}
