//! Which runs are taken, and what each gives.

use std::fs;

use novostream::simulate::Simulator;

use crate::{
    bruker_run,
    command::{Ended, Folder},
    process::{Process, novostream},
    rig::{Watcher, mgf, once, outputs_of, titles, visible, wait_for, wait_for_log},
    sample::{FASTA, PEPTIDES},
    thermo_file::{Scan, raw_file},
};

#[test]
fn a_run_gives_what_sequence_gives_with_the_same_flags() {
    let folder = Folder::new().with("in/run.mgf", mgf(0) + &mgf(2)).with("db.fasta", FASTA);
    let flags = ["--fasta=db.fasta", "--top=2", "--fdr=0.1", "--refine"];
    once(&folder, &format!("{} --format mztab --format proteins,tsv", flags.join(" ")))
        .expect(0, "2 spectra");
    let endings = ["mztab", "novo", "proteins.tsv", "summary.json", "tsv"];
    assert_eq!(visible(&folder.path("out")), endings.map(|it| format!("run.mgf.{it}")));

    let expected = folder.sequence(&[&["in/run.mgf"], &flags[..]].concat()).stdout;
    assert_eq!(folder.read("out/run.mgf.tsv"), expected);
    let mut export = novostream();
    export.arg("export").arg(folder.path("out/run.mgf.novo")).arg("--fdr=0.1");
    assert_eq!(Ended::of(&mut export).stdout, expected);
}

#[test]
fn equal_names_keep_their_own_outputs_inside_the_watched_folder() {
    let folder = Folder::new().with("in/a/run.mgf", mgf(0)).with("in/b/run.mgf", mgf(1));
    once(&folder, "-o in/out --format mgf").expect(0, "");
    assert_eq!(titles(&folder, "in/out/a/run.mgf.tsv"), [PEPTIDES[0]]);
    assert_eq!(titles(&folder, "in/out/b/run.mgf.tsv"), [PEPTIDES[1]]);

    let again = once(&folder, "-o in/out --format mgf");
    assert!(!again.expect(0, "").stderr.contains("Sequencing"), "{}", again.stderr);
    once(&folder, "-o in --format mgf").expect(2, "would be taken for new runs");
}

#[test]
fn vendor_runs_are_taken_and_unfinished_copies_are_not() {
    let (scan, _) = Scan::simulated(&mut Simulator::new(1));
    let [tables, frames] = bruker_run::Run::changed("").files();
    let folder = Folder::new()
        .with("in/b.d/analysis.tdf", tables)
        .with("in/b.d/analysis.tdf_bin", frames)
        .with("in/b.d/export.mgf", mgf(0))
        .with("in/t.RAW", raw_file(66, &[scan]))
        .with("in/run.mgf.part", mgf(0))
        .with("in/.run.mgf", mgf(0));
    once(&folder, "").expect(0, "Passed over in/run.mgf.part");
    assert_eq!(visible(&folder.path("out")), outputs_of(&["b.d", "t.RAW"]));
    for run in ["b.d", "t.RAW"] {
        let expected = folder.sequence(&[&format!("in/{run}")]).stdout;
        assert_eq!(folder.read(&format!("out/{run}.tsv")), expected);
    }

    let folder = folder.with("in/b.d/results-of-another-program", "1");
    assert!(!once(&folder, "").stderr.contains("Sequencing"));
}

#[test]
fn a_bad_run_gets_one_note_and_stops_no_other() {
    let folder = Folder::new()
        .with("in/a.mzML", "no spectra")
        .with("in/agilent.d/AcqData/MSScan.bin", "1")
        .with("in/good.mgf", mgf(0));
    once(&folder, "").expect(1, "This is noted in out/a.mzML.error.txt");
    let notes = ["a.mzML.error.txt", "agilent.d.error.txt"].map(String::from);
    assert_eq!(visible(&folder.path("out")), [&notes[..], &outputs_of(&["good.mgf"])].concat());
    assert!(folder.read("out/a.mzML.error.txt").contains("no spectra found"));
    assert!(folder.read("out/agilent.d.error.txt").contains("msconvert"));

    once(&folder, "").expect(0, "");
    fs::remove_file(folder.path("out/a.mzML.error.txt")).unwrap();
    assert_eq!(once(&folder, "").expect(1, "a.mzML").stderr.matches("Sequencing").count(), 1);
}

#[test]
fn a_server_that_is_away_delays_a_run_and_does_not_fail_it() {
    let folder = Folder::new().with("in/first.mgf", mgf(0));
    let server = Process::serve(&["--threads=1"], &[]);
    let flags = format!("--server {} --retry-seconds 3", server.url());
    let _watcher = Watcher::start(&folder, &format!("{flags} --connect-seconds 60"));
    wait_for(&folder, "out/first.mgf.summary.json");

    let address = server.address.clone();
    drop(server);
    let folder = folder.with("in/second.mgf", mgf(1));
    wait_for_log(&folder, "in/second.mgf will be tried again");
    assert_eq!(visible(&folder.path("out")), outputs_of(&["first.mgf"]));
    let _server = Process::serve(&["--threads=1", "--listen", &address], &[]);
    wait_for(&folder, "out/second.mgf.summary.json");
    assert_eq!(titles(&folder, "out/second.mgf.tsv"), [PEPTIDES[1]]);
}

#[test]
fn what_would_fail_every_run_is_refused_at_the_start() {
    once(&Folder::new(), "").expect(1, "cannot watch in");
    let folder = Folder::new().with("in/run.mgf", mgf(0)).with("file", "");
    once(&folder, "--format proteins").expect(2, "needs a database");
    once(&folder, "--features file").expect(2, "a watch cannot take it");
    once(&folder, "--settle-seconds NaN").expect(2, "write a number");
    once(&folder, "-o file").expect(1, "cannot write in file");
}
