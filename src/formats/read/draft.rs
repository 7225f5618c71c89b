//! A record while it is being parsed, and the steps after parsing that all formats share.

use std::{borrow::Cow, fmt::Display};

use super::{
    fields,
    precursors::{self, PrecursorIon, Precursors},
    record::Record,
    title::Title,
};
use crate::{
    formats::error::quoted,
    spectrum::{Acquisition, Activation, Analyser, Defect, MAX_ID_BYTES, Polarity, Spectrum},
};

#[derive(Default)]
pub(super) struct Draft {
    pub record: Record,
    /// For a format with one precursor, whose charges are the spectrum's. The others fill
    /// `precursors`.
    pub precursor_mz: Option<f64>,
    precursors: Precursors,
    /// `None` if the file does not say.
    pub is_profile: Option<bool>,
    pub has_mobility_array: bool,
}

impl Draft {
    pub fn at(line: u64) -> Self {
        Self { record: Record { line, ..Record::default() }, ..Self::default() }
    }

    /// Marks it invalid. The first fault is the one reported.
    pub fn fail(&mut self, line: u64, cause: impl Display) {
        if !matches!(self.record.defect, Some(Defect::Invalid(_))) {
            let place = if line == 0 { String::new() } else { format!("line {line}: ") };
            self.record.defect = Some(Defect::Invalid(format!("{place}{cause}")));
        }
    }

    /// Passes on a value, and fails if its text could not be read.
    pub fn require<T>(
        &mut self,
        value: Option<T>,
        line: u64,
        text: &str,
        meaning: &str,
    ) -> Option<T> {
        if value.is_none() {
            self.fail(line, format_args!("cannot read {} as {meaning}", quoted(text)));
        }
        value
    }

    pub fn acquisition(&mut self) -> &mut Acquisition {
        &mut self.record.spectrum.acquisition
    }

    /// Takes a level as text formats name it, such as `2` or `MS2`.
    pub fn set_level(&mut self, name: &str) {
        self.acquisition().level = fields::key(name).trim_start_matches("ms").parse().ok();
    }

    /// Takes a polarity as text formats name it, such as `negative` or `-`.
    pub fn set_polarity(&mut self, name: &str) {
        if let Ok(polarity) = name.parse() {
            self.acquisition().add_polarity(polarity);
        }
    }

    /// Takes an activation as text formats name it, such as `HCD`, `EThcD` or `ETD+SA`.
    pub fn set_activation(&mut self, name: &str) {
        if let Ok(step) = name.parse() {
            self.acquisition().add_activation(step);
        }
    }

    /// Takes the precursor's 1/K0. The first that a scan states counts.
    pub fn set_mobility(&mut self, text: &str) {
        // Writers also put drift times, cross sections and 0 for "none" in such a field.
        let value = fields::number(text).filter(|value| (0.1..3.0).contains(value));
        let known = &mut self.acquisition().mobility;
        *known = known.or(value);
    }

    /// Takes a Thermo scan filter, such as `FTMS + p NSI d Full ms2 445.12@etd25.00`, or text that
    /// holds one.
    pub fn read_scan_filter(&mut self, filter: &str) {
        let acquisition = self.acquisition();
        for step in filter.split('@').skip(1) {
            acquisition.add_activation(match step.get(..3) {
                Some("cid") => Activation::Cid,
                Some("hcd") => Activation::Hcd,
                Some("pqd") => Activation::Pqd,
                Some("mpd") => Activation::Irmpd,
                Some("uvp") => Activation::Uvpd,
                Some("ecd") => Activation::Ecd,
                Some("etd") => Activation::Etd,
                _ => continue,
            });
        }
        for (at, name) in filter.match_indices("TMS ") {
            let (before, after) = (&filter[..at], &filter[at + name.len()..]);
            acquisition.add_polarity(match after.get(..4) {
                Some("+ p " | "+ c ") => Polarity::Positive,
                Some("- p " | "- c ") => Polarity::Negative,
                _ => continue,
            });
            let analysers =
                [("I", Analyser::IonTrap), ("F", Analyser::Orbitrap), ("AS", Analyser::Astral)];
            let named = analysers.into_iter().find(|(start, _)| before.ends_with(start));
            acquisition.analyser = named.map(|(_, analyser)| analyser).or(acquisition.analyser);
        }
        let target = (filter.split_once(" ms2 ").or_else(|| filter.split_once(" ms3 ")))
            .and_then(|(_, rest)| fields::number(rest.split_once('@')?.0));
        self.record.filter_mz = self.record.filter_mz.or(target);
    }

