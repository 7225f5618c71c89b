//! The input of the small network that judges the precursor hypotheses, so that most need no
//! search.

use std::f64::consts::TAU;

use bytemuck::{Pod, Zeroable};

use super::site::{PROTON, WATER, strength};
use crate::{
    chemistry::{
        AminoAcid,
        mass::{self, ISOTOPE_STEP},
    },
    model::{
        Table,
        input::{column_of, width},
    },
    spectrum::{Peaks, PrecursorHypothesis},
};

pub const WIDTH: usize = width::<HypothesisRow>();
/// Peptide masses cluster at multiples of this.
const CLUSTER_SPACING: f64 = 1.000_495;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct HypothesisRow {
    charge: [f32; 6],
    isotope_error: [f32; 3],
    beyond_those: f32,
    support: Support,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Support {
    /// The weight of the complementary pairs: singly charged, doubly charged and monoisotopic.
    pairs: [f32; 3],
    pairs_against_best: [f32; 2],
    best_pairs: f32,
    /// The y and the b ion that lack one residue.
    last_ions: [f32; 2],
    /// The precursor itself, one isotope below, one above, and without water.
    unfragmented: [f32; 4],
    mass_defect: [f32; 2],
    mass: f32,
    mz: f32,
    share_above_mz: f32,
    share_above_mass: f32,
    heaviest_peak: f32,
    isotope_shares: [f32; 3],
}

/// Adds one row for each hypothesis of one spectrum's precursor.
pub fn add(peaks: &Peaks, hypotheses: &[PrecursorHypothesis], table: &mut Table) {
    let best = |measure: &dyn Fn(&PrecursorHypothesis) -> f32| {
        hypotheses.iter().map(measure).fold(0.0, f32::max)
    };
    let most_paired = best(&|hypothesis| hypothesis.pairs.total());
    let most_monoisotopic = best(&|hypothesis| hypothesis.pairs.monoisotopic);
    let share = |test: &dyn Fn(&crate::spectrum::Peak) -> f32| {
        peaks.strongest(40).map(test).sum::<f32>() / 40f32.min(peaks.all().len().max(1) as f32)
    };
    let isotope_shares = [(0, 0), (0, 1), (1, 1)]
        .map(|(charge, side)| 3.0 * share(&|peak| peak.isotopes[charge][side]));
    let at = |mz: f32| strength(peaks, peaks.find(mz));
    for hypothesis in hypotheses {
        let PrecursorHypothesis { charge, isotope_error, pairs, .. } = *hypothesis;
        table.set(column_of!(HypothesisRow, charge) + usize::from(charge.min(6)) - 1, 1.0);
        table
            .set(column_of!(HypothesisRow, isotope_error) + usize::from(isotope_error.min(2)), 1.0);
        let beyond = charge.saturating_sub(5) + isotope_error.saturating_sub(2);
        table.set(column_of!(HypothesisRow, beyond_those), f32::from(beyond));
        let (whole, mz) =
            (hypothesis.refined as f32 + PROTON, mass::mz(hypothesis.measured, charge) as f32);
        let step = ISOTOPE_STEP as f32 / f32::from(charge);
        let last_residue = |loss: f32| {
            AminoAcid::all().map(|acid| at(whole - loss - acid.mass() as f32)).fold(0.0, f32::max)
        };
        let (sine, cosine) = (TAU * hypothesis.measured / CLUSTER_SPACING).sin_cos();
        let support = Support {
            pairs: [pairs.singly_charged, pairs.doubly_charged, pairs.monoisotopic].map(f32::ln_1p),
            pairs_against_best: [
                (pairs.total() + 0.2) / (most_paired + 0.2),
                (pairs.monoisotopic + 0.2) / (most_monoisotopic + 0.2),
            ],
            best_pairs: most_paired.ln_1p(),
            last_ions: [0.0, WATER].map(last_residue),
            unfragmented: [mz, mz - step, mz + step, mz - WATER / f32::from(charge)].map(at),
            mass_defect: [sine as f32, cosine as f32],
            mass: (whole / 1500.0).ln(),
            mz: (mz / 700.0).ln(),
            share_above_mz: 2.0 * share(&|peak| f32::from(peak.mz > mz + 5.0)),
            share_above_mass: (10.0 * share(&|peak| f32::from(peak.mz > whole + 5.0))).min(2.0),
            heaviest_peak: (peaks.strongest(40).map(|peak| peak.mz).fold(0.0, f32::max) / whole)
                .min(2.0),
            isotope_shares,
        };
        table.set_run(column_of!(HypothesisRow, support), support);
        table.end_row();
    }
}
