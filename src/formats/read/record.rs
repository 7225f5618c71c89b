//! One scan of a file, as a reader gives it.

use super::precursors::PrecursorIon;
use crate::{
    formats::{decoy_marks::DecoyMarks, error::quoted},
    spectrum::{Defect, Spectrum},
};

#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Record {
    /// With a defect, as much as could be read.
    pub spectrum: Spectrum,
    /// Why it cannot be sequenced. The reason for an invalid one names its line.
    pub defect: Option<Defect>,
    /// The line where it starts, from 1, or 0 if it is from no text file.
    pub line: u64,
    /// The lowest and highest m/z of each isolation window whose width the file states.
    pub windows: Vec<(f64, f64)>,
    /// Whether ions were also separated by mobility. A FAIMS voltage does not count.
    pub ion_mobility: bool,
    /// The FAIMS compensation voltage.
    pub faims_voltage: Option<f64>,
    /// The id of the scan in which the precursor was chosen, which for an MS3 scan is its MS2 scan.
    /// It is known from vendor files, and from mzML and mzXML that state it.
    pub parent_id: Option<String>,
    /// The m/z that was isolated from MS1, by the scan filter of an MS2 or MS3 scan.
    pub filter_mz: Option<f64>,
    /// The ids of the further scans that were summed into this one, as of a timsTOF's precursor.
    pub summed_ids: Vec<String>,
    /// The precursors that the file lists beside the one in `spectrum`.
    pub other_precursors: Vec<PrecursorIon>,
    /// Whether it lists more than [`MAX_PRECURSORS`](super::MAX_PRECURSORS), of which only the
    /// first are kept.
    pub has_too_many_precursors: bool,
    /// Whether its label is a library's decoy.
    pub(crate) decoy_marks: DecoyMarks,
}

impl Record {
    /// The MS level. A scan is MS2 unless its file says otherwise.
    pub fn level(&self) -> u8 {
        self.spectrum.acquisition.level.unwrap_or(2)
    }

    /// Where a message says that it is: its line, or its id in a file that has no lines.
    pub fn place(&self) -> String {
        match self.line {
            0 => format!("spectrum {}", quoted(&self.spectrum.id)),
            line => format!("line {line}"),
        }
    }

    /// The spectrum once for each of its other precursors.
    pub fn alternatives(&self) -> Vec<Spectrum> {
        let with = |ion: &PrecursorIon| Spectrum {
            precursor_mz: ion.mz,
            charges: ion.charges.clone(),
            ..self.spectrum.clone()
        };
        self.other_precursors.iter().map(with).collect()
    }
}
