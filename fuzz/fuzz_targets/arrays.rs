//! Binary arrays, numpress and centroiding, behind sound XML and Base64 that a fuzzer would rarely
//! keep whole.

#![no_main]

use base64::prelude::{BASE64_STANDARD, Engine};

const ENCODINGS: [u32; 8] =
    [1000519, 1000521, 1000522, 1000523, 1002312, 1002313, 1002314, 1002746];
/// Plain, byte-shuffled and with a dictionary.
const ZSTD: [u32; 3] = [1003780, 1003781, 1003782];
/// Centroids, a profile, neither, and a mobility frame.
const KINDS: [u32; 4] = [1000127, 1000128, 1000580, 1003006];

fn term(accession: u32, value: &str) -> String {
    format!("<cvParam accession=\"MS:{accession}\" value=\"{value}\"/>")
}

fn array(kind: u32, choice: u8, compression: u8, bytes: &[u8]) -> String {
    let mut terms = term(kind, "") + &term(ENCODINGS[usize::from(choice) % 8], "");
    let mut bytes = bytes.to_vec();
    if let Some(&accession) = ZSTD.get(usize::from(compression) % 4) {
        terms += &term(accession, "");
        bytes = zstd::encode_all(&bytes[..], 1).unwrap();
    }
    format!(
        "<binaryDataArray>{terms}<binary>{}</binary></binaryDataArray>",
        BASE64_STANDARD.encode(bytes)
    )
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&[choice, compression], bytes)) = bytes.split_first_chunk() else { return };
    let (mz, intensity) = bytes.split_at(bytes.len() / 2);
    let file = format!(
        "<mzML><spectrum>{}<precursor><selectedIon>{}</selectedIon></precursor>{}{}</spectrum>\
         </mzML>",
        term(KINDS[usize::from(choice >> 6)], ""),
        term(1000744, "500"),
        array(1000514, choice, compression, mz),
        array(1000515, choice >> 3, compression >> 2, intensity),
    );
    novostream_fuzz::read(&[file.as_bytes()]);
});
