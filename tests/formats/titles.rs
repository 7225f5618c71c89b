//! Scan numbers, times and polarity in titles and native ids, and what stands outside the spectra
//! of an MGF.

use crate::{
    command::{Folder, sequence, table},
    samples::{mgf, ms2, mzml, mzxml, replace_nth},
};

/// One spectrum for each title, with no field for its scan or its time.
fn titled<'a>(titles: impl IntoIterator<Item = &'a str>) -> String {
    let bare = mgf(1).replace("RTINSECONDS=90\nSCANS=1\n", "");
    titles.into_iter().map(|title| bare.replace("scan=1", title)).collect()
}

#[test]
fn titles_give_their_scan_and_time_or_nothing() {
    let cases = [
        ("run.501.501.2", "501", ""),
        ("my run.00501.00503.2.dta", "501", ""),
        ("run.501.501.2.0.dta", "501", ""),
        ("run.501.501.2.3.dta", "501", ""),
        ("run.501.501.2 (intensity=1200)", "501", ""),
        (
            "run.501.501. File:\"scan=3.raw\", NativeID:\"controllerType=0 controllerNumber=1 \
             scan=501\"",
            "501",
            "",
        ),
        ("run.7.7.2 File:\"run.raw\", NativeID:\"function=2 process=0 scan=7\"", "", ""),
        ("plate.1.501.2", "", ""),
        ("Locus:1.1.1.501.2 File:\"run.wiff\"", "", ""),
        ("Locus:1.1.1.1.2", "", ""),
        (
            "File: a.wiff, Sample: a (sample number 1), Elution: 10.5 to 10.7 min, Period: 1, \
             Cycle(s): 9",
            "",
            "630",
        ),
        ("Cmpd 1, +MS2(510.2446), 31.2eV, 10.5min #501", "501", "630"),
        ("Cmpd 1, +MS2(510.2446), 31.2eV, 10.5-10.7min, #501-503", "501", "630"),
        ("Cmpd 3, +MSn(450.6095), 10,5 min", "", "630"),
        ("Cmpd 7, +PASEF(355.7047), 25.4eV, 630.0+-0.1s, 1/K0=0.734, #68-70", "", "630"),
        ("Cmpd 7, +MS2(355.7047), 25.4eV, 10.50-10.51min, 1/K0=1.409 #68-70", "", "630"),
        ("File: \"F:\\scan 2.raw\"; SpectrumID: \"1\"; scans: \"501\"", "501", ""),
        ("File12 Spectrum3 scans: 501", "501", ""),
        ("1: Scan 501 (rt=7.3) [D:\\frame 2\\run.raw]", "501", ""),
        ("2: Sum of 3 scans in range 501 (rt=7.3) to 505 (rt=7.4)", "501", ""),
        ("RawFile: run.raw FinneganScanNumber: 501", "501", ""),
        ("RawFile: run Index: 501 Precursor: 0 _multi_", "501", ""),
        (
            "Elution from: 10.5 to 10.5 period: 0 experiment: 1 cycles: 1 FinneganScanNumber: 501",
            "501",
            "630",
        ),
        ("MS/MS of 510.2446 2+ at 10.5 mins", "", "630"),
        ("run #501 RT: 10.5 AV: 1", "501", "630"),
        ("precursor scan=500 scan=501 RT: 10.5 min", "501", "630"),
        ("mzspec:PXD000000:run:scan:501", "501", ""),
        ("Function 2 Scan 7", "", ""),
        ("HeLa 90 min gradient, sample #3", "", ""),
        ("run.0.0.2", "", ""),
    ];
    let ended = sequence(titled(cases.map(|(title, ..)| title)));
    let rows = table(&ended.expect(0, "").stdout);
    assert_eq!(rows.len(), cases.len());
    for (row, (title, scan, time)) in rows.iter().zip(cases) {
        assert_eq!(
            (&*row["scan"], row["retention_time"].parse::<f64>().ok()),
            (scan, time.parse().ok()),
            "{title}"
        );
        assert_ne!(row["status"], "skipped", "{title}");
    }
}

#[test]
fn a_field_comes_before_the_title() {
    let with = |field: &str| {
        titled(["Cmpd 1, +MS2(510.2), 10.5min #9"]).replace("CHARGE", &format!("{field}\nCHARGE"))
    };
    let ended = sequence(
        ["SCAN ID=501", "SCANS=502\nSCANID=1", "SCANS=-1", "RTINSECONDS=7.5"].map(with).concat(),
    );
    assert_eq!(ended.column("scan"), ["501", "502", "9", "9"]);
    assert_eq!(ended.column("retention_time")[3], "7.5");
}

