//! A spectrum on its way from Python.

use novostream::{Spectrum, formats::SuppliedScan};
use pyo3::prelude::*;

/// The fields of `novostream.Spectrum`, with its arrays as the bytes of doubles.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Fields {
    id: String,
    scan: Option<String>,
    retention_time: Option<f64>,
    precursor_mz: f64,
    charges: Vec<i32>,
    mz: Vec<u8>,
    intensity: Vec<u8>,
    is_profile: Option<bool>,
    is_negative: bool,
    activation: String,
}

fn doubles(bytes: &[u8]) -> impl Iterator<Item = f64> {
    bytes.as_chunks().0.iter().copied().map(f64::from_ne_bytes)
}

impl From<Fields> for SuppliedScan {
    fn from(fields: Fields) -> Self {
        let Fields { precursor_mz, charges, is_profile, is_negative, activation, .. } = fields;
        let intensity = doubles(&fields.intensity).map(|value| value as f32).collect();
        let mut spectrum =
            Spectrum::new(precursor_mz, charges, doubles(&fields.mz).collect(), intensity);
        (spectrum.id, spectrum.scan) = (fields.id, fields.scan);
        spectrum.retention_time = fields.retention_time;
        Self { spectrum, is_profile, is_negative, activation }
    }
}
