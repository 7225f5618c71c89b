//! What `--refine` takes from the MS1 scan before a spectrum.

use crate::{
    assert_near,
    command::{Folder, table},
    recording::{FIRST, Scan, area, fragments, mz_of, mzxml, surveys},
    words,
};

fn row(scans: Vec<Scan>, spectrum: Scan, flags: &str) -> impl Fn(&str) -> String {
    let folder = Folder::new().with("run.mzXML", mzxml(scans.into_iter().chain([spectrum])));
    let ended = folder.sequence(&words(&format!("run.mzXML {flags}")));
    let row = table(&ended.expect(0, "").stdout).remove(0);
    move |column| row[column].clone()
}

#[test]
fn a_later_isotope_peak_is_corrected_and_the_row_keeps_its_stated_precursor() {
    let run = |flags| row(surveys(&[(FIRST, 30.0, 1e6)]), fragments(FIRST, 31.0, 2), flags);
    assert_ne!(run("--max-isotope-error=0 --pool-replicates")("peptidoform"), FIRST);
    let row = run("--max-isotope-error=0 --refine --quantify");
    assert_eq!([row("peptidoform"), row("isotope_error")], [FIRST, "2"]);
    assert_eq!(row("precursor_mz").parse(), Ok(mz_of(FIRST, 2)));
    assert_near(&row("area"), area(1e6));
}

#[test]
fn a_wrong_correction_loses_no_peptide() {
    let mut scans = surveys(&[(FIRST, 30.0, 1e6)]);
    scans[15].peaks.push((mz_of(FIRST, 0) - 0.5015, 1.4e6));
    let row = row(scans, fragments(FIRST, 31.0, 0), "--max-isotope-error=0 --refine");
    assert_eq!([row("peptidoform"), row("isotope_error")], [FIRST, "0"]);
}

#[test]
fn a_missing_charge_is_supplied_and_leads_to_the_monoisotopic_peak() {
    let precursor = format!("<precursorMz>{}</precursorMz>", mz_of(FIRST, 1));
    let spectrum = Scan { precursor, ..fragments(FIRST, 31.0, 1) };
    let row = row(surveys(&[(FIRST, 30.0, 1e6)]), spectrum, "--max-isotope-error=0 --refine");
    assert_eq!([row("peptidoform"), row("charge"), row("isotope_error")], [FIRST, "2", "1"]);
}
