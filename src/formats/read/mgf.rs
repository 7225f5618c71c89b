//! Mascot generic format: `BEGIN IONS`, fields, peaks, `END IONS`.

use super::{
    Draft, Parser, fields,
    peak_list::{self, PeakList, without_python_syntax},
    precursors::{MAX_PRECURSORS, PrecursorIon, add_charges},
};
use crate::{
    formats::{Lines, ReadError},
    spectrum::{Acquisition, Spectrum},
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

/// What Mascot allows outside `BEGIN IONS` and `END IONS`, and what cannot be sequenced.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct OutsideSpectra {
    pub peptide_masses: u64,
    /// `PRECURSOR=` lines.
    pub precursors: u64,
}

impl std::ops::AddAssign for OutsideSpectra {
    fn add_assign(&mut self, other: Self) {
        self.peptide_masses += other.peptide_masses;
        self.precursors += other.precursors;
    }
}

pub(super) struct Mgf {
    lines: Lines,
    /// Whether the current line is a `BEGIN IONS` that has not been acted on.
    at_begin: bool,
    /// From a `CHARGE` outside any spectrum.
    default_charges: Vec<i32>,
    /// From an ion mode or an activation outside any spectrum.
    defaults: Acquisition,
    has_begun: bool,
    outside: OutsideSpectra,
}

/// The lines between two markers.
struct Block {
    peaks: PeakList,
    /// One for each `CHARGE` line.
    charges: Vec<Vec<i32>>,
    /// One for each `PEPMASS` line, with the charge on that line.
    precursors: Vec<PrecursorIon>,
    /// What it counts as, if it proves to be no spectrum.
    counts: OutsideSpectra,
    /// From a field whose name gives no unit.
    vague_time: Option<f64>,
}

impl Mgf {
    pub fn new(lines: Lines) -> Self {
        Self {
            lines,
            at_begin: false,
            default_charges: Vec::new(),
            defaults: Acquisition::default(),
            has_begun: false,
            outside: OutsideSpectra::default(),
        }
    }

    /// Reads up to the next marker, which it returns, or to the end of the file.
    fn read_block(&mut self) -> Result<(Block, Option<Marker>), ReadError> {
        let lines = &mut self.lines;
        let mut block = Block::at(lines.number().max(1));
        let start = lines.offset();
        while peak_list::advance(lines, start)? {
            let text = lines.line();
            if starts_with_number(text) {
                block.counts.peptide_masses += 1;
                block.peaks.add_peak(lines)?;
            } else if let Some(marker) = marker(text) {
                return Ok((block, Some(marker)));
            } else if let Some((name, value)) =
                text.split_once(['=', ':']).filter(|(name, _)| !name.contains('\0'))
            {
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
            let (has_pepmass, has_peaks) =
                (!outside.precursors.is_empty(), outside.peaks.has_peaks());
            // Anything less may be Mascot's settings and peptide masses, or a doubled marker.
            let is_spectrum = match end {
                Some(Marker::End) => {
                    has_pepmass || has_peaks || outside.peaks.draft.precursor_mz.is_some()
                }
                _ => has_pepmass && has_peaks && self.has_begun,
            };
            if is_spectrum {
                let draft = &mut outside.peaks.draft;
                draft.record.defect = None;
                draft.fail(self.lines.number(), "the spectrum that ends here has no BEGIN IONS");
                return Ok(Some(outside.finish(&[])));
            }
            self.outside += outside.counts;
            if !outside.charges.is_empty() {
                self.default_charges = outside.charges.concat();
            }
            add_settings(&mut self.defaults, *outside.peaks.draft.acquisition());
            if end.is_none() {
                return Ok(None);
            }
        }
        self.has_begun = true;
        let (mut block, end) = self.read_block()?;
        self.at_begin = end == Some(Marker::Begin);
        let draft = &mut block.peaks.draft;
        add_settings(draft.acquisition(), self.defaults);
        match end {
            None => Err(self
                .lines
                .error(format!("the file ends inside {}. Was the copy cut short?", draft.name()))),
            Some(marker) => {
                if marker == Marker::Begin {
                    draft.fail(
                        self.lines.number(),
                        "the next spectrum begins before this one's END IONS",
                    );
                }
                Ok(Some(block.finish(&self.default_charges)))
            }
        }
    }

    fn outside_spectra(&self) -> OutsideSpectra {
        self.outside
    }
}

/// Adds the facts that a line outside the spectra can state for all that follow.
fn add_settings(to: &mut Acquisition, settings: Acquisition) {
    settings.polarity.into_iter().for_each(|polarity| to.add_polarity(polarity));
    settings.activation.into_iter().for_each(|step| to.add_activation(step));
}

/// Reads fields that another program has split into names and values.
pub(super) fn draft_with_fields(spectrum: Spectrum, named: &[(String, String)]) -> Draft {
    let mut block = Block::at(0);
    block.peaks.draft.record.spectrum = spectrum;
    for (name, value) in named {
        block.set_field(&fields::key(name), value.trim(), 0);
    }
    block.finish(&[])
}

impl Block {
    fn at(line: u64) -> Self {
        Self {
            peaks: PeakList::at(line),
            charges: Vec::new(),
            precursors: Vec::new(),
            counts: OutsideSpectra::default(),
            vague_time: None,
        }
    }

