//! Each run ends once, however the watch is stopped.

use std::{fs, thread, time::Duration};

use crate::{
    command::{Folder, table},
    rig::{Watcher, mgf, once, outputs_of, titles, visible, wait_for, wait_for_log},
    sample::PEPTIDES,
};

#[test]
fn after_kills_each_output_has_appeared_once_and_whole() {
    let runs = ["0.mgf", "1.mgf", "2.mgf", "3.mgf", "4.mgf", "5.mgf"];
    let mut folder = Folder::new();
    for (number, run) in runs.iter().enumerate() {
        folder = folder.with(&format!("in/{run}"), mgf(number));
    }
    // The outputs are taken away as a LIMS would, so one that is written twice is seen twice.
    let mut collected = Vec::new();
    for round in 0.. {
        let watcher = Watcher::start(&folder, "");
        thread::sleep(Duration::from_millis(50 + 15 * round));
        drop(watcher);
        for name in visible(&folder.path("out")) {
            let path = format!("out/{name}");
            if let Some(number) = name.strip_suffix(".mgf.tsv") {
                let expected = PEPTIDES[number.parse::<usize>().unwrap() % 3];
                assert_eq!(table(&folder.read(&path))[0]["spectrum_id"], expected);
            }
            fs::remove_file(folder.path(&path)).unwrap();
            collected.push(name);
        }
        if collected.len() >= 3 * runs.len() {
            break;
        }
        assert!(round < 200, "only {collected:?}");
    }
    once(&folder, "").expect(0, "");
    collected.extend(visible(&folder.path("out")));
    collected.sort();
    assert_eq!(collected, outputs_of(&runs));
}

#[test]
fn outputs_that_were_half_moved_into_place_are_finished_with_no_new_search() {
    let folder = Folder::new().with("in/a.mgf", mgf(0)).with("in/b.mgf", mgf(1));
    let folder = folder.with("out/a.mgf.tsv/in-the-way", "");
    once(&folder, "").expect(1, "cannot write out/a.mgf.tsv");
    assert!(!folder.path("out/a.mgf.summary.json").exists());
    assert_eq!(titles(&folder, "out/b.mgf.tsv"), [PEPTIDES[1]]);

    fs::remove_dir_all(folder.path("out/a.mgf.tsv")).unwrap();
    assert!(!once(&folder, "").expect(0, "").stderr.contains("Sequencing"));
    assert_eq!(visible(&folder.path("out")), outputs_of(&["a.mgf", "b.mgf"]));
}

#[test]
fn a_run_that_was_under_way_at_a_kill_waits_for_the_others() {
    let folder = Folder::new().with("in/a.mgf", mgf(0).repeat(20_000)).with("in/b.mgf", mgf(1));
    let watcher = Watcher::start(&folder, "");
    wait_for_log(&folder, "Sequencing in/a.mgf");
    once(&folder, "").expect(1, "another watch is writing to out");
    drop(watcher);

    let _watcher = Watcher::start(&folder, "");
    wait_for(&folder, "out/b.mgf.summary.json");
    assert_eq!(visible(&folder.path("out")), outputs_of(&["b.mgf"]));
}

#[test]
fn the_record_of_version_1_is_read_and_a_later_one_is_refused() {
    let record = "runs/0c87d1b5667bc3850c686249ade3d7d5e8d22f68e853e15359674367c84cf619.json";
    let folder = Folder::new()
        .with("in/day/run.mgf", include_str!("../fixtures/watch-v1/run.mgf"))
        .with("out/.novostream-watch/version", "1\n")
        .with(
            &format!("out/.novostream-watch/{record}"),
            include_str!("../fixtures/watch-v1/record.json"),
        );
    once(&folder, "").expect(0, "");
    assert_eq!(visible(&folder.path("out")), [""; 0]);

    once(&folder.with("out/.novostream-watch/version", "2\n"), "").expect(1, "has version 2");
}
