//! MS1 areas.

use std::{fs::File, process::Command};

use crate::{
    assert_near,
    command::{Ended, Folder, table},
    recording::{FIRST, SECOND, Scan, area, fragments, mzxml, surveys},
    sample::spectrum,
    words,
};

const FASTA: &str = ">one\nMKVTDLEAFSYEKAEFYDLSTPEVKWW\n";

/// In `a` the first peptide elutes twice, and its first peak has two spectra, one of them of the
/// second isotope. In `b` the second peptide has no spectrum.
fn folder() -> Folder {
    let a = surveys(&[(FIRST, 30.0, 1e6), (FIRST, 90.0, 1e5), (SECOND, 34.0, 4e5)]);
    let spectra = [(FIRST, 23.0, 0), (SECOND, 35.0, 0), (FIRST, 37.0, 1), (FIRST, 91.0, 0)];
    let a = a.into_iter().chain(spectra.map(|(peptide, time, at)| fragments(peptide, time, at)));
    let b = surveys(&[(FIRST, 50.0, 3e6), (SECOND, 60.0, 1e6)]);
    Folder::new()
        .with("a.mzXML", mzxml(a))
        .with("b.mzXML", mzxml(b.into_iter().chain([fragments(FIRST, 49.0, 0)])))
        .with("db.fasta", FASTA)
}

#[test]
fn each_spectrum_has_its_elution_peak_and_a_peptide_counts_each_peak_once() {
    let folder = folder();
    let flags = "a.mzXML b.mzXML --quantify --fasta=db.fasta --peptides=p.tsv --proteins=g.tsv";
    let areas = folder.sequence(&words(flags)).expect(0, "").column("area");
    assert_eq!(areas.len(), 5);
    areas.iter().zip([1e6, 4e5, 1e6, 1e5, 3e6]).for_each(|(cell, it)| assert_near(cell, area(it)));

    let peptides = table(&folder.read("p.tsv"));
    let of = |peptide| peptides.iter().find(|row| row["peptidoform"] == peptide).unwrap();
    assert_eq!([&of(FIRST)["spectra_a.mzXML"], &of(FIRST)["spectra_b.mzXML"]], ["3", "1"]);
    assert_near(&of(FIRST)["area_a.mzXML"], area(1.1e6));
    assert_near(&of(FIRST)["area_b.mzXML"], area(3e6));
    assert_eq!([&of(SECOND)["spectra_b.mzXML"], &of(SECOND)["area_b.mzXML"]], ["", ""]);

    let group = &table(&folder.read("g.tsv"))[0];
    assert_eq!(group["spectra_a.mzXML"], "4");
    assert_near(&group["area_a.mzXML"], area(1.5e6));
}

#[test]
fn a_shared_peptide_adds_to_no_protein_s_area() {
    let third = "TLSDYEVHFEAR";
    let peaks = [(FIRST, 30.0, 1e6), (SECOND, 50.0, 2e5), (third, 70.0, 3e5)];
    let spectra = peaks.map(|(peptide, time, _)| fragments(peptide, time + 1.0, 0));
    let folder = Folder::new()
        .with("a.mzXML", mzxml(surveys(&peaks).into_iter().chain(spectra)))
        .with("db.fasta", format!("{FASTA}>two\nMK{FIRST}{third}\n"));
    folder.sequence(&words("a.mzXML --quantify --fasta=db.fasta --proteins=g.tsv")).expect(0, "");
    let groups = table(&folder.read("g.tsv"));
    for (name, height) in [("one", 2e5), ("two", 3e5)] {
        let group = groups.iter().find(|row| row["proteins"] == name).unwrap();
        assert_eq!(group["spectra_a.mzXML"], "2");
        assert_near(&group["area_a.mzXML"], area(height));
    }
}

