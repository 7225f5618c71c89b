//! Reporter heights.

use crate::{
    assert_near,
    command::{Folder, Table, table},
    recording::{Scan, fragments, mz_of, mzxml},
    words,
};

const TMT: &str = "[TMT6plex]-VTDLEAFSYEK[TMT6plex]";
const OTHER: &str = "[TMT6plex]-TLSDYEVHFEAR";
/// 126, 127N and 127C, from the reagents' data sheet.
const CHANNELS: [f64; 3] = [126.127726, 127.124761, 127.131081];

fn with_reporters(mut scan: Scan, heights: &[f64]) -> Scan {
    scan.peaks.extend(CHANNELS.into_iter().zip(heights.iter().copied()));
    scan
}

fn quantify(folder: &Folder, flags: &[&str]) -> Table {
    let usual = words("run.mzXML --quantify --fixed-mod=TMT10plex");
    table(&folder.sequence(&[&usual, flags].concat()).expect(0, "").stdout)
}

#[test]
fn ms2_gives_each_channel_and_a_peptide_has_their_sums() {
    let heights: [&[f64]; 2] = [&[100.0, 200.0, 300.0], &[50.0, 25.0]];
    let scans = heights.map(|heights| with_reporters(fragments(TMT, 9.0, 0), heights));
    let folder = Folder::new().with("run.mzXML", mzxml(scans));
    let rows = quantify(&folder, &["--peptides=p.tsv"]);
    let three = |row: &std::collections::BTreeMap<String, String>, file: &str| {
        ["126", "127N", "127C"].map(|name| row[&format!("reporter_{name}{file}")].clone())
    };
    assert_eq!(three(&rows[0], ""), ["100.0", "200.0", "300.0"]);
    assert_eq!(three(&rows[1], ""), ["50.0", "25.0", ""]);
    assert_eq!(rows[0].keys().filter(|name| name.starts_with("reporter_")).count(), 11);
    let peptide = &table(&folder.read("p.tsv"))[0];
    assert_eq!(three(peptide, "_run.mzXML"), ["150.0", "225.0", "300.0"]);
    assert_eq!(peptide["reporter_131C_run.mzXML"], "");
}

#[test]
fn an_ms3_scan_finds_its_spectrum_by_its_number_or_by_its_scan_filter() {
    let ms3 = |time, height| with_reporters(Scan { level: 3, time, ..Scan::default() }, &[height]);
    let filter =
        format!("filterLine=\"FTMS + p Full ms3 {:.4}@cid35.00 500.1@hcd55\"", mz_of(TMT, 0));
    let precursor = "<precursorMz precursorScanNum=\"2\">400.2</precursorMz>".into();
    let scans = [
        with_reporters(fragments(TMT, 1.0, 0), &[7.0]),
        fragments(OTHER, 2.0, 0),
        with_reporters(fragments("[TMT6plex]-AEFYDLSTPEVR", 3.0, 0), &[7.0]),
        Scan { precursor, ..ms3(4.0, 2000.0) },
        Scan { attributes: filter, ..ms3(5.0, 1000.0) },
        ms3(6.0, 3000.0),
    ];
    let folder = Folder::new().with("run.mzXML", mzxml(scans));
    let ended = folder.sequence(&words("run.mzXML --quantify --fixed-mod=TMT10plex"));
    let heights = ended.expect(0, "MS3 scans with no MS2 spectrum: 1").column("reporter_126");
    // The third has no MS3 scan, and its MS2 heights would be on another scale.
    assert_eq!(heights, ["1000.0", "2000.0", ""]);
}

#[test]
fn impurities_from_a_file_or_as_text_give_back_the_mixed_amounts() {
    // Of 1000, 0 and 400: 126 loses 8% to 127C, and 127C loses 1% to 126 and 6% to 128C.
    let mut scan = with_reporters(fragments(TMT, 9.0, 0), &[924.0, 0.0, 452.0]);
    scan.peaks.push((128.134436, 24.0));
    let sheet = "Mass tag,-2,-1,+1,+2\r\n126,0%,0%,8%,0%\r\n127C,N/A,1%,6%,0%\r\n";
    let folder = Folder::new().with("run.mzXML", mzxml([scan])).with("lot.csv", sheet);
    let eight = "126: 0 0 0 0 0 8 0 0; 127C: 0 0 1 0 0 6 0 0";
    for given in ["lot.csv", "126: 0/0/8/0; 127c: 0/1/6/0", eight] {
        let row = &quantify(&folder, &["--impurities", given])[0];
        assert_near(&row["reporter_126"], 1000.0);
        assert_near(&row["reporter_127C"], 400.0);
        assert!(row["reporter_128C"].parse::<f64>().unwrap() < 0.01);
        assert_eq!(row["reporter_127N"], "");
    }
}

#[test]
fn faulty_impurities_are_refused() {
    let folder = Folder::new().with("run.mzXML", mzxml([])).with("lot.csv", "126 0 0 8 0\n");
    for (flags, given, message) in [
        ("--quantify --fixed-mod=TMTpro", "126: 0 0 8", "needs 4 percentages"),
        ("--quantify --fixed-mod=TMTpro", "126: 0 0 x 0", "is no percentage"),
        ("--quantify --fixed-mod=TMTpro", "126: 0 0 100 0", "above the limit"),
        ("--quantify --fixed-mod=TMTpro", "126: 0 0 8 0; 126: 0 0 7 0", "given twice"),
        ("--quantify --fixed-mod=iTRAQ4plex", "lot.csv", "iTRAQ4plex has no channel 126"),
        ("--quantify", "lot.csv", "a label such as"),
        ("--fixed-mod=TMTpro", "lot.csv", "need --quantify"),
        ("--quantify --fixed-mod=TMTpro -o lot.csv", "lot.csv", "lot.csv"),
    ] {
        let arguments = [words(flags), vec!["run.mzXML", "--impurities", given]].concat();
        folder.sequence(&arguments).expect(2, message);
    }
}

#[test]
fn an_ion_trap_s_tmt_channels_stay_empty() {
    let attributes = "filterLine=\"ITMS + c NSI Full ms2 800.00@pqd35.00\"".into();
    let scan = Scan { attributes, ..with_reporters(fragments(TMT, 9.0, 0), &[100.0, 200.0]) };
    let folder = Folder::new().with("run.mzXML", mzxml([scan]));
    let ended = folder.sequence(&words("run.mzXML --quantify --fixed-mod=TMT10plex"));
    assert_eq!(ended.expect(0, "cannot tell the channels apart").column("reporter_126"), [""]);
}
