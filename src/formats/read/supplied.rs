//! Spectra that another program has read. They get the steps that follow parsing.

use std::sync::mpsc;

use super::{Draft, Parser, mgf, precursors::PrecursorIon};
use crate::{formats::ReadError, spectrum::Spectrum};

/// One scan of any level, with what its reader knew of it.
#[derive(Default)]
pub struct SuppliedScan {
    /// Its precursor is not read.
    pub spectrum: Spectrum,
    /// Each with the lowest and highest m/z of its isolation window.
    pub precursors: Vec<(PrecursorIon, Option<(f64, f64)>)>,
    /// `None` if that is not known.
    pub is_profile: Option<bool>,
    /// Whether the points are those of many scans of an ion-mobility frame.
    pub has_mobility_array: bool,
    /// The title in a peak list from which its file was made.
    pub title: String,
    /// Further facts, by the names that they have in MGF, such as `ACTIVATION` or `MSLEVEL`.
    pub fields: Vec<(String, String)>,
    /// Why the other program could not read this scan, nor any after it.
    pub failure: Option<ReadError>,
}

pub(super) struct Supplied(pub mpsc::Receiver<SuppliedScan>);

impl Parser for Supplied {
    fn next_scan(&mut self, _: bool) -> Result<Option<Draft>, ReadError> {
        let Ok(scan) = self.0.recv() else { return Ok(None) };
        scan.failure.map_or(Ok(()), Err)?;
        let mut draft = mgf::draft_with_fields(scan.spectrum, &scan.fields);
        (draft.is_profile, draft.has_mobility_array) = (scan.is_profile, scan.has_mobility_array);
        draft.read_title(&scan.title);
        for (PrecursorIon { mz, charges }, window) in scan.precursors {
            if let Some((low, high)) = window {
                draft.add_window(low, high);
            }
            let width = window.map(|(low, high)| high - low);
            draft.add_precursor(PrecursorIon::new(mz, charges), width);
        }
        Ok(Some(draft))
    }
}
