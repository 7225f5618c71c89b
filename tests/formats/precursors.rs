//! Which of the m/z values that a file gives for a spectrum is its precursor.

use crate::{
    command::{Ended, Folder, sequence},
    process::{Process, eventually, http_get},
    samples::{PRECURSOR, mgf, ms2, mzml, mzxml, read, term},
};

/// That of another ion in the window, which explains few of the peaks.
const OTHER: &str = "230.1234";

fn selected_ion(mz: &str, charge: &str) -> String {
    format!("<selectedIon>{}{}</selectedIon>", term(1000744, mz), term(1000041, charge))
}

/// The sample, with a wrong precursor of charge 3 before or after its own.
fn chimeric_files() -> Vec<String> {
    let other = selected_ion(OTHER, "3");
    vec![
        mzml(2).replace("<precursor>", &format!("<precursor>{other}</precursor><precursor>")),
        mzml(2).replace("</precursor>", &format!("</precursor><precursor>{other}</precursor>")),
        mzml(2).replace("<selectedIon>", &format!("{other}<selectedIon>")),
        mzxml(2).replace(
            "<precursorMz",
            &format!("<precursorMz precursorCharge=\"3\">{OTHER}</precursorMz><precursorMz"),
        ),
        mgf(2).replace("PEPMASS", &format!("PEPMASS={OTHER} 100 3+\nPEPMASS")),
        mgf(2).replace("PEPMASS", &format!("PEPMASS={OTHER}\nCHARGE=3+\nPEPMASS")),
        mgf(2).replace("PEPMASS", "PEPMASS=0\nPEPMASS"),
        // The isolation target, one isotope peak up.
        mgf(2).replace("PEPMASS", "PEPMASS=182.1070\nPEPMASS"),
        ms2(2).replace("181.6053", OTHER).replace("Z\t2", "Z\t3\t688.3556\nZ\t2"),
        ms2(2).replace("181.6053", "181.9"),
    ]
}

fn sequence_chimeric_files(flags: &[&str]) -> Ended {
    let mut folder = Folder::new();
    for (number, text) in chimeric_files().iter().enumerate() {
        folder = folder.with(&format!("runs/{number}"), text);
    }
    folder.sequence(&[&["runs"], flags].concat())
}

#[test]
fn each_precursor_is_tried_and_the_row_has_the_one_that_won() {
    let alone = sequence(mgf(1)).column("peptidoform").remove(0);
    let ended = sequence_chimeric_files(&[]);
    let count = 2 * chimeric_files().len();
    assert!(!alone.is_empty());
    assert_eq!(ended.expect(0, "").column("peptidoform"), vec![alone; count], "{}", ended.stdout);
    assert_eq!(ended.column("charge"), vec!["2"; count]);
    for mz in ended.column("precursor_mz") {
        assert!((mz.parse::<f64>().unwrap() - PRECURSOR).abs() < 1e-4, "{}", ended.stdout);
    }
}

#[test]
fn a_server_gives_the_same_winners() {
    let server = Process::serve(&[], &[]);
    eventually("the server is ready", || http_get(&server.metrics_address, "/readyz").0 == 200);
    let remote = sequence_chimeric_files(&["--server", &server.url()]);
    assert_eq!(remote.expect(0, "").stdout, sequence_chimeric_files(&[]).stdout);
}

#[test]
fn a_selected_ion_of_zero_gives_way_to_the_isolation_target() {
    let filter = "filterLine=\"FTMS + c NSI d Full ms2 181.6053@hcd30.00\" polarity";
    for text in [
        mzml(1).replace("181.6053", "0").replace("181.5", "181.6053"),
        mzml(1).replace("181.6053", "").replace("181.5", "181.6053"),
        mzxml(1).replace("181.6053", "0.0").replace("polarity", filter),
    ] {
        let ended = sequence(text);
        let row = ["status", "precursor_mz", "charge"].map(|name| ended.column(name).remove(0));
        assert_eq!(row, ["sequenced", "181.6053", "2"]);
    }
    assert_eq!(
        sequence(mzml(1).replace("181.6053", "0").replace("181.5", "0")).column("status"),
        ["invalid"]
    );
}

#[test]
fn dia_windows_and_the_precursors_of_ms3_are_not_tried() {
    let window = [term(1000827, "300"), term(1000828, "2"), term(1000829, "2")].concat();
    let precursor = format!(
        "<precursor><isolationWindow>{window}</isolationWindow>{}</precursor>",
        selected_ion("300", "0")
    );
    let multiplexed = mzml(1).replace("</precursor>", &format!("</precursor>{precursor}"));
    let record = read(&multiplexed).unwrap().remove(0);
    assert_eq!(
        (record.windows, record.other_precursors),
        (vec![(180.5, 183.5), (298.0, 302.0)], vec![])
    );
    let ms3 = chimeric_files()[0].replacen(&term(1000511, "2"), &term(1000511, "3"), 1);
    assert_eq!(sequence(ms3).expect(0, "not MS2: 2").column("scan"), ["2"]);
}

#[test]
fn a_z_line_that_repeats_the_s_line_adds_only_its_charge() {
    let record =
        read(ms2(1).replace("Z\t2\t362.2034", "Z\t2\t362.20\nZ\t3\t542.80")).unwrap().remove(0);
    assert_eq!((record.spectrum.charges, record.other_precursors), (vec![2, 3], vec![]));
}

#[test]
fn precursors_past_the_limit_get_a_warning() {
    let others: String = (0..1000).map(|step| format!("PEPMASS={}\n", 200 + step)).collect();
    let text = mgf(1).replace("CHARGE", &format!("{others}CHARGE"));
    assert_eq!(read(&text).unwrap()[0].other_precursors.len(), 15);
    assert_eq!(
        sequence(text).expect(0, "1 spectrum with more than 16 precursors").column("index"),
        ["0"]
    );
}
