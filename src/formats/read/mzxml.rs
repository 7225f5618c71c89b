//! mzXML. Older writers put each MS2 scan inside its MS1 scan, so a scan ends at its closing tag or
//! at the next scan.

use super::{
    Draft, Parser,
    binary::{self, Compression, Encoding, NumberType},
    fields,
    instruments::Instruments,
    precursors::PrecursorIon,
    xml::{Element, Tag, Xml},
};
use crate::formats::{ReadError, Text, error::quoted};

pub(super) struct MzXml {
    xml: Xml,
    /// A scan that has been opened and not yet read.
    nested: Option<Element>,
    instruments: Instruments,
}

impl MzXml {
    pub fn new(text: Text) -> Self {
        Self { xml: Xml::new(text), nested: None, instruments: Instruments::default() }
    }

    fn read_scan(&mut self, start: &Element, all_scans: bool) -> Result<Draft, ReadError> {
        let mut draft = open_scan(start);
        self.instruments.complete(start.get("msInstrumentID").as_deref(), draft.acquisition());
        self.xml.inside = Some(draft.name());
        let depth = self.xml.depth();
        while let Some(element) = self.xml.next_within(depth)? {
            match element.name() {
                "scan" => {
                    self.nested = Some(element);
                    break;
                }
                "precursorMz" => read_precursor(&mut draft, &element, &self.xml.content()?),
                "peaks" if all_scans || draft.record.level() == 2 => {
                    if let Err(cause) =
                        read_peaks(&mut draft, start, &element, &self.xml.content()?)
                    {
                        draft.fail(element.line, cause);
                    }
                }
                "peaks" => self.xml.skip_content()?,
                _ => {}
            }
        }
        self.xml.inside = None;
        Ok(draft)
    }
}

impl Parser for MzXml {
    fn next_scan(&mut self, all_scans: bool) -> Result<Option<Draft>, ReadError> {
        if let Some(element) = self.nested.take() {
            return self.read_scan(&element, all_scans).map(Some);
        }
        while let Some(tag) = self.xml.next_tag()? {
            let Tag::Open(element) = tag else { continue };
            let value = || element.get("value").unwrap_or_default();
            match element.name() {
                "scan" => return self.read_scan(&element, all_scans).map(Some),
                "msInstrument" => {
                    let id = element.get("msInstrumentID").or_else(|| element.get("id"));
                    self.instruments.open_configuration(id.unwrap_or_default());
                }
                "msModel" => self.instruments.read_model(&value()),
                "msMassAnalyzer" => {
                    if let Ok(analyser) = value().parse() {
                        self.instruments.add_analyser(analyser);
                    }
                }
                _ => {}
            }
        }
        Ok(None)
    }
}

fn open_scan(scan: &Element) -> Draft {
    let mut draft = Draft::at(scan.line);
    if let Some(number) = scan.get("num") {
        draft.record.spectrum.id = format!("scan={number}");
        draft.record.spectrum.scan = Some(number);
    }
    if let Some(text) = scan.get("msLevel") {
        draft.acquisition().level =
            draft.require(text.trim().parse().ok(), scan.line, &text, "an MS level");
    }
    if let Some(text) = scan.get("retentionTime").filter(|text| !fields::is_missing(text)) {
        let seconds =
            draft.require(fields::seconds(&text, 1.0), scan.line, &text, "a retention time");
        draft.record.spectrum.retention_time = seconds;
    }
    draft.set_polarity(&scan.get("polarity").unwrap_or_default());
    draft.read_scan_filter(&scan.get("filterLine").unwrap_or_default());
    draft.set_activation(&scan.get("activationMethod").unwrap_or_default());
    draft.record.faims_voltage =
        scan.get("compensationVoltage").as_deref().and_then(fields::number);
    draft.is_profile = scan.get("centroided").map(|flag| matches!(flag.as_str(), "0" | "false"));
    draft
}

fn read_precursor(draft: &mut Draft, precursor: &Element, text: &str) {
    let Some(mz) = draft.require(fields::number(text), precursor.line, text, "a precursor m/z")
    else {
        return;
    };
    let parent = precursor.get("precursorScanNum").map(|number| format!("scan={number}"));
    draft.record.parent_id = draft.record.parent_id.take().or(parent);
    let width = precursor.get("windowWideness").as_deref().and_then(fields::number);
    if let Some(width) = width {
        draft.add_window(mz - width / 2.0, mz + width / 2.0);
    }
    draft.set_activation(&precursor.get("activationMethod").unwrap_or_default());
    let mut ion = PrecursorIon::new(mz, []);
    for text in
        ["precursorCharge", "possibleCharges"].into_iter().filter_map(|key| precursor.get(key))
    {
        if ion.charges.is_empty() {
            let charges = draft.require(fields::charges(&text), precursor.line, &text, "a charge");
            ion = PrecursorIon::new(mz, charges.into_iter().flatten());
        }
    }
    draft.add_precursor(ion, width);
}

fn read_peaks(
    draft: &mut Draft,
    scan: &Element,
    peaks: &Element,
    text: &str,
) -> Result<(), String> {
    let count = scan.get("peaksCount").as_deref().map(binary::point_count).transpose()?;
    // Writers fill an empty scan with one pair of zeros, or with nothing.
    if count == Some(0) {
        return Ok(());
    }
    let compression = match peaks.get("compressionType").as_deref() {
        None | Some("none") => Compression::None,
        Some("zlib") => Compression::Zlib,
        Some(other) => return Err(format!("{} compression is not read", quoted(other))),
    };
    let number_type = match peaks.get("precision").as_deref() {
        None | Some("32") => Some(NumberType::Float32),
        Some("64") => Some(NumberType::Float64),
        Some(_) => None,
    };
    let big_endian = peaks.get("byteOrder").is_none_or(|order| order != "little");
    let encoding = Encoding { number_type, compression, big_endian, ..Encoding::default() };
    let decode = |numbers_a_peak: usize| {
        let declared = count.map(|count| count * numbers_a_peak);
        encoding.decode(text, declared).map_err(|cause| format!("the peak array {cause}"))
    };
    let spectrum = &mut draft.record.spectrum;
    match peaks.get("contentType").as_deref() {
        None | Some("m/z-int") => {
            let values = decode(2)?;
            spectrum.mz = values.iter().step_by(2).copied().collect();
            spectrum.intensity =
                values.iter().skip(1).step_by(2).map(|&value| value as f32).collect();
        }
        Some("m/z") => spectrum.mz = decode(1)?,
        Some("intensity") => {
            spectrum.intensity = decode(1)?.into_iter().map(|value| value as f32).collect()
        }
        Some(_) => {}
    }
    Ok(())
}