#[test]
fn an_export_has_the_same_bytes_and_other_formats_have_the_areas() {
    let folder = folder();
    let outputs = |stem: &str| {
        format!(
            "--fdr=0.2 -o {stem}.tsv -o {stem}.csv -o {stem}.mztab -o {stem}.html \
             --peptides={stem}.p --proteins={stem}.g"
        )
    };
    let flags = format!("a.mzXML b.mzXML --quantify --fasta=db.fasta -o run.novo {}", outputs("x"));
    folder.sequence(&words(&flags)).expect(0, "");
    let export = |flags: &str| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_novostream"));
        Ended::of(command.current_dir(folder.path("")).arg("export").args(words(flags)))
    };
    export(&format!("run.novo {}", outputs("y"))).expect(0, "");
    for ending in ["tsv", "csv", "mztab", "html", "p", "g"] {
        let [direct, exported] = ["x", "y"].map(|stem| folder.read(&format!("{stem}.{ending}")));
        assert!(direct == exported, "{ending}");
    }

    let peaks = table(&folder.read("x.csv").replace(',', "\t"));
    assert_near(&peaks[1]["Area"], area(4e5));
    let mztab = folder.read("x.mztab");
    let section = |start: &str| {
        let lines = mztab.lines().filter(|line| line.starts_with(start));
        table(&lines.collect::<Vec<_>>().join("\n"))
    };
    assert_near(&section("PS")[1]["opt_global_area"], area(4e5));
    assert_near(&section("PR")[0]["opt_ms_run[2]_area"], area(3e6));

    folder.sequence(&words("b.mzXML --fasta=db.fasta -o plain.novo")).expect(0, "");
    export("run.novo plain.novo").expect(2, "with --quantify and plain.novo was not");
}

#[test]
fn a_pipe_and_a_server_give_the_same_areas() {
    let folder = folder();
    let areas = folder.sequence(&words("b.mzXML --quantify")).column("area");
    assert_near(&areas[0], area(3e6));
    let mut piped = folder.command(&words("- --quantify"));
    let piped = Ended::of(piped.stdin(File::open(folder.path("b.mzXML")).unwrap()));
    assert_eq!(piped.column("area"), areas);
    let server = crate::process::Process::serve(&[], &[]);
    let remote = folder.sequence(&["b.mzXML", "--quantify", "--server", &server.url()]);
    assert_eq!(remote.expect(0, "").column("area"), areas);
}

#[test]
fn without_ms1_the_area_is_empty_and_a_warning_says_so() {
    let folder = folder().with("c.mgf", spectrum(FIRST, &[]));
    let ended = folder.sequence(&words("c.mgf b.mzXML --quantify"));
    let areas = ended.expect(0, "c.mgf has no MS1 scans").column("area");
    assert_eq!(areas[0], "");
    assert_near(&areas[1], area(3e6));
    assert!(!ended.stderr.contains("b.mzXML has no MS1"));
}

#[test]
fn each_faims_voltage_has_its_own_traces() {
    let at = |volts: i32, delay: f64| {
        move |scan: Scan| Scan {
            attributes: format!("compensationVoltage=\"{volts}\""),
            time: scan.time + delay,
            ..scan
        }
    };
    let with =
        |height| surveys(&[(FIRST, 30.0, height)]).into_iter().chain([fragments(FIRST, 30.5, 0)]);
    let run = mzxml(with(1e6).map(at(-45, 0.0)).chain(with(2e5).map(at(-65, 1.0))));
    let folder = Folder::new().with("a.mzXML", run);
    let areas = folder.sequence(&words("a.mzXML --quantify --peptides=p.tsv")).column("area");
    assert_near(&areas[0], area(1e6));
    assert_near(&areas[1], area(2e5));
    assert_near(&table(&folder.read("p.tsv"))[0]["area_a.mzXML"], area(1.2e6));
}

#[test]
fn a_file_that_is_cut_short_keeps_its_areas_and_so_does_the_next() {
    let folder = folder();
    let whole = folder.read("a.mzXML");
    let folder = folder.with("cut.mzXML", &whole[..whole.find("PT70S").unwrap()]);
    let ended = folder.sequence(&words("cut.mzXML b.mzXML --quantify"));
    let areas = ended.expect(1, "cut.mzXML").column("area");
    assert_near(&areas[0], area(1e6));
    assert_near(&areas[3], area(3e6));
}
