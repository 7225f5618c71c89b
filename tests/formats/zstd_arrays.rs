//! The zstd encodings of mzML's arrays.

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::{
    command::sequence,
    samples::{INTENSITY, MZ, mz_array, mzml, packed, read},
};

fn zstd(bytes: &[u8]) -> String {
    BASE64_STANDARD.encode(zstd::encode_all(bytes, 3).unwrap())
}

fn plain(values: [f64; 5]) -> Vec<u8> {
    values.map(f64::to_le_bytes).concat()
}

fn shuffled(values: [f64; 5]) -> Vec<u8> {
    (0..8).flat_map(|byte| values.map(|value| value.to_le_bytes()[byte])).collect()
}

fn dictionary(values: [f64; 5]) -> Vec<u8> {
    let mut sorted = values;
    sorted.sort_by(f64::total_cmp);
    let indices =
        values.map(|value| sorted.iter().position(|&known| known == value).unwrap() as u8);
    [&56u64.to_le_bytes()[..], &5u64.to_le_bytes(), &shuffled(sorted), &indices].concat()
}

fn file(accession: u32, mz: &[u8], intensity: &[u8]) -> String {
    let text = mzml(1).replace("1000574", &accession.to_string());
    text.replace(&mz_array(), &zstd(mz)).replace(&packed(&plain(INTENSITY)), &zstd(intensity))
}

#[test]
fn each_layout_gives_the_peaks_and_the_row_of_zlib() {
    let expected = sequence(mzml(1)).stdout;
    for (accession, layout) in
        [(1003780, plain as fn(_) -> _), (1003781, shuffled), (1003782, dictionary)]
    {
        let text = file(accession, &layout(MZ), &layout(INTENSITY));
        assert_eq!(read(&text).unwrap(), read(mzml(1)).unwrap(), "{accession}");
        assert_eq!(sequence(text).stdout, expected);
    }
}

#[test]
fn numpress_is_decoded_after_zstd() {
    // Five whole numbers of one half-byte each, after a half-byte that counts the seven zeros.
    let counts = [0x71, 0x72, 0x73, 0x74, 0x75];
    assert_eq!(
        read(file(1003784, &counts, &counts)).unwrap()[0].spectrum.mz,
        [1.0, 2.0, 3.0, 4.0, 5.0]
    );
    // A scale of 10, two values, then three residuals of 0 from the straight line.
    let line =
        [&10f64.to_be_bytes()[..], &1000u32.to_le_bytes(), &1015u32.to_le_bytes(), &[0x88, 0x80]]
            .concat();
    assert_eq!(
        read(file(1003783, &line, &line)).unwrap()[0].spectrum.mz,
        [100.0, 101.5, 103.0, 104.5, 106.0]
    );
    let logarithms = [&1f64.to_be_bytes()[..], &[1, 0, 2, 0, 3, 0, 4, 0, 5, 0]].concat();
    assert_eq!(
        read(file(1003785, &logarithms, &logarithms)).unwrap()[0].spectrum.mz,
        [1.0, 2.0, 3.0, 4.0, 5.0].map(f64::exp_m1)
    );
}

#[test]
fn a_corrupt_or_oversized_array_costs_only_its_spectrum() {
    let mut bad_index = dictionary(MZ);
    bad_index[60] = 5;
    let mut bad_offset = dictionary(MZ);
    bad_offset[7] = 0xff;
    for (text, message) in [
        (file(1003782, &bad_index, &dictionary(INTENSITY)), "the m/z array is corrupt"),
        (file(1003782, &bad_offset, &dictionary(INTENSITY)), "the m/z array is corrupt"),
        (file(1003781, &shuffled(MZ)[1..], &shuffled(INTENSITY)), "the m/z array is corrupt"),
        (
            file(1003780, &vec![0; 8 << 20], &plain(INTENSITY)),
            "expands beyond its limit of 5 numbers",
        ),
        (mzml(1).replace("1000574", "1003780"), "has corrupt zstd data"),
    ] {
        assert_eq!(sequence(text).expect(0, message).column("status"), ["invalid"]);
    }
}