#[test]
fn native_ids_give_a_scan_only_if_it_is_unique_in_the_run() {
    let cases = [
        ("controllerType=0 controllerNumber=1 scan=501", "501"),
        ("controllerType=0 controllerNumber=2 scan=7", ""),
        ("scanId=502", "502"),
        ("function=2 process=0 scan=7", ""),
        ("frame=501 scan=7", ""),
        ("merged=3 frame=501 scanStart=7 scanEnd=9", ""),
        ("declaration=0 collection=2 scan=7", ""),
        ("sample=1 period=1 cycle=501 experiment=2", ""),
        ("index=7", ""),
    ];
    let mut text = mzml(cases.len());
    for (number, (id, _)) in (1..).zip(cases) {
        text = text.replace(&format!("\"scan={number}\""), &format!("\"{id}\""));
    }
    assert_eq!(sequence(text).column("scan"), cases.map(|(_, scan)| scan));
}

#[test]
fn negative_polarity_in_a_title_skips_the_spectrum() {
    let titles = [
        "Cmpd 1, -MS2(510.2), 31.2eV, 10.5min #501",
        "Cmpd 2, -MSn(510.2), 1 min",
        "-ESI Product Ion (1 min)",
    ];
    let ended = sequence(titled(titles.into_iter().chain(["run-MS2(a), wild-type -ms"])));
    let skipped: Vec<_> =
        ended.column("message").iter().map(|message| message.contains("negative")).collect();
    assert_eq!(skipped, [true, true, true, false]);
}

#[test]
fn a_time_unit_is_known_by_its_accession_alone() {
    let cases =
        [("0000028", "90000"), ("0000010", "90"), ("0000032", "0.025"), ("0000029", "90000000")];
    let mut text = mzml(cases.len() + 1);
    for (unit, value) in cases.into_iter().chain([("0000266", "3")]) {
        let time = format!("\"{value}\" unitAccession=\"UO:{unit}\"");
        text = replace_nth(&text, 2, "\"1.5\" unitAccession=\"UO:0000031\"", &time);
    }
    let times: Vec<_> = sequence(text)
        .column("retention_time")
        .iter()
        .map(|time| time.parse::<f64>().ok())
        .collect();
    assert_eq!(times, [Some(90.0), Some(90.0), Some(90.0), Some(90.0), None]);
}

#[test]
fn what_stands_outside_the_spectra_is_counted_and_has_no_row() {
    let header = "COM=a search\nPRECURSOR=1047\n1224.6\n1310.71 300\n1500.2 seq(n-AC)\n";
    let ended = sequence(format!("{header}{}", mgf(2)));
    assert_eq!(ended.column("index"), ["0", "1"]);
    assert_eq!(ended.column("scan"), ["1", "2"]);
    ended.expect(0, "Peptide masses left out, as they stand outside BEGIN IONS and END IONS: 3");
    ended.expect(0, "Precursor lines left out, as they stand outside BEGIN IONS and END IONS: 1");
    let joined = format!("PEPMASS=500\n{header}{}{header}{}", mgf(1), mgf(1));
    assert_eq!(sequence(joined).expect(0, "END IONS: 6").column("index"), ["0", "1"]);
    assert_eq!(
        sequence(format!("INSTRUMENT=ETD-TRAP\n{header}{}", mgf(1))).column("status"),
        ["skipped"]
    );
    assert_eq!(sequence(mgf(2).replacen("BEGIN IONS\n", "", 1)).column("status")[0], "invalid");
}

#[test]
fn the_ssl_names_a_spectrum_as_bibliospec_looks_it_up() {
    let thermo = mzml(2).replace("\"scan=", "\"controllerType=0 controllerNumber=1 scan=1");
    let waters = mzml(2).replace("\"scan=", "\"function=2 process=0 scan=");
    for (text, expected) in [
        (format!("PRECURSOR=1047\n1224.6\n{}", mgf(2)), ["0", "1"]),
        (ms2(2), ["1", "2"]),
        (mzxml(2), ["1", "2"]),
        (thermo, ["11", "12"]),
        (waters, ["function=2 process=0 scan=1", "function=2 process=0 scan=2"]),
        (mzml(2).replace("\"scan=", "\"index=7"), ["index=1", "index=2"]),
    ] {
        assert_eq!(
            Folder::new().with("run", text).sequence(&["run", "--format", "ssl"]).column("scan"),
            expected
        );
    }
}
