//! The same small spectra in each input format. Spectrum `n` has scan number `n`, from 1.

use std::io::{Cursor, Write};

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::{
    Compression,
    write::{GzEncoder, ZlibEncoder},
};
use novostream::formats::{ReadError, Reader, Record, Source};

/// Doubly charged GASK, and its b and y ions.
pub const PRECURSOR: f64 = 181.6053;
pub const MZ: [f64; 5] = [129.0659, 147.1128, 216.0979, 234.1448, 305.1819];
pub const INTENSITY: [f64; 5] = [1500.0, 12000.0, 800.0, 9000.5, 4000.0];

fn peak_lines() -> String {
    MZ.iter().zip(INTENSITY).map(|(mz, intensity)| format!("{mz} {intensity}\n")).collect()
}

/// Each spectrum takes 12 lines.
pub fn mgf(count: usize) -> String {
    let peaks = peak_lines();
    let spectrum = |n| {
        format!(
            "BEGIN IONS\nTITLE=scan={n}\nPEPMASS={PRECURSOR}\nCHARGE=2+\nRTINSECONDS=90\n\
             SCANS={n}\n{peaks}END IONS\n"
        )
    };
    (1..=count).map(spectrum).collect()
}

pub fn ms2(count: usize) -> String {
    let spectrum = |n| {
        format!("S\t{n:06}\t{n:06}\t{PRECURSOR}\nI\tRTime\t1.5\nZ\t2\t362.2034\n{}", peak_lines())
    };
    format!("H\tExtractor\ttest\n{}", (1..=count).map(spectrum).collect::<String>())
}

pub fn term(accession: u32, value: &str) -> String {
    format!("<cvParam accession=\"MS:{accession}\" value=\"{value}\"/>")
}

pub fn packed(bytes: &[u8]) -> String {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).unwrap();
    BASE64_STANDARD.encode(encoder.finish().unwrap())
}

pub fn mz_array() -> String {
    packed(&MZ.map(f64::to_le_bytes).concat())
}

/// An MS1 scan comes first. Spectrum `n` is on line `4 + n`.
pub fn mzml(count: usize) -> String {
    let array = |kind, text: String| {
        let shared = "<referenceableParamGroupRef ref=\"doubles\"/>";
        format!(
            "<binaryDataArray>{shared}{}<binary>{text}</binary></binaryDataArray>",
            term(kind, "")
        )
    };
    let arrays = array(1000514, mz_array())
        + &array(1000515, packed(&INTENSITY.map(f64::to_le_bytes).concat()));
    let window = [term(1000827, "181.5"), term(1000828, "1"), term(1000829, "2")].concat();
    let ion = term(1000744, &PRECURSOR.to_string()) + &term(1000041, "2");
    let precursor = format!(
        "<precursor><isolationWindow>{window}</isolationWindow><selectedIon>{ion}</selectedIon>\
         <activation>{}</activation></precursor>",
        term(1000422, "")
    );
    let spectrum = |n: usize| {
        let (level, precursor) = if n == 0 { ("1", "") } else { ("2", precursor.as_str()) };
        let time = "<scan><cvParam accession=\"MS:1000016\" value=\"1.5\" \
            unitAccession=\"UO:0000031\"/></scan>";
        let facts = term(1000511, level) + &term(1000130, "");
        format!(
            "<spectrum id=\"scan={n}\" defaultArrayLength=\"5\">\
             {facts}{time}{precursor}{arrays}</spectrum>\n"
        )
    };
    format!(
        "<?xml version=\"1.0\"?>\n<mzML>\n<referenceableParamGroup id=\"doubles\">\
         {}{}</referenceableParamGroup>\n{}</mzML>\n",
        term(1000523, ""),
        term(1000574, ""),
        (0..=count).map(spectrum).collect::<String>()
    )
}

/// The MS2 scans lie inside an MS1 scan. Spectrum `n` is on line `3 + n`.
pub fn mzxml(count: usize) -> String {
    let pairs: Vec<u8> = MZ
        .iter()
        .zip(INTENSITY)
        .flat_map(|(&mz, height)| [mz, height])
        .flat_map(f64::to_be_bytes)
        .collect();
    let peaks = format!(
        "<peaks precision=\"64\" byteOrder=\"network\">{}</peaks>",
        BASE64_STANDARD.encode(pairs)
    );
    let scan = |n| {
        format!(
            "<scan num=\"{n}\" msLevel=\"2\" peaksCount=\"5\" polarity=\"+\" \
             retentionTime=\"PT90S\"><precursorMz precursorCharge=\"2\" \
             activationMethod=\"HCD\">{PRECURSOR}</precursorMz>{peaks}</scan>\n"
        )
    };
    let scans: String = (1..=count).map(scan).collect();
    format!(
        "<?xml version=\"1.0\"?>\n<mzXML>\n<scan num=\"0\" msLevel=\"1\">{peaks}\n{scans}</scan>\
         </mzXML>\n"
    )
}

pub fn every_format(count: usize) -> [String; 4] {
    [mgf(count), ms2(count), mzml(count), mzxml(count)]
}

pub fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

/// Replaces the `nth` occurrence, from 1.
pub fn replace_nth(text: &str, nth: usize, from: &str, to: &str) -> String {
    let (at, _) = text.match_indices(from).nth(nth - 1).unwrap();
    format!("{}{to}{}", &text[..at], &text[at + from.len()..])
}

pub fn reader(bytes: impl AsRef<[u8]>) -> Result<Reader, ReadError> {
    Reader::new(Source::new("run", Cursor::new(bytes.as_ref().to_vec()))?)
}

pub fn read(bytes: impl AsRef<[u8]>) -> Result<Vec<Record>, ReadError> {
    reader(bytes)?.collect()
}
