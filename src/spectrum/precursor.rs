//! The masses that a precursor may have, and what complementary fragments say about each.

use super::{MAX_PRECURSOR_MASS, Peaks};
use crate::chemistry::{
    Tolerance,
    mass::{self, ISOTOPE_STEP, PROTON, WATER},
};

const PAIRING_PEAKS: usize = 50;
const RIVAL_PEAKS: usize = 28;
/// Bounds the work under a very wide precursor tolerance.
const MAX_PAIRS: usize = 200;
/// How many standard deviations of the reported mass a usual precursor tolerance spans. Chosen on
/// held-out peptides.
const TOLERANCE_IN_DEVIATIONS: f32 = 5.0;

/// A guess at a precursor: a charge, and which isotope peak was picked.
#[derive(Clone, Copy, Debug)]
pub struct PrecursorHypothesis {
    pub charge: u8,
    pub isotope_error: u8,
    /// The neutral monoisotopic mass, from the reported m/z.
    pub measured: f64,
    /// How far a peptide may lie from `measured`, in daltons.
    pub tolerance: f64,
    /// The mass as corrected by complementary fragments. Ions of the far terminus are placed by it.
    pub refined: f64,
    pub pairs: Pairs,
    /// The natural log-probability of this hypothesis among the spectrum's, once a model has
    /// judged.
    pub log_prior: f32,
}

/// The weight of the fragment pairs that add up to a precursor.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pairs {
    pub singly_charged: f32,
    /// With one doubly charged fragment.
    pub doubly_charged: f32,
    /// Of both kinds, without the peaks that look like a higher isotope.
    pub monoisotopic: f32,
}

impl Pairs {
    pub fn total(self) -> f32 {
        self.singly_charged + self.doubly_charged
    }
}

struct Pair {
    excess: f32,
    weight: f32,
    monoisotopic: f32,
    doubly_charged: bool,
}

impl PrecursorHypothesis {
    /// Every hypothesis with one of these charges. Instruments often pick a higher isotope peak, so
    /// lighter masses too.
    pub fn all(
        peaks: &Peaks,
        mz: f64,
        charges: &[u8],
        max_isotope_error: u8,
        tolerance: Tolerance,
    ) -> Vec<Self> {
        let all = charges
            .iter()
            .flat_map(|&charge| (0..=max_isotope_error).map(move |error| (charge, error)));
        all.map(|(charge, isotope_error)| Self::new(peaks, mz, charge, isotope_error, tolerance))
            .collect()
    }

    pub fn new(
        peaks: &Peaks,
        mz: f64,
        charge: u8,
        isotope_error: u8,
        tolerance: Tolerance,
    ) -> Self {
        let measured = (mass::neutral_mass(mz, charge) - f64::from(isotope_error) * ISOTOPE_STEP)
            .min(MAX_PRECURSOR_MASS);
        let tolerance = tolerance.at(measured);
        let pair_error = 0.2 * peaks.tolerance.at(measured as f32);
        let found = find_pairs(peaks, measured, charge, tolerance as f32 + 2.0 * pair_error);

        let agreement = |pair: &Pair, excess: f32| {
            (1.0 - ((pair.excess - excess) / (2.5 * pair_error)).powi(2)).max(0.0)
        };
        let backing = |excess: f32| {
            found.iter().map(|pair| pair.weight * agreement(pair, excess)).sum::<f32>()
        };
        let modes = found.iter().map(|pair| (pair.excess, backing(pair.excess)));
        let mode = modes.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0.0, |best| best.0);

        let (mut pairs, mut moment) = (Pairs::default(), 0.0);
        for pair in &found {
            let weight = pair.weight * agreement(pair, mode);
            *(if pair.doubly_charged {
                &mut pairs.doubly_charged
            } else {
                &mut pairs.singly_charged
            }) += weight;
            pairs.monoisotopic += weight * pair.monoisotopic;
            moment += weight * pair.excess;
        }
        // A mean of the pairs and the reported mass, each weighted by its precision.
        let reported_weight =
            (pair_error / (tolerance as f32 / TOLERANCE_IN_DEVIATIONS)).powi(2) + 0.2;
        let shift = f64::from(moment / (pairs.total() + reported_weight));
        let refined = measured + shift.clamp(-tolerance, tolerance);
        Self { charge, isotope_error, measured, tolerance, refined, pairs, log_prior: 0.0 }
    }

    /// The weight of the pairs that add up to some other precursor. It betrays peaks that belong to
    /// another peptide.
    pub fn rival_pairs(&self, peaks: &Peaks) -> f32 {
        let strong: Vec<_> =
            peaks.strongest(RIVAL_PEAKS).filter(|peak| peak.isotopes[0][0] < 0.4).collect();
        let own = (self.refined + 2.0 * PROTON) as f32;
        let mut sums = Vec::with_capacity(RIVAL_PEAKS * RIVAL_PEAKS / 2);
        for (at, first) in strong.iter().enumerate() {
            let pairs = strong[..at]
                .iter()
                .map(|second| (first.mz + second.mz, 2.0 * first.rank_weight * second.rank_weight));
            // This precursor's own pairs also add up to it less water, ammonia or carbon monoxide,
            // or plus an isotope.
            let is_own =
                |sum: f32| [0.0, 17.5, 28.0].iter().any(|loss| (own - loss - sum).abs() < 2.2);
            sums.extend(pairs.filter(|pair| pair.0 > 700.0 && !is_own(pair.0)));
        }
        sums.sort_unstable_by_key(|pair| pair.0.to_bits());
        let reach = 0.4 * peaks.tolerance.at(own);
        let backing = |at: usize| {
            sums[at..]
                .iter()
                .take_while(|pair| pair.0 - sums[at].0 < reach)
                .map(|pair| pair.1)
                .sum()
        };
        (0..sums.len()).map(backing).fold(0.0, f32::max)
    }

    /// The refined mass without the terminal water: what the residues add up to.
    pub fn residue_sum(&self) -> f64 {
        self.refined - WATER
    }

    pub fn ppm_error(&self, peptide_mass: f64) -> f64 {
        mass::ppm_error(self.measured, peptide_mass)
    }
}

fn find_pairs(peaks: &Peaks, precursor_mass: f64, charge: u8, reach: f32) -> Vec<Pair> {
    let mut pairs = Vec::new();
    for first in peaks.strongest(PAIRING_PEAKS) {
        let rest = precursor_mass - (f64::from(first.mz) - PROTON);
        for partner_charge in 1..=(if charge > 2 { 2 } else { 1 }) {
            let scale = f32::from(partner_charge);
            for found in peaks.around(mass::mz(rest, partner_charge) as f32, reach / scale) {
                let second = &peaks.all()[found.peak];
                // A singly charged pair counts once, from its stronger peak.
                if (partner_charge == 2 || second.rank_weight < first.rank_weight)
                    && pairs.len() < MAX_PAIRS
                {
                    let below = first.isotopes[0][0]
                        .max(second.isotopes[usize::from(partner_charge) - 1][0]);
                    pairs.push(Pair {
                        excess: found.error * scale,
                        weight: 2.0 * first.rank_weight * second.rank_weight,
                        monoisotopic: (1.0 - 2.0 * below).max(0.0),
                        doubly_charged: partner_charge == 2,
                    });
                }
            }
        }
    }
    pairs
}