    fn set_field(&mut self, key: &str, value: &str, line: u64) {
        let draft = &mut self.peaks.draft;
        draft.record.decoy_marks.read_field(key, value);
        let spectrum = &mut draft.record.spectrum;
        match key {
            "title" => spectrum.id = value.into(),
            "name" | "compoundname" | "spectrumid" if spectrum.id.is_empty() => {
                spectrum.id = value.into()
            }
            "scans" | "scan" | "scannumber" | "scannum" | "scanno" | "scannr" => {
                draft.set_scan(value)
            }
            // Distiller writes `SCANS[0]` for the first of several raw files.
            "scanid" | "scans0" if spectrum.scan.is_none() => draft.set_scan(value),
            "seq" if !value.is_empty() => spectrum.label = Some(value.into()),
            "sequence" | "peptide" | "peptidesequence" | "proforma" if !value.is_empty() => {
                spectrum.label.get_or_insert_with(|| value.into());
            }
            "pepmass" => self.set_precursor(&without_python_syntax(value), line),
            "precursormz" | "precursor" | "precmz" | "pepmz" | "parentmz" => {
                self.counts.precursors += 1;
                draft.precursor_mz =
                    draft
                        .precursor_mz
                        .or(peak_list::columns(&without_python_syntax(value))
                            .map(|columns| columns.mz));
            }
            "charge" | "charges" | "precursorcharge" | "chargestate" | "z" if !value.is_empty() => {
                let charges = draft.require(
                    fields::charges(&without_python_syntax(value)),
                    line,
                    value,
                    "a charge",
                );
                if self.charges.len() <= MAX_PRECURSORS {
                    self.charges.push(Vec::new());
                }
                if let Some(listed) = self.charges.last_mut() {
                    add_charges(listed, charges.into_iter().flatten());
                }
            }
            "rtinseconds" | "rtinseconds0" | "rtinsecond" | "rtseconds" | "rtinsec" => {
                self.peaks.set_time(value, 1.0, line)
            }
            "rtinminutes" | "rtinminute" | "rtminutes" | "rtinmin" => {
                self.peaks.set_time(value, 60.0, line)
            }
            "rt" | "retentiontime" | "rtime" => self.vague_time = fields::seconds(value, 1.0),
            "mslevel" => draft.set_level(value),
            "ionmode" | "polarity" => draft.set_polarity(value),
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
            "instrument"
                if ["etd", "etdtrap", "ethcd", "ftmsecd"]
                    .contains(&fields::key(value).as_str()) =>
            {
                draft.set_activation(&fields::key(value));
            }
            "analyser" | "analyzer" | "massanalyzer" => {
                draft.acquisition().analyser = value.parse().ok()
            }
            "filter" | "filterstring" | "scanfilter" => draft.read_scan_filter(value),
            "ionmobility" | "1k0" | "mobility" => {
                draft.record.ion_mobility = true;
                // Bruker puts the precursor's m/z and intensity before it.
                draft.set_mobility(value.split_whitespace().last().unwrap_or_default());
            }
            _ => {}
        }
    }

    /// `PEPMASS=m/z [intensity] [charge]`. A chimeric spectrum may list several.
    fn set_precursor(&mut self, value: &str, line: u64) {
        let has_peaks = self.peaks.has_peaks();
        let draft = &mut self.peaks.draft;
        self.counts.precursors += 1;
        if has_peaks && (draft.precursor_mz.is_some() || !self.precursors.is_empty()) {
            return draft
                .fail(line, "a second PEPMASS after the peaks: two spectra have run together");
        }
        let columns = peak_list::columns(value).map(|line| (line.mz, line.third)).or_else(|| {
            let (mz, rest) = value.split_once(char::is_whitespace)?;
            Some((fields::number(mz)?, Some(rest)))
        });
        // One more than the limit is kept, so that the excess is noticed.
        if let Some((mz, charge)) = draft.require(columns, line, value, "a precursor m/z")
            && self.precursors.len() <= MAX_PRECURSORS
        {
            self.precursors.push(PrecursorIon::new(
                mz,
                charge.and_then(fields::charges).into_iter().flatten(),
            ));
        }
    }

    fn finish(self, default_charges: &[i32]) -> Draft {
        let mut draft = self.peaks.draft;
        let shared_charges =
            if self.charges.is_empty() { default_charges.into() } else { self.charges.concat() };
        let is_paired = self.charges.len() == self.precursors.len();
        for (number, ion) in self.precursors.into_iter().enumerate() {
            let mz = draft.precursor_mz.filter(|_| ion.mz == 0.0).unwrap_or(ion.mz);
            let charges = match self.charges.get(number) {
                _ if !ion.charges.is_empty() => &ion.charges,
                Some(own) if is_paired => own,
                _ => &shared_charges,
            };
            draft.add_precursor(PrecursorIon::new(mz, charges.iter().copied()), None);
        }
        draft.add_charges(shared_charges);
        let spectrum = &mut draft.record.spectrum;
        spectrum.retention_time = spectrum.retention_time.or(self.vague_time);
        let title = spectrum.id.clone();
        draft.read_title(&title);
        draft
    }
}
