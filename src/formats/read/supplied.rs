//! Spectra that another program has read. They get the steps that follow parsing.

use std::sync::mpsc;

use super::{Draft, Parser, Record};
use crate::{
    formats::ReadError,
    spectrum::{Polarity, Spectrum},
};

/// One scan, with what its reader knew of it.
#[derive(Default)]
pub struct SuppliedScan {
    pub spectrum: Spectrum,
    /// `None` if that is not known.
    pub is_profile: Option<bool>,
    pub is_negative: bool,
    /// Such as `HCD` or `electron transfer dissociation`.
    pub activation: String,
}

pub(super) struct Supplied(pub mpsc::Receiver<SuppliedScan>);

impl Parser for Supplied {
    fn next_scan(&mut self, _: bool) -> Result<Option<Draft>, ReadError> {
        let Ok(SuppliedScan { spectrum, is_profile, is_negative, activation }) = self.0.recv()
        else {
            return Ok(None);
        };
        let (title, mut draft) = (spectrum.id.clone(), Draft::at(0));
        (draft.precursor_mz, draft.is_profile) = (Some(spectrum.precursor_mz), is_profile);
        draft.record = Record { spectrum, ..draft.record };
        draft.read_title(&title);
        draft.set_activation(&activation);
        if is_negative {
            draft.acquisition().add_polarity(Polarity::Negative);
        }
        Ok(Some(draft))
    }
}
