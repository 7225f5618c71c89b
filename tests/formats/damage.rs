//! A bad spectrum costs only its own row. A bad file keeps the rows before the damage, and fails.

use proptest::{prelude::*, test_runner::RngSeed};

use crate::{
    command::{Folder, sequence, table},
    samples::{every_format, gzip, mgf, ms2, mz_array, mzml, mzxml, packed, read, replace_nth},
};

#[test]
fn a_malformed_spectrum_gets_an_invalid_row_with_its_line() {
    for (text, nth, from, to, message) in [
        (mgf(3), 2, "147.1128", "147.x", "line 20: cannot read \"147.x 12000\" as a peak"),
        (mgf(3), 2, "147.1128", "NaN", "line 20: a peak needs"),
        (mgf(3), 2, " 12000", "", "line 20: some peaks have an intensity"),
        (mgf(3), 2, "181.6053", "heavy", "line 15: cannot read \"heavy\" as a precursor m/z"),
        (mgf(3), 2, "181.6053", "1e9", "line 13: the precursor mass"),
        (mgf(3), 2, "PEPMASS", "OTHER", "line 13: the spectrum has no precursor m/z"),
        (mgf(3), 2, "2+", "two", "line 16: cannot read \"two\" as a charge"),
        (mgf(3), 2, "END IONS\n", "", "line 24: the next spectrum begins"),
        (mgf(3), 2, "BEGIN IONS\n", "", "line 23: the spectrum that ends here has no BEGIN IONS"),
        (ms2(3), 2, "181.6053", "?", "line 10: cannot read"),
        (mzml(3), 2, "181.6053", "heavy", "line 6: cannot read \"heavy\" as a precursor m/z"),
        (mzml(3), 3, &mz_array(), "@@@@", "line 6: the m/z array is not valid Base64"),
        (mzml(3), 3, &mz_array(), &mz_array()[..20], "line 6: the m/z array has corrupt zlib data"),
        (
            mzml(3),
            3,
            &mz_array(),
            &packed(&[0; 16]),
            "line 6: the m/z array holds 2 numbers, not the stated 5",
        ),
        (mzxml(3), 2, "PT90S", "soon", "line 5: cannot read \"soon\" as a retention time"),
    ] {
        let ended = sequence(replace_nth(&text, nth, from, to));
        let invalid: Vec<_> = ended
            .expect(0, message)
            .column("status")
            .iter()
            .map(|status| status == "invalid")
            .collect();
        assert_eq!(invalid, [false, true, false], "{message}");
        assert!(ended.column("message")[1].starts_with(message));
        assert_eq!(ended.column("scan"), ["1", "2", "3"]);
    }
}

#[test]
fn a_cut_file_keeps_its_results_and_names_the_place() {
    for (text, line) in every_format(3).iter().zip([34, 24, 7, 6]) {
        let folder = Folder::new()
            .with("run", &text[..text.len() - if text.starts_with('<') { 40 } else { 25 }]);
        let ended = folder.sequence(&["run", "-o", "run.tsv"]);
        ended
            .expect(1, &format!("run, line {line}: the file ends inside spectrum \"scan=3\""))
            .expect(1, "in run.tsv");
        assert_eq!(table(&folder.read("run.tsv")).len(), 2);
    }
}

#[test]
fn no_cut_passes_for_a_whole_file() {
    let is_between_spectra = |kept: &[u8]| kept.trim_ascii_end().ends_with(b"END IONS");
    for bytes in [mgf(2).into_bytes(), mzml(2).into_bytes(), mzxml(2).into_bytes(), gzip(ms2(2))] {
        for length in (0..bytes.len() - 1).filter(|&length| !is_between_spectra(&bytes[..length])) {
            assert!(
                read(&bytes[..length]).is_err(),
                "{}",
                String::from_utf8_lossy(&bytes[..length])
            );
        }
    }
}

#[test]
fn corruption_is_an_error() {
    let mut bad_checksum = gzip(mgf(3));
    let at = bad_checksum.len() - 6;
    bad_checksum[at] ^= 1;
    sequence(bad_checksum).expect(1, "the gzip data is corrupt");
    sequence(mgf(2) + "\0\0\0\0").expect(1, "line 25: binary data");
    sequence(replace_nth(&mzml(3), 3, "</scan>", "")).expect(1, "line 6: the XML is corrupt");
    sequence("").expect(1, "it is empty");
    sequence("mass,intensity\n1,2\n").expect(1, "not MGF, mzML, mzXML, MS2 or MSP");
}

#[test]
fn one_bad_file_does_not_stop_the_others() {
    let folder = Folder::new().with("cut.mgf", &mgf(2)[..200]).with("whole.mgf", mgf(1));
    assert_eq!(
        folder.sequence(&["cut.mgf", "whole.mgf"]).expect(1, "cut.mgf, line").column("file"),
        ["cut.mgf", "whole.mgf"]
    );
    assert_eq!(folder.sequence(&["whole.mgf", "missing.mgf"]).expect(1, "missing.mgf").stdout, "");
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(6), cases: 400, ..ProptestConfig::default()
    })]

    #[test]
    fn whatever_is_read_from_a_damaged_file_is_sound_or_has_a_defect(
        format in 0..4usize,
        edits in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..4),
    ) {
        let mut bytes = every_format(2)[format].clone().into_bytes();
        for (place, byte) in edits {
            *place.get_mut(&mut bytes) = byte;
        }
        for record in read(bytes).unwrap_or_default() {
            prop_assert!(record.defect.is_some() || record.spectrum.check().is_ok());
        }
    }
}
