//! However a spectrum is stored or spelled, it is the same spectrum.

use novostream::spectrum::Spectrum;

use crate::{
    command::{Ended, Folder, sequence},
    samples::{
        self, INTENSITY, MZ, PRECURSOR, every_format, gzip, mgf, mzml, mzxml, read, replace_nth,
    },
};

#[track_caller]
fn assert_is_the_sample(bytes: impl AsRef<[u8]>) {
    let expected = |n: u32| {
        let mut spectrum = Spectrum::new(
            PRECURSOR,
            vec![2],
            MZ.into(),
            INTENSITY.map(|height| height as f32).into(),
        );
        (spectrum.id, spectrum.scan, spectrum.retention_time) =
            (format!("scan={n}"), Some(n.to_string()), Some(90.0));
        (spectrum, None)
    };
    // The formats differ in what they can say of the acquisition.
    let plain = |mut record: novostream::formats::Record| {
        record.spectrum.acquisition = Default::default();
        (record.spectrum, record.defect)
    };
    let found: Vec<_> = read(&bytes).unwrap().into_iter().map(plain).collect();
    assert_eq!(found, [expected(1), expected(2)], "{}", String::from_utf8_lossy(bytes.as_ref()));
}

#[test]
fn every_format_is_read_in_every_encoding() {
    for text in every_format(2) {
        let utf16 = |bytes: fn(u16) -> [u8; 2]| {
            format!("\u{feff}{text}").encode_utf16().flat_map(bytes).collect::<Vec<_>>()
        };
        let (first, second) = text.split_at(100);
        assert_is_the_sample(&text);
        assert_is_the_sample(format!("\u{feff}{}", text.replace('\n', "\r\n")));
        assert_is_the_sample(text.replace('\n', "\r"));
        assert_is_the_sample(text.trim_end());
        assert_is_the_sample(utf16(u16::to_be_bytes));
        assert_is_the_sample(gzip(utf16(u16::to_le_bytes)));
        assert_is_the_sample([gzip(first), gzip(second)].concat());
        assert_is_the_sample(gzip(gzip(&text)));
    }
}

#[test]
fn mgf_is_read_in_every_spelling() {
    for (from, to) in [
        ("BEGIN IONS", "\u{feff}  begin  ions \n\n# a note"),
        ("END IONS", "End Ions\nEND IONS\nexported by hand"),
        ("PEPMASS=181.6053", "PepMass = 181,6053\t1,2E+05"),
        ("PEPMASS=", "PRECURSOR_MZ="),
        ("PEPMASS=181.6053\nCHARGE=2+", "PEPMASS=181.6053 500 2+"),
        ("CHARGE=2+", "Precursor Charge: +2"),
        ("RTINSECONDS=90", "RTINMINUTES=1.5"),
        ("RTINSECONDS=90", "RTINSECONDS=90.0-95.5"),
        ("RTINSECONDS=90", "RT=1.5 min"),
        ("SCANS=", "UNKNOWN_FIELD="),
        ("SCANS=", "1/K0=0.73\nINSTRUMENT=Orbitrap Elite ETD\nScan Number="),
        ("147.1128 12000", "100.0 0\n147.1128\t12000\t1+\ty1\n147.1129 0.0"),
        ("147.1128 12000", "147.1128,12000"),
        ("147.1128 12000", "147.1128, 12000"),
        ("147.1128 12000", "147.1128 12,000"),
        ("234.1448 9000.5", "234,1448;9000,5"),
        ("234.1448 9000.5", "234.1448,9000.5,1"),
        ("234.1448 9000.5", "234.1448\u{a0}9.0005e3"),
    ] {
        assert_is_the_sample(mgf(2).replace(from, to));
    }
    assert_is_the_sample(format!("COM=a search\nCHARGE=2+\n{}", mgf(2).replace("CHARGE=2+\n", "")));
}

