//! Mascot generic format: `BEGIN IONS`, fields, peaks, `END IONS`.

use super::{
    Draft, Parser, fields,
    peak_list::{self, PeakList},
};
use crate::{
    formats::{Lines, ReadError},
    spectrum::Defect,
};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Marker {
    Begin,
    End,
}

pub(super) fn marker(line: &str) -> Option<Marker> {
    if !line.starts_with(['B', 'b', 'E', 'e']) || line.len() > 40 || line.contains('=') {
        return None;
    }
    match fields::key(line).as_str() {
        "beginions" => Some(Marker::Begin),
        "endions" => Some(Marker::End),
        _ => None,
    }
}

/// A field's name may start with a digit too, as in `1/K0=0.73`.
fn starts_with_number(line: &str) -> bool {
    line.starts_with(|c: char| c.is_ascii_digit())
        && line.bytes().find(|&byte| byte <= b' ' || byte == b'=') != Some(b'=')
}

pub(super) struct Mgf {
    lines: Lines,
    /// Whether the current line is a `BEGIN IONS` that has not been acted on.
    at_begin: bool,
    /// From a `CHARGE` outside any spectrum.
    default_charges: Vec<i32>,
    /// From an ion mode or an activation outside any spectrum.
    default_skip: Option<Defect>,
}

/// The lines between two markers.
struct Block {
    peaks: PeakList,
    charges: Option<Vec<i32>>,
    precursor_charges: Option<Vec<i32>>,
    /// From a field whose name gives no unit.
    vague_time: Option<f64>,
}

impl Mgf {
    pub fn new(lines: Lines) -> Self {
        Self { lines, at_begin: false, default_charges: Vec::new(), default_skip: None }
    }

    /// Reads up to the next marker, which it returns, or to the end of the file.
    fn read_block(&mut self) -> Result<(Block, Option<Marker>), ReadError> {
        let lines = &mut self.lines;
        let peaks = PeakList::at(lines.number().max(1));
        let mut block = Block { peaks, charges: None, precursor_charges: None, vague_time: None };
        let start = lines.offset();
        while peak_list::advance(lines, start)? {
            let text = lines.line();
            if starts_with_number(text) {
                block.peaks.add_peak(lines)?;
            } else if let Some(marker) = marker(text) {
                return Ok((block, Some(marker)));
            } else if let Some((name, value)) = text.split_once(['=', ':']).filter(|(name, _)| !name.contains('\0')) {
                block.set_field(&fields::key(name), value.trim(), lines.number());
            } else if !lines.is_complete() && "BEGIN IONS".starts_with(&text.to_ascii_uppercase()) {
                return Err(lines.error("the file ends inside BEGIN IONS. Was the copy cut short?"));
            } else {
                block.peaks.add_peak(lines)?;
            }
        }
        Ok((block, None))
    }
}

impl Parser for Mgf {
    fn next_scan(&mut self, _all_scans: bool) -> Result<Option<Draft>, ReadError> {
        while !self.at_begin {
            let (mut outside, end) = self.read_block()?;
            self.at_begin = end == Some(Marker::Begin);
            let signs =
                [outside.peaks.draft.precursor_mz.is_some(), outside.peaks.has_peaks(), end == Some(Marker::End)];
            // One sign of a spectrum alone may be a search setting, a number in a heading or a doubled marker.
            if signs.into_iter().filter(|&sign| sign).count() >= 2 {
                let draft = &mut outside.peaks.draft;
                draft.record.defect = None;
                draft.fail(self.lines.number(), "the spectrum that ends here has no BEGIN IONS");
                return Ok(Some(outside.finish(&[])));
            }
            if let Some(charges) = outside.charges {
                self.default_charges = charges;
            }
            if let Some(skip @ Defect::Unsupported(_)) = outside.peaks.draft.record.defect {
                self.default_skip = Some(skip);
            }
            if end.is_none() {
                return Ok(None);
            }
        }
        let (mut block, end) = self.read_block()?;
        self.at_begin = end == Some(Marker::Begin);
        let draft = &mut block.peaks.draft;
        draft.record.defect = draft.record.defect.take().or_else(|| self.default_skip.clone());
        match end {
            None => Err(self.lines.error(format!("the file ends inside {}. Was the copy cut short?", draft.name()))),
            Some(marker) => {
                if marker == Marker::Begin {
                    draft.fail(self.lines.number(), "the next spectrum begins before this one's END IONS");
                }
                Ok(Some(block.finish(&self.default_charges)))
            }
        }
    }
}

