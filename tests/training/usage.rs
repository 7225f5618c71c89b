//! What the trainer refuses, and what it leaves alone.

use std::fs;

use crate::rig::{Rig, errors, succeed};

#[test]
fn a_mistake_is_named_before_any_training() {
    let rig = Rig::new();
    fs::create_dir(rig.path("notes")).unwrap();
    fs::write(rig.path("notes/thesis.txt"), "mine").unwrap();
    fs::write(rig.path("bare.mgf"), "BEGIN IONS\nPEPMASS=500\n200 1\nEND IONS\n").unwrap();
    for (arguments, status, expected) in [
        ("train.mgf -o notes", 1, "holds no model"),
        ("bare.mgf -o model", 1, "no spectrum has a usable label"),
        ("absent.mgf -o model", 1, "absent.mgf"),
        ("train.mgf -o model --device cuda:99", 1, "device cuda:99 is missing"),
        ("train.mgf -o model --batch-size 0", 2, "--batch-size"),
        ("train.mgf -o model --lstm", 2, "belong to pointnovo"),
        ("train.mgf -o model --from default --architecture pointnovo", 2, "--architecture"),
    ] {
        let output = rig.trainer(arguments).output().unwrap();
        assert!(
            output.status.code() == Some(status) && errors(&output).contains(expected),
            "{arguments}: {}",
            errors(&output)
        );
    }
    assert_eq!(rig.read("notes/thesis.txt"), b"mine");
}

#[test]
fn replacing_a_model_keeps_the_other_files_of_its_folder() {
    let rig = Rig::new();
    let train = || succeed(rig.trainer("train.mgf -o model --steps 1 --ranker-steps 0 --width 4"));
    train();
    fs::write(rig.path("model/README.md"), "card").unwrap();
    train();
    assert_eq!(rig.read("model/README.md"), b"card");
}
