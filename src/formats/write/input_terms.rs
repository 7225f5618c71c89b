//! How mzTab and mzQC refer to an input file.

use std::path::Path;

use crate::spectrum::InputFormat;

/// The accession and the name in the PSI-MS vocabulary.
pub(super) fn file_format(format: InputFormat) -> (&'static str, &'static str) {
    match format {
        InputFormat::Mgf => ("MS:1001062", "Mascot MGF format"),
        InputFormat::MzMl => ("MS:1000584", "mzML format"),
        InputFormat::MzXml => ("MS:1000566", "ISB mzXML format"),
        InputFormat::Ms2 => ("MS:1001466", "MS2 format"),
        InputFormat::Msp => ("MS:1002751", "NIST MSP format"),
        InputFormat::ThermoRaw => ("MS:1000563", "Thermo RAW format"),
        InputFormat::BrukerTdf => ("MS:1002817", "Bruker TDF format"),
    }
}

/// `None` for standard input.
pub(super) fn file_url(path: &Path) -> Option<String> {
    if path == Path::new("-") {
        return None;
    }
    let escaped = |&byte: &u8| match byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    Some(format!(
        "file://{}",
        path.as_os_str().as_encoded_bytes().iter().map(escaped).collect::<String>()
    ))
}
