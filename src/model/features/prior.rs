//! The input of the small network that judges the readings of a precursor, so that most need no search.

use std::f64::consts::TAU;

use super::site::{PROTON, WATER, strength};
use crate::{
    chemistry::{
        AminoAcid,
        mass::{self, ISOTOPE_STEP},
    },
    model::Table,
    spectrum::{Peaks, Precursor},
};

pub const WIDTH: usize = 10 + 22;
/// Peptide masses cluster at multiples of this.
const CLUSTER_SPACING: f64 = 1.000_495;

/// Adds one row for each reading of one spectrum's precursor.
pub fn add(peaks: &Peaks, readings: &[Precursor], table: &mut Table) {
    let paired = |reading: &Precursor| reading.pairs.singly_charged + reading.pairs.doubly_charged;
    let best = |measure: &dyn Fn(&Precursor) -> f32| readings.iter().map(measure).fold(0.0, f32::max);
    let (most_paired, most_monoisotopic) = (best(&paired), best(&|reading| reading.pairs.monoisotopic));
    let share = |test: &dyn Fn(&crate::spectrum::Peak) -> f32| {
        peaks.strongest(40).map(test).sum::<f32>() / 40f32.min(peaks.all().len().max(1) as f32)
    };
    let isotope_shares =
        [(0, 0), (0, 1), (1, 1)].map(|(charge, side)| 3.0 * share(&|peak| peak.isotopes[charge][side]));
    let at = |mz: f32| strength(peaks, peaks.find(mz));
    for reading in readings {
        table.set(usize::from(reading.charge.min(6)) - 1, 1.0);
        table.set(6 + usize::from(reading.isotope_error.min(2)), 1.0);
        table.set(9, f32::from(reading.charge.saturating_sub(5) + reading.isotope_error.saturating_sub(2)));
        let (whole, mz) = (reading.refined as f32 + PROTON, mass::mz(reading.measured, reading.charge) as f32);
        let step = ISOTOPE_STEP as f32 / f32::from(reading.charge);
        let last_residue =
            |loss: f32| AminoAcid::all().map(|acid| at(whole - loss - acid.mass() as f32)).fold(0.0, f32::max);
        let (sine, cosine) = (TAU * reading.measured / CLUSTER_SPACING).sin_cos();
        let values = [
            reading.pairs.singly_charged.ln_1p(),
            reading.pairs.doubly_charged.ln_1p(),
            reading.pairs.monoisotopic.ln_1p(),
            (paired(reading) + 0.2) / (most_paired + 0.2),
            (reading.pairs.monoisotopic + 0.2) / (most_monoisotopic + 0.2),
            most_paired.ln_1p(),
            last_residue(0.0),
            last_residue(WATER),
            at(mz),
            at(mz - step),
            at(mz + step),
            at(mz - WATER / f32::from(reading.charge)),
            sine as f32,
            cosine as f32,
            (whole / 1500.0).ln(),
            (mz / 700.0).ln(),
            2.0 * share(&|peak| f32::from(peak.mz > mz + 5.0)),
            (10.0 * share(&|peak| f32::from(peak.mz > whole + 5.0))).min(2.0),
            (peaks.strongest(40).map(|peak| peak.mz).fold(0.0, f32::max) / whole).min(2.0),
            isotope_shares[0],
            isotope_shares[1],
            isotope_shares[2],
        ];
        table.set_run(10, values);
        table.end_row();
    }
}
