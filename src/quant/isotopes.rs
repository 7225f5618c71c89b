//! The isotope peaks of an average peptide.

use crate::{
    chemistry::mass,
    dia::envelope::{MASS_PER_HEAVY_ATOM, MEAN_ISOTOPE_STEP},
};

/// The heights of the first peaks, with 1 for the monoisotopic one at this m/z.
pub(super) fn expected_heights<const N: usize>(mz: f64, charge: u8) -> [f64; N] {
    let heavy_atoms = mass::neutral_mass(mz, charge).max(1.0) / MASS_PER_HEAVY_ATOM;
    let mut heights = [1.0; N];
    for isotope in 1..N {
        heights[isotope] = heights[isotope - 1] * heavy_atoms / isotope as f64;
    }
    heights
}

/// The m/z of the peak that is this many isotopes heavier.
pub(super) fn shifted(mz: f64, charge: u8, isotopes: i32) -> f64 {
    mz + f64::from(isotopes) * MEAN_ISOTOPE_STEP / f64::from(charge)
}