#[test]
fn charge_zero_is_unknown_even_under_a_default() {
    let charges = |text: String| read(text).unwrap().remove(0).spectrum.charges;
    assert_eq!(charges(format!("CHARGE=3+\n{}", mgf(1).replace("CHARGE=2+", "CHARGE=0"))), [0; 0]);
    assert_eq!(charges(mzxml(1).replace("precursorCharge=\"2\"", "precursorCharge=\"0\"")), [0; 0]);
    let possible = samples::term(1000633, "2") + &samples::term(1000633, "3");
    assert_eq!(charges(mzml(1).replace(&samples::term(1000041, "2"), &possible)), [2, 3]);
}

#[test]
fn a_declared_code_page_is_used() {
    let text = mzml(1)
        .replace("version=\"1.0\"", "version=\"1.0\" encoding=\"windows-1251\"")
        .replace("scan=1", "Проба");
    assert_eq!(read(encoding_rs::WINDOWS_1251.encode(&text).0).unwrap()[0].spectrum.id, "Проба");
}

#[test]
fn negative_mode_and_etd_are_skipped_with_the_reason() {
    for (text, reason) in [
        (replace_nth(&mgf(2), 1, "CHARGE=2+", "CHARGE=2-"), "negative"),
        (replace_nth(&mgf(2), 1, "CHARGE=2+", "ACTIVATION=ETD"), "ETD"),
        (replace_nth(&mzml(2), 2, "MS:1000130", "MS:1000129"), "negative"),
        (replace_nth(&mzml(2), 1, "MS:1000422", "MS:1000598"), "ETD"),
        (replace_nth(&mzxml(2), 1, "polarity=\"+\"", "polarity=\"-\""), "negative"),
        (replace_nth(&mzxml(2), 1, "\"HCD\"", "\"ETD+SA\""), "ETD"),
    ] {
        let ended = sequence(text);
        let statuses = ended.expect(0, reason).column("status");
        assert!(statuses[0] == "skipped" && statuses[1] != "skipped", "{statuses:?}");
        assert!(ended.column("message")[0].contains(reason));
    }
    assert_eq!(
        sequence(format!("INSTRUMENT=ETD-TRAP\n{}", mgf(2))).column("status"),
        ["skipped"; 2]
    );
}

#[test]
fn ms1_is_left_out_unless_all_scans_are_asked_for() {
    assert_eq!(sequence(mzml(2)).expect(0, "not MS2: 1").column("index"), ["0", "1"]);
    let scans: Vec<_> =
        samples::reader(mzml(1)).unwrap().with_all_scans().map(Result::unwrap).collect();
    assert_eq!((scans[0].level(), &scans[0].spectrum.mz[..]), (1, &MZ[..]));
    assert_eq!((scans[1].level(), &scans[1].windows[..]), (2, &[(180.5, 183.5)][..]));
}

#[test]
fn standard_input_may_be_gzip() {
    let folder = Folder::new().with("run", gzip(mzml(2)));
    let ended =
        Ended::of(folder.command(&["-"]).stdin(std::fs::File::open(folder.path("run")).unwrap()));
    assert_eq!(ended.expect(0, "2 spectra").column("file"), ["-", "-"]);
}

#[test]
fn a_folder_gives_its_spectra_by_name_and_says_what_it_passed_over() {
    let folder = Folder::new()
        .with("runs/b.txt", mzxml(1))
        .with("runs/a.mgf.gz", gzip(mgf(2)))
        .with("runs/._a.mgf", "\0")
        .with("runs/day 2/c.ms2", samples::ms2(1))
        .with("runs/notes.txt", "buffer A");
    let ended = folder.sequence(&["runs"]);
    ended.expect(0, "passed over runs/notes.txt");
    assert_eq!(
        ended.column("file"),
        ["runs/a.mgf.gz", "runs/a.mgf.gz", "runs/b.txt", "runs/day 2/c.ms2"]
    );
    assert_eq!(ended.column("index"), ["0", "1", "0", "0"]);
}

#[test]
fn vendor_files_get_the_name_of_a_converter() {
    let thermo = b"\x01\xa1F\0i\0n\0n\0i\0g\0a\0n\0";
    let folder = Folder::new()
        .with("renamed", thermo)
        .with("a.RAW", "?")
        .with("b.d/analysis.tdf", "SQLite format 3\0");
    for name in ["renamed", "a.RAW", "b.d"] {
        folder.sequence(&[name]).expect(1, "msconvert");
    }
}