    /// Takes from a title what the spectrum's own fields have not given.
    pub fn read_title(&mut self, text: &str) {
        self.read_scan_filter(text);
        let title = Title::new(text);
        if title.is_negative_mode() {
            self.acquisition().add_polarity(Polarity::Negative);
        }
        if let Some(kind) = title.bruker_scan_kind() {
            self.set_activation(kind);
            if kind.contains("ms3") {
                self.acquisition().level = Some(3);
            }
        }
        if let Some(text) = title.mobility() {
            self.set_mobility(text);
        }
        let spectrum = &mut self.record.spectrum;
        spectrum.scan =
            spectrum.scan.take().or_else(|| title.scan_number().map(|number| number.to_string()));
        spectrum.retention_time = spectrum.retention_time.or_else(|| title.retention_time());
    }

    /// Takes a field that names the scans. Writers that have none put -1 or a word there.
    pub fn set_scan(&mut self, text: &str) {
        if !fields::is_missing(text) && text != "-1" {
            self.record.spectrum.scan = Some(text.into());
        }
    }

    /// `width` is that of its isolation window.
    pub fn add_precursor(&mut self, ion: PrecursorIon, width: Option<f64>) {
        if self.precursors.ions.is_empty() || !ion.is_dia_window(width) {
            self.precursors.add(ion);
        }
    }

    /// Charge 0 means unknown, so it is left out.
    pub fn add_charges(&mut self, charges: impl IntoIterator<Item = i32>) {
        precursors::add_charges(&mut self.record.spectrum.charges, charges);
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

    pub fn into_scan(mut self) -> Record {
        self.limit_texts();
        self.settle_precursors();
        self.centroid();
        if self.record.defect.is_none() {
            self.record.defect = self.acquisition().check_ions().err();
        }
        self.record
    }

    pub fn with_mobility_merged(mut self) -> Self {
        if self.has_mobility_array {
            self.record.spectrum.merge_mobility_scans();
        }
        self
    }

    pub fn into_spectrum(mut self) -> Record {
        self.limit_texts();
        self = self.with_mobility_merged();
        self.settle_precursors();
        self.centroid();
        if self.record.defect.is_none() {
            self.drop_unsound_precursors();
            match self.record.spectrum.check() {
                Err(Defect::Invalid(_)) if self.precursor_mz.is_none() => {
                    self.fail(self.record.line, "the spectrum has no precursor m/z")
                }
                Err(Defect::Invalid(cause)) => self.fail(self.record.line, cause),
                other => self.record.defect = other.err(),
            }
        }
        self.record
    }

    /// These texts are kept with every row, so long ones would fill the memory and the disk.
    fn limit_texts(&mut self) {
        let Spectrum { id, scan, label, .. } = &mut self.record.spectrum;
        let mut too_long = None;
        for (name, text) in [("label", label.as_mut()), ("scan", scan.as_mut()), ("id", Some(id))] {
            if let Some(text) = text.filter(|text| text.len() > MAX_ID_BYTES) {
                *text = text[..text.floor_char_boundary(MAX_ID_BYTES)].into();
                too_long = Some(name);
            }
        }
        if let Some(name) = too_long {
            let cause = format_args!("the {name} is above the limit of {MAX_ID_BYTES} bytes");
            self.fail(self.record.line, cause);
        }
    }

    fn settle_precursors(&mut self) {
        let Precursors { ions, is_over_limit } = std::mem::take(&mut self.precursors);
        let mut ions = ions.into_iter();
        if let Some(first) = ions.next() {
            self.precursor_mz = Some(first.mz);
            self.record.spectrum.charges = first.charges;
        }
        if self.precursor_mz == Some(0.0) {
            self.precursor_mz = self.record.filter_mz.or(self.precursor_mz);
        }
        self.record.spectrum.precursor_mz = self.precursor_mz.unwrap_or(f64::NAN);
        self.record.other_precursors = ions.collect();
        self.record.has_too_many_precursors = is_over_limit;
    }

    /// One precursor that cannot be searched must not cost the spectrum its others.
    fn drop_unsound_precursors(&mut self) {
        let Record { spectrum, other_precursors: others, .. } = &mut self.record;
        let is_sound = |mz, charges: &[i32]| {
            Spectrum::new(mz, charges.into(), vec![1.0], vec![1.0]).check().is_ok()
        };
        others.retain(|ion| is_sound(ion.mz, &ion.charges));
        if !others.is_empty() && !is_sound(spectrum.precursor_mz, &spectrum.charges) {
            let first = others.remove(0);
            spectrum.precursor_mz = first.mz;
            spectrum.charges = first.charges;
        }
    }

    fn centroid(&mut self) {
        let spectrum = &mut self.record.spectrum;
        if spectrum.mz.len() != spectrum.intensity.len() {
            return;
        }
        if self.is_profile != Some(true) {
            spectrum.drop_zero_peaks();
        }
        if self.has_mobility_array {
            return;
        }
        if let Cow::Owned(summed) = spectrum.with_repeats_summed() {
            *spectrum = summed;
        }
        if self.is_profile.unwrap_or_else(|| spectrum.looks_like_profile()) {
            spectrum.centroid();
        }
    }
}
