//! `--dia` and `--features`, through the command.

use std::path::Path;

use crate::{
    command::{Ended, Folder},
    recording::{PEPTIDES, Scan, mzxml, scans, table_and_mgf},
};

const SEQUENCES: [&str; 2] = [PEPTIDES[0].0, PEPTIDES[1].0];

fn dia(run: &str, flags: &[&str]) -> Ended {
    let folder =
        Folder::new().with("run.mzXML", run).with("db.fasta", ">p\nMKVTDIEAFSYEKTLSDYEVHFAK\n");
    folder.sequence(&[&["--dia", "run.mzXML"], flags].concat())
}

fn run() -> String {
    mzxml(&scans(&PEPTIDES))
}

#[test]
fn two_peptides_of_the_same_scans_are_read_by_every_method() {
    for method in ["apex", "pseudo", "profile"] {
        let ended = dia(&run(), &["--dia-method", method]);
        assert_eq!(ended.expect(0, "2 features").column("peptidoform"), SEQUENCES, "{method}");
    }
}

#[test]
fn a_row_has_the_apex_the_area_the_scans_and_the_match_of_its_feature() {
    let ended = dia(&run(), &["--fasta", "db.fasta", "--fdr", "0.9"]);
    assert_eq!([ended.column("index"), ended.column("scan")], [["0", "1"], ["32", "41"]]);
    assert_eq!(
        [ended.column("feature_apex"), ended.column("proteins")],
        [["20.0", "26.0"], ["p", "p"]]
    );
    assert!(ended.column("feature_scans")[0].contains("26;29;32;35;38"));
    let gaussian_area = 1e6 * 3.0 * std::f64::consts::TAU.sqrt();
    assert!(
        (ended.column("feature_area")[0].parse::<f64>().unwrap() / gaussian_area - 1.0).abs()
            < 0.03
    );
}

#[test]
fn every_writer_takes_features() {
    let area = dia(&run(), &[]).column("feature_area")[0].parse::<f64>().unwrap();
    let expected = [
        ("jsonl", format!("\"feature_area\":{area:.1}")),
        ("mztab", "\tms_run[1]:scan=32\t".into()),
        ("mztab", format!("\t{area}\t")),
        ("peaks", format!(",{area:.4E},")),
        ("pointnovo", "\tF1:26;F1:29;F1:32;F1:35;F1:38\t".into()),
        ("ssl", "\t32\t2\tVTDLEAFSYEK\t".into()),
        ("mgf", format!("FEATURE_AREA={area}\n")),
        ("fasta", "\nVTDIEAFSYEK\n".into()),
        ("html", format!("{area:.1},[\"")),
    ];
    for (format, text) in expected {
        let flags = if format == "fasta" { &["--fasta", "db.fasta"][..] } else { &[] };
        let ended = dia(&run(), &[&["--format", format], flags].concat());
        assert!(ended.expect(0, "").stdout.contains(&text), "{format} lacks {text}");
    }
}

#[test]
fn a_table_of_features_needs_no_ms1_and_keeps_its_names() {
    let (table, mgf) = table_and_mgf();
    let folder =
        Folder::new().with("run.csv", table + "F2:9,500,2,0.3,,F2:999,,\n").with("run.mgf", mgf);
    let ended = folder.sequence(&["run.mgf", "--features", "run.csv"]);
    assert_eq!(ended.column("peptidoform"), [SEQUENCES[0], SEQUENCES[1], ""]);
    assert_eq!(ended.column("spectrum_id"), ["F2:7", "F2:8", "F2:9"]);
    ended.expect(0, "line 4 of the features: scan F2:999 is not among the spectra");
    let pointnovo =
        folder.sequence(&["run.mgf", "--features", "run.csv", "--format", "pointnovo"]).stdout;
    assert!(
        pointnovo.contains("\nF2:7\t1234.5\t")
            && pointnovo.contains("\tF2:26;F2:29;F2:32;F2:35;F2:38\t")
    );

    folder
        .sequence(&["run.mgf", "run.mgf", "--features", "run.csv"])
        .expect(2, "once for each input");
    folder
        .sequence(&["run.mgf", "--features", "run.csv", "-o", "run.csv"])
        .expect(2, "would overwrite");
    folder.sequence(&["run.mgf", "--dia"]).expect(1, "no MS1 scans");
}

#[test]
fn each_faims_voltage_is_a_run_of_its_own() {
    let at = |voltage: i32, peptide, delay: f64| {
        let attributes = format!("compensationVoltage=\"{voltage}\"");
        scans(&[peptide]).into_iter().map(move |scan| Scan {
            time: scan.time + delay,
            attributes: attributes.clone(),
            ..scan
        })
    };
    let mut both: Vec<Scan> = at(-45, PEPTIDES[0], 0.0).chain(at(-65, PEPTIDES[1], 1.0)).collect();
    both.sort_by(|a, b| a.time.total_cmp(&b.time));
    let ended = dia(&mzxml(&both), &[]);
    assert_eq!(ended.column("peptidoform"), SEQUENCES);
    assert!(ended.column("feature_scans")[0].contains("50;56;62;68;74"), "{}", ended.stdout);
}

#[test]
fn without_the_flag_a_dia_run_gets_a_warning_and_its_rows() {
    let first_cycles = mzxml(&scans(&PEPTIDES)[..6]);
    let ended = Folder::new().with("run", first_cycles).sequence(&["run"]);
    assert_eq!(
        ended.expect(0, "warning: run looks like a DIA run").column("scan"),
        ["2", "3", "5", "6"]
    );
}

#[test]
fn a_damaged_run_keeps_its_features_and_says_what_was_lost() {
    let whole = run();
    let cut = dia(&whole[..whole.len() - 60], &[]);
    assert_eq!(cut.expect(1, "run.mzXML, line ").column("peptidoform"), SEQUENCES);
    let spoilt = dia(&whole.replacen("network\">Q", "network\">?", 1), &[]);
    assert_eq!(
        spoilt
            .expect(0, "1 of its scans could not be used. The first: line 4")
            .column("peptidoform"),
        SEQUENCES
    );
}

#[test]
fn a_run_that_cannot_be_handled_is_an_error_that_names_the_cause() {
    let without_ms1: Vec<Scan> =
        scans(&PEPTIDES).into_iter().filter(|scan| scan.window.is_some()).collect();
    dia(&mzxml(&without_ms1), &[]).expect(1, "no MS1 scans");
    dia(&run().replace(" windowWideness=\"40\"", ""), &[])
        .expect(1, "line 4: scan 2 states no isolation window");
}

#[test]
#[ignore = "needs NOVOSTREAM_DATA"]
fn a_real_run_that_cannot_be_handled_is_an_error_that_names_the_cause() {
    let data = std::env::var_os("NOVOSTREAM_DATA").expect("NOVOSTREAM_DATA is not set");
    for (file, cause) in
        [("dia/diaPASEF.mzML", "ion mobility"), ("dia/OverlapTest.mzML", "no MS1 scans")]
    {
        Folder::new()
            .sequence(&["--dia", Path::new(&data).join(file).to_str().unwrap()])
            .expect(1, cause);
    }
}
