//! Runs that grow, stall or are replaced, and folders that come and go.

use std::{
    fs::{self, File},
    io::Write,
    thread,
    time::{Duration, Instant, SystemTime},
};

use crate::{
    command::Folder,
    rig::{Watcher, mgf, once, outputs_of, titles, visible, wait_for, wait_for_log},
    sample::PEPTIDES,
};

#[test]
fn a_run_is_not_taken_while_it_grows_whatever_time_it_claims() {
    let folder = Folder::new().with("in/run.mgf", mgf(0));
    let mut file = File::options().append(true).open(folder.path("in/run.mgf")).unwrap();
    let _watcher = Watcher::start(&folder, "--settle-seconds 2");
    let started = Instant::now();
    while started.elapsed() < Duration::from_secs(3) {
        file.write_all(b"\n").unwrap();
        file.set_modified(SystemTime::UNIX_EPOCH).unwrap();
        thread::sleep(Duration::from_millis(50));
    }
    assert!(!folder.read("log").contains("Sequencing"));
    file.write_all(mgf(1).as_bytes()).unwrap();
    wait_for(&folder, "out/run.mgf.summary.json");
    assert_eq!(titles(&folder, "out/run.mgf.tsv"), PEPTIDES[..2]);
}

#[test]
fn a_copy_that_stalls_gets_a_note_and_its_outputs_once_it_is_whole() {
    let whole = mgf(0) + &mgf(1);
    let folder = Folder::new().with("in/run.mgf", &whole[..whole.len() - 100]);
    let _watcher = Watcher::start(&folder, "");
    wait_for(&folder, "out/run.mgf.error.txt");
    assert!(folder.read("out/run.mgf.error.txt").contains("cut short"));
    assert_eq!(visible(&folder.path("out")), ["run.mgf.error.txt"]);

    let folder = folder.with("in/run.mgf", whole);
    wait_for(&folder, "out/run.mgf.summary.json");
    assert_eq!(visible(&folder.path("out")), outputs_of(&["run.mgf"]));
    assert_eq!(titles(&folder, "out/run.mgf.tsv"), PEPTIDES[..2]);
}

#[test]
fn a_run_that_changes_during_its_search_gives_only_its_last_state() {
    let folder = Folder::new().with("in/run.mgf", mgf(0).repeat(20_000)).with("new", mgf(1));
    let _watcher = Watcher::start(&folder, "--preset thorough");
    wait_for_log(&folder, "Sequencing");
    fs::rename(folder.path("new"), folder.path("in/run.mgf")).unwrap();
    wait_for(&folder, "out/run.mgf.summary.json");
    assert_eq!(titles(&folder, "out/run.mgf.tsv"), [PEPTIDES[1]]);
}

#[test]
fn a_run_is_sequenced_again_only_if_its_bytes_are_new() {
    let folder = Folder::new().with("in/run.mgf", mgf(0));
    once(&folder, "").expect(0, "Sequencing");
    let folder = folder.with("in/run.mgf", mgf(0));
    assert!(!once(&folder, "").expect(0, "").stderr.contains("Sequencing"));

    let folder = folder.with("in/run.mgf", mgf(0).replace("TITLE=V", "TITLE=X"));
    once(&folder, "").expect(0, "Sequencing");
    let table = folder.read("out/run.mgf.tsv");
    assert!(table.contains("XTDLEAFSYEK"));

    let folder = folder.with("in/run.mgf", "damaged");
    once(&folder, "").expect(1, "");
    assert_eq!(folder.read("out/run.mgf.tsv"), table);
    assert!(folder.read("out/run.mgf.error.txt").contains("of an earlier run"));
}

#[test]
fn a_share_that_goes_and_comes_back_repeats_no_run() {
    let folder = Folder::new().with("in/a.mgf", mgf(0));
    let _watcher = Watcher::start(&folder, "");
    wait_for(&folder, "out/a.mgf.summary.json");
    fs::rename(folder.path("in"), folder.path("away")).unwrap();
    wait_for_log(&folder, "warning: cannot list in");
    let folder = folder.with("away/b.mgf", mgf(1));
    fs::rename(folder.path("away"), folder.path("in")).unwrap();
    wait_for(&folder, "out/b.mgf.summary.json");
    assert_eq!(folder.read("log").matches("Sequencing").count(), 2);
}
