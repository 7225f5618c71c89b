//! One scan of a file, and the steps after parsing that all formats share.

use std::fmt::Display;

use crate::{
    formats::error::quoted,
    spectrum::{Defect, Spectrum},
};

#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Record {
    /// With a defect, as much as could be read.
    pub spectrum: Spectrum,
    /// Why it cannot be sequenced. The reason for an invalid one names its line.
    pub defect: Option<Defect>,
    /// Where it starts, from 1.
    pub line: u64,
    /// 1 for MS1, 2 for MS2. 0 for what is no mass spectrum, such as a UV trace.
    pub level: u8,
    /// The lowest and highest m/z of each isolation window whose width the file states.
    pub windows: Vec<(f64, f64)>,
    /// Whether ions were also separated by mobility. A FAIMS voltage does not count.
    pub ion_mobility: bool,
    /// The FAIMS compensation voltage.
    pub faims_voltage: Option<f64>,
}

/// A record while it is being parsed.
#[derive(Default)]
pub(super) struct Draft {
    pub record: Record,
    pub precursor_mz: Option<f64>,
    /// `None` if the file does not say.
    pub is_profile: Option<bool>,
    pub has_mobility_array: bool,
}

impl Draft {
    /// An MS2 spectrum, until the file says otherwise.
    pub fn at(line: u64) -> Self {
        Self { record: Record { line, level: 2, ..Record::default() }, ..Self::default() }
    }

    /// Marks it invalid. The first fault is the one reported.
    pub fn fail(&mut self, line: u64, cause: impl Display) {
        if !matches!(self.record.defect, Some(Defect::Invalid(_))) {
            self.record.defect = Some(Defect::Invalid(format!("line {line}: {cause}")));
        }
    }

    /// Passes on a value, and fails if its text could not be read.
    pub fn require<T>(&mut self, value: Option<T>, line: u64, text: &str, meaning: &str) -> Option<T> {
        if value.is_none() {
            self.fail(line, format_args!("cannot read {} as {meaning}", quoted(text)));
        }
        value
    }

    pub fn mark_negative_mode(&mut self) {
        self.skip("negative-mode spectra are not sequenced");
    }

    pub fn mark_electron_activation(&mut self) {
        self.skip("ETD and other electron-based spectra are not sequenced: the models know b and y ions, not c and z");
    }

    /// Takes an activation as text formats name it, such as `HCD`, `EThcD` or `ETD+SA`.
    pub fn set_activation(&mut self, name: &str) {
        let name = name.to_ascii_uppercase();
        if ["ETD", "ECD", "ETHCD", "ETCID", "EAD", "ELECTRON"].iter().any(|word| name.contains(word)) {
            self.mark_electron_activation();
        }
    }

    /// Takes a Thermo scan filter, such as `FTMS + p NSI d Full ms2 445.12@etd25.00`, or text that holds one.
    pub fn read_scan_filter(&mut self, filter: &str) {
        if filter.contains("@etd") || filter.contains("@ecd") {
            self.mark_electron_activation();
        }
        if filter.contains("TMS - p ") || filter.contains("TMS - c ") {
            self.mark_negative_mode();
        }
    }

    /// Charge 0 means unknown, so it is left out.
    pub fn add_charges(&mut self, charges: impl IntoIterator<Item = i32>) {
        const MAX_LISTED: usize = 64;
        let known = &mut self.record.spectrum.charges;
        for charge in charges {
            if charge != 0 && known.len() < MAX_LISTED && !known.contains(&charge) {
                known.push(charge);
            }
        }
    }

    pub fn add_window(&mut self, low: f64, high: f64) {
        const MAX_WINDOWS: usize = 1024;
        if low < high && self.record.windows.len() < MAX_WINDOWS {
            self.record.windows.push((low, high));
        }
    }

    /// What an error calls it.
    pub fn name(&self) -> String {
        match self.record.spectrum.id.as_str() {
            "" => format!("the spectrum that starts at line {}", self.record.line),
            id => format!("spectrum {}", quoted(id)),
        }
    }

    fn skip(&mut self, reason: &str) {
        self.record.defect.get_or_insert_with(|| Defect::Unsupported(reason.into()));
    }

    pub fn into_scan(mut self) -> Record {
        self.centroid();
        self.record
    }

    pub fn into_spectrum(mut self) -> Record {
        if self.has_mobility_array {
            self.record.spectrum.merge_mobility_scans();
        }
        self.centroid();
        if self.record.defect.is_none() {
            match self.record.spectrum.check() {
                _ if self.precursor_mz.is_none() => self.fail(self.record.line, "the spectrum has no precursor m/z"),
                Err(Defect::Invalid(cause)) => self.fail(self.record.line, cause),
                other => self.record.defect = other.err(),
            }
        }
        self.record
    }

    fn centroid(&mut self) {
        let spectrum = &mut self.record.spectrum;
        spectrum.precursor_mz = self.precursor_mz.unwrap_or(f64::NAN);
        if self.is_profile != Some(true) {
            spectrum.drop_zero_peaks();
        }
        if !self.has_mobility_array && self.is_profile.unwrap_or_else(|| spectrum.looks_like_profile()) {
            spectrum.centroid();
        }
    }
}
