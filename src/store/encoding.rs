//! Arrays as little-endian bytes, and structures as JSON, in the columns of a stored run.

use std::io::Read;

use anyhow::{Result, ensure};
use rusqlite::{Row, types::Value};
use serde::{Serialize, de::DeserializeOwned};

use crate::protein::Site;

/// Of one peptide's sites. No database within its own limit comes near it.
const MAX_SITE_BYTES: u64 = 1 << 30;

pub(super) fn json(value: &impl Serialize) -> Result<Value> {
    Ok(serde_json::to_string(value)?.into())
}

pub(super) fn from_json<T: DeserializeOwned>(row: &Row, column: usize) -> Result<T> {
    Ok(serde_json::from_str(row.get_ref(column)?.as_str_or_null()?.unwrap_or("null"))?)
}

pub(super) fn packed<const N: usize>(numbers: impl Iterator<Item = [u8; N]>) -> Value {
    numbers.collect::<Vec<_>>().into_flattened().into()
}

pub(super) fn unpacked<T, const N: usize>(
    row: &Row,
    column: usize,
    number: fn([u8; N]) -> T,
) -> Result<Vec<T>> {
    Ok(row.get_ref(column)?.as_blob()?.as_chunks().0.iter().copied().map(number).collect())
}

/// SQLite keeps NaN as null.
pub(super) fn real(row: &Row, column: usize) -> Result<f64> {
    Ok(row.get::<_, Option<f64>>(column)?.unwrap_or(f64::NAN))
}

/// The steps between proteins repeat, so the 20,000 sites of an antibody's peptide take few bytes.
pub(super) fn packed_sites(sites: &[Site]) -> Result<Value> {
    let mut previous = 0;
    let pair =
        |site: &Site| [site.protein - std::mem::replace(&mut previous, site.protein), site.start];
    let bytes: Vec<u8> = sites.iter().flat_map(pair).flat_map(u32::to_le_bytes).collect();
    Ok(zstd::bulk::compress(&bytes, 1)?.into())
}

pub(super) fn unpacked_sites(packed: &[u8], protein_count: usize) -> Result<Vec<Site>> {
    let mut bytes = Vec::new();
    zstd::Decoder::with_buffer(packed)?.take(MAX_SITE_BYTES).read_to_end(&mut bytes)?;
    let (mut protein, mut sites) = (0u32, Vec::new());
    for [step, start] in bytes.as_chunks::<4>().0.as_chunks::<2>().0 {
        protein = protein.saturating_add(u32::from_le_bytes(*step));
        ensure!(
            (protein as usize) < protein_count,
            "a peptide lies in a protein that is not there"
        );
        sites.push(Site { protein, start: u32::from_le_bytes(*start) });
    }
    Ok(sites)
}
