//! mzML, read from start to end. An index is not needed, so a stale one does no harm.

use rustc_hash::FxHashMap;

use super::{
    Draft, Parser,
    binary::{self, Compression, Encoding, NumberType},
    fields,
    instruments::Instruments,
    mzml_precursor::Precursor,
    mzml_term::Term,
    numpress::Numpress,
    title::Title,
    xml::{Element, Tag, Xml},
};
use crate::{
    formats::{ReadError, Text, error::quoted},
    spectrum::Polarity,
};

const MAX_GROUP_TERMS: usize = 256;
const MAX_SHARED_BYTES: usize = 4 << 20;

pub(super) struct MzMl {
    xml: Xml,
    /// The terms of each `referenceableParamGroup`.
    groups: FxHashMap<String, Vec<Term>>,
    shared_bytes: usize,
    instruments: Instruments,
}

impl MzMl {
    pub fn new(text: Text) -> Self {
        Self {
            xml: Xml::new(text),
            groups: FxHashMap::default(),
            shared_bytes: 0,
            instruments: Instruments::default(),
        }
    }

    fn read_group(&mut self, id: String) -> Result<(), ReadError> {
        let (depth, mut terms) = (self.xml.depth(), Vec::new());
        let mut added = id.len();
        loop {
            self.shared_bytes += size_of::<Term>() + added;
            if self.shared_bytes > MAX_SHARED_BYTES || terms.len() > MAX_GROUP_TERMS {
                return Err(self.xml.error(
                    "the parameter groups are above the limit of 256 terms each or 4 MiB in all",
                ));
            }
            let Some(element) = self.xml.next_within(depth)? else { break };
            let term = Term::of(&element);
            added = term.as_ref().map_or(0, |term| term.name.len() + term.value.len());
            terms.extend(term);
        }
        self.groups.insert(id, terms);
        Ok(())
    }

    fn read_instrument(&mut self, id: String) -> Result<(), ReadError> {
        self.instruments.open_configuration(id);
        let depth = self.xml.depth();
        while let Some(element) = self.xml.next_within(depth)? {
            let group = element.get("ref").and_then(|id| self.groups.get(&id));
            for term in Term::of(&element).iter().chain(group.into_iter().flatten()) {
                self.instruments.read_model(&term.name);
                if let Some(analyser) = term.analyser() {
                    self.instruments.add_analyser(analyser);
                }
            }
        }
        Ok(())
    }

    fn read_spectrum(&mut self, start: &Element, all_scans: bool) -> Result<Draft, ReadError> {
        let mut scan = Scan { draft: Draft::at(start.line), ..Scan::default() };
        let spectrum = &mut scan.draft.record.spectrum;
        spectrum.id = start.get("id").unwrap_or_default();
        spectrum.scan = fields::scan_number(&spectrum.id);
        self.xml.inside = Some(scan.draft.name());
        let mut instrument = None;
        let default_length = start.get("defaultArrayLength");
        let depth = self.xml.depth();
        while let Some(element) = self.xml.next_within(depth)? {
            let line = element.line;
            match element.name() {
                "cvParam" => Term::of(&element).iter().for_each(|term| scan.apply(term, line)),
                "referenceableParamGroupRef" => {
                    match self.groups.get(&element.get("ref").unwrap_or_default()) {
                        Some(terms) => terms.iter().for_each(|term| scan.apply(term, line)),
                        None => scan.draft.fail(
                            line,
                            "it refers to a parameter group that the file does not define",
                        ),
                    }
                }
                "precursor" | "product" => {
                    scan.close_precursor();
                    scan.in_product = element.name() == "product";
                    scan.has_precursor = true;
                    let parent = &mut scan.draft.record.parent_id;
                    *parent = parent.take().or_else(|| element.get("spectrumRef"));
                }
                "scan" => instrument = instrument.or(element.get("instrumentConfigurationRef")),
                "selectedIon" => scan.precursor.open_selected_ion(),
                "binaryDataArray" => {
                    let length = element.get("arrayLength").or_else(|| default_length.clone());
                    scan.array = Array { length, ..Array::default() };
                }
                "binary" if scan.array.kind.is_some() && (all_scans || scan.level() == 2) => {
                    scan.read_array(&self.xml.content()?, line);
                }
                "binary" => self.xml.skip_content()?,
                "spectrum" => {
                    return Err(self
                        .xml
                        .error("the XML is corrupt: a spectrum begins inside another"));
                }
                _ => {}
            }
        }
        self.xml.inside = None;
        let mut draft = scan.finish();
        self.instruments.complete(instrument.as_deref(), draft.acquisition());
        Ok(draft)
    }
}

impl Parser for MzMl {
    fn next_scan(&mut self, all_scans: bool) -> Result<Option<Draft>, ReadError> {
        while let Some(tag) = self.xml.next_tag()? {
            let Tag::Open(element) = tag else { continue };
            match element.name() {
                "spectrum" => return self.read_spectrum(&element, all_scans).map(Some),
                "referenceableParamGroup" => {
                    self.read_group(element.get("id").unwrap_or_default())?
                }
                "instrumentConfiguration" => {
                    self.read_instrument(element.get("id").unwrap_or_default())?
                }
                "run" => {
                    self.instruments.default_id = element.get("defaultInstrumentConfigurationRef")
                }
                "binary" => self.xml.skip_content()?,
                _ => {}
            }
        }
        Ok(None)
    }
}

#[derive(Clone, Copy)]
enum ArrayKind {
    Mz,
    Intensity,
}

