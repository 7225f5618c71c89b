//! Scan numbers for the formats that need one whole number.

use crate::{analysis::ResultRow, formats::fields};

/// The first scan, or else the spectrum's position.
pub(super) fn scan_number(row: &ResultRow) -> u64 {
    row.spectrum.scan.as_deref().and_then(first_scan).unwrap_or(row.place.position)
}

/// `F1:101` is scan 101 of the first file, as PEAKS and its relatives write it.
pub(super) fn in_fraction(row: &ResultRow, number: u64) -> String {
    format!("F{}:{number}", row.place.file + 1)
}

/// The first scan of `101`, `101-105`, `101,103`, `F1:101` or a native id.
pub(super) fn first_scan(scans: &str) -> Option<u64> {
    if scans.contains('=') {
        return fields::scan_number(scans)?.parse().ok();
    }
    let first = scans.split([';', ',', '-']).next()?.rsplit(':').next()?;
    first.split(|c: char| !c.is_ascii_digit()).find(|digits| !digits.is_empty())?.parse().ok()
}
