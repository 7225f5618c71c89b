//! Physical constants, and the conversion between m/z and neutral mass.

pub const PROTON: f64 = 1.007_276_467;
pub const WATER: f64 = 18.010_564_684;
pub const AMMONIA: f64 = 17.026_549_101;
pub const CARBON_MONOXIDE: f64 = 27.994_914_620;
pub const PHOSPHORIC_ACID: f64 = 97.976_895_573;
/// The step between isotope peaks: carbon-13 less carbon-12.
pub const ISOTOPE_STEP: f64 = 1.003_354_838;

pub fn neutral_mass(mz: f64, charge: u8) -> f64 {
    (mz - PROTON) * f64::from(charge)
}

pub fn mz(neutral_mass: f64, charge: u8) -> f64 {
    neutral_mass / f64::from(charge) + PROTON
}

pub fn ppm_error(measured: f64, calculated: f64) -> f64 {
    (measured - calculated) / calculated * 1e6
}