impl Block {
    fn set_field(&mut self, key: &str, value: &str, line: u64) {
        let draft = &mut self.peaks.draft;
        let spectrum = &mut draft.record.spectrum;
        match key {
            "title" => spectrum.id = value.into(),
            "name" | "spectrumid" if spectrum.id.is_empty() => spectrum.id = value.into(),
            "scans" | "scan" | "scannumber" | "scannum" | "scanno" if !value.is_empty() => {
                spectrum.scan = Some(value.into());
            }
            "seq" if !value.is_empty() => spectrum.label = Some(value.into()),
            "sequence" | "peptide" | "peptidesequence" | "proforma" if !value.is_empty() => {
                spectrum.label.get_or_insert_with(|| value.into());
            }
            "pepmass" => self.set_precursor(value, line),
            "precursormz" | "precursor" | "precmz" | "pepmz" | "parentmz" if draft.precursor_mz.is_none() => {
                draft.precursor_mz = peak_list::columns(value).map(|columns| columns.0);
            }
            "charge" | "charges" | "precursorcharge" | "chargestate" | "z" if !value.is_empty() => {
                let charges = draft.require(fields::charges(value), line, value, "a charge");
                self.charges.get_or_insert_default().extend(charges.into_iter().flatten().take(64));
                self.charges.iter_mut().for_each(|charges| charges.truncate(64));
            }
            "rtinseconds" | "rtinsecond" | "rtseconds" | "rtinsec" => self.peaks.set_time(value, 1.0, line),
            "rtinminutes" | "rtinminute" | "rtminutes" | "rtinmin" => self.peaks.set_time(value, 60.0, line),
            "rt" | "retentiontime" | "rtime" => self.vague_time = fields::seconds(value, 1.0),
            "mslevel" => draft.record.level = fields::key(value).trim_start_matches("ms").parse().unwrap_or(2),
            "ionmode" | "polarity" if value == "-" || fields::key(value).starts_with("neg") => {
                draft.mark_negative_mode();
            }
            "activation"
            | "activationmethod"
            | "activationtype"
            | "fragmentation"
            | "fragmentationmethod"
            | "fragmentationmode"
            | "fragmethod"
            | "dissociation"
            | "dissociationmethod" => {
                draft.set_activation(value);
            }
            // Mascot's names. Any other may be that of a machine that merely offers ETD.
            "instrument" if ["etd", "etdtrap", "ethcd", "ftmsecd"].contains(&fields::key(value).as_str()) => {
                draft.mark_electron_activation();
            }
            "filter" | "filterstring" | "scanfilter" => draft.read_scan_filter(value),
            "ionmobility" | "1k0" => draft.record.ion_mobility = true,
            _ => {}
        }
    }

    /// `PEPMASS=m/z [intensity] [charge]`. Of the several that a chimeric spectrum may list, the first counts.
    fn set_precursor(&mut self, value: &str, line: u64) {
        let has_peaks = self.peaks.has_peaks();
        let draft = &mut self.peaks.draft;
        if draft.precursor_mz.is_some() {
            if has_peaks {
                draft.fail(line, "a second PEPMASS after the peaks: two spectra have run together");
            }
            return;
        }
        let columns = peak_list::columns(value).map(|(mz, _, charge)| (mz, charge)).or_else(|| {
            let (mz, rest) = value.split_once(char::is_whitespace)?;
            Some((fields::number(mz)?, Some(rest)))
        });
        if let Some((mz, charge)) = draft.require(columns, line, value, "a precursor m/z") {
            draft.precursor_mz = Some(mz);
            self.precursor_charges = charge.and_then(fields::charges).filter(|all| all.iter().any(|&z| z != 0));
        }
    }

    fn finish(self, default_charges: &[i32]) -> Draft {
        let mut draft = self.peaks.draft;
        draft.add_charges(self.precursor_charges.or(self.charges).unwrap_or_else(|| default_charges.into()));
        let title = std::mem::take(&mut draft.record.spectrum.id);
        draft.read_scan_filter(&title);
        let spectrum = &mut draft.record.spectrum;
        spectrum.scan = spectrum.scan.take().or_else(|| fields::scan_number(&title));
        // Bruker's DataAnalysis gives the time only at the end of the title.
        let in_title = || fields::seconds(title.strip_suffix(" min")?.rsplit_once(", ")?.1, 60.0);
        spectrum.retention_time = spectrum.retention_time.or(self.vague_time).or_else(in_title);
        spectrum.id = title;
        draft
    }
}
