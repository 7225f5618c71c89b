//! A spectrum on its way from Python.

use novostream::{
    Spectrum,
    formats::{PrecursorIon, SuppliedScan},
};
use pyo3::prelude::*;

/// `novostream.scans.Scan`, with its arrays as the bytes of doubles.
#[derive(FromPyObject)]
pub struct Fields {
    id: String,
    scan: Option<String>,
    retention_time: Option<f64>,
    precursors: Vec<Precursor>,
    mz: Vec<u8>,
    intensity: Vec<u8>,
    is_profile: Option<bool>,
    has_mobility_array: bool,
    title: String,
    fields: Vec<(String, String)>,
}

#[derive(FromPyObject)]
struct Precursor {
    mz: f64,
    charges: Vec<i32>,
    window: Option<(f64, f64)>,
}

fn doubles(bytes: &[u8]) -> impl Iterator<Item = f64> {
    bytes.as_chunks().0.iter().copied().map(f64::from_ne_bytes)
}

impl From<Fields> for SuppliedScan {
    fn from(given: Fields) -> Self {
        let Fields { is_profile, has_mobility_array, title, fields, .. } = given;
        let mut spectrum = Spectrum::default();
        spectrum.mz = doubles(&given.mz).collect();
        spectrum.intensity = doubles(&given.intensity).map(|value| value as f32).collect();
        (spectrum.id, spectrum.scan) = (given.id, given.scan);
        spectrum.retention_time = given.retention_time;
        let precursor = |Precursor { mz, charges, window }| (PrecursorIon { mz, charges }, window);
        let precursors = given.precursors.into_iter().map(precursor).collect();
        Self { spectrum, precursors, is_profile, has_mobility_array, title, fields, failure: None }
    }
}