#[derive(Default)]
struct Array {
    kind: Option<ArrayKind>,
    encoding: Encoding,
    length: Option<String>,
    unknown_compression: Option<String>,
}

/// The state inside one `spectrum` element.
#[derive(Default)]
struct Scan {
    draft: Draft,
    stated_level: Option<u8>,
    has_precursor: bool,
    in_product: bool,
    precursor: Precursor,
    /// The title in the peak list from which this file was made.
    title: String,
    array: Array,
}

impl Scan {
    fn level(&self) -> u8 {
        self.stated_level.unwrap_or(if self.has_precursor { 2 } else { 0 })
    }

    fn apply(&mut self, term: &Term, line: u64) {
        let (draft, value) = (&mut self.draft, term.value.as_str());
        match term.accession {
            1000511 => {
                self.stated_level =
                    draft.require(value.trim().parse().ok(), line, value, "an MS level").or(Some(2))
            }
            1000579 => self.stated_level = self.stated_level.or(Some(1)),
            1000127 => draft.is_profile = Some(false),
            1000128 => draft.is_profile = draft.is_profile.or(Some(true)),
            1000129 => draft.acquisition().add_polarity(Polarity::Negative),
            1000130 => draft.acquisition().add_polarity(Polarity::Positive),
            1000512 => draft.read_scan_filter(value),
            1000016
                if draft.record.spectrum.retention_time.is_none() && !fields::is_missing(value) =>
            {
                let time =
                    draft.require(fields::seconds(value, 1.0), line, value, "a retention time");
                draft.record.spectrum.retention_time =
                    time.and(term.seconds_per_unit).and_then(|unit| fields::seconds(value, unit));
            }
            1000796 => self.title = value.into(),
            // The scans of the peak list that this file was made from
            1000797 => draft.set_scan(value),
            1000040 | 1000041 | 1000633 | 1000744 | 1000827..=1000829 if !self.in_product => {
                self.precursor.apply(term.accession, value, line, draft);
            }
            1001581 => draft.record.faims_voltage = fields::number(value),
            // Drift time
            1002476 => draft.record.ion_mobility = true,
            // Inverse reduced mobility
            1002815 => {
                draft.record.ion_mobility = true;
                draft.set_mobility(value);
            }
            // The arrays of those
            1002477 | 1002816 | 1002893 | 1003006..=1003008 | 1003153..=1003156 => {
                draft.record.ion_mobility = true;
                draft.has_mobility_array = true;
            }
            _ => match term.activation() {
                Some(step) => draft.acquisition().add_activation(step),
                None => self.array.apply(term),
            },
        }
    }

    fn close_precursor(&mut self) {
        std::mem::take(&mut self.precursor).finish(&mut self.draft);
    }

    fn read_array(&mut self, text: &str, line: u64) {
        let spectrum = &mut self.draft.record.spectrum;
        match (self.array.decode(text), self.array.kind) {
            (Ok(values), Some(ArrayKind::Mz)) => spectrum.mz = values,
            (Ok(values), _) => {
                spectrum.intensity = values.into_iter().map(|value| value as f32).collect()
            }
            (Err(cause), _) => self.draft.fail(line, cause),
        }
    }

    fn finish(mut self) -> Draft {
        self.close_precursor();
        let stated_scan = self.draft.record.spectrum.scan.clone();
        self.draft.read_title(&self.title);
        // A converter copies the number of such an id into the title.
        if !self.title.is_empty() && Title::new(&self.draft.record.spectrum.id).has_no_scan_number()
        {
            self.draft.record.spectrum.scan = stated_scan;
        }
        self.draft.acquisition().level = Some(self.level());
        self.draft
    }
}

impl Array {
    fn apply(&mut self, term: &Term) {
        let encoding = &mut self.encoding;
        match term.accession {
            1000514 => self.kind = Some(ArrayKind::Mz),
            1000515 => self.kind = Some(ArrayKind::Intensity),
            1000519 => encoding.number_type = Some(NumberType::Integer32),
            1000521 => encoding.number_type = Some(NumberType::Float32),
            1000522 => encoding.number_type = Some(NumberType::Integer64),
            1000523 => encoding.number_type = Some(NumberType::Float64),
            1000574 | 1000576 | 1003088 | 1003780..=1003782 => {}
            1002312 | 1002746 | 1003783 => encoding.numpress = Some(Numpress::Linear),
            1002313 | 1002747 | 1003784 => encoding.numpress = Some(Numpress::PositiveIntegers),
            1002314 | 1002748 | 1003785 => encoding.numpress = Some(Numpress::ShortLoggedFloats),
            _ if term.name.contains("compression") || term.name.contains("zstd") => {
                self.unknown_compression = Some(term.name.clone());
            }
            _ => {}
        }
        encoding.compression = match term.accession {
            1000574 | 1002746..=1002748 | 1003088 => Compression::Zlib,
            1003780 | 1003783..=1003785 => Compression::Zstd,
            1003781 => Compression::ShuffledZstd,
            1003782 => Compression::DictionaryZstd,
            _ => encoding.compression,
        };
    }

    fn decode(&self, text: &str) -> Result<Vec<f64>, String> {
        if let Some(name) = &self.unknown_compression {
            return Err(format!("{} is not read: convert the file again with zlib", quoted(name)));
        }
        let declared = self.length.as_deref().map(binary::point_count).transpose()?;
        let name = if matches!(self.kind, Some(ArrayKind::Mz)) { "m/z" } else { "intensity" };
        self.encoding.decode(text, declared).map_err(|cause| format!("the {name} array {cause}"))
    }
}
