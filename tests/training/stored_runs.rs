//! Training on the matches of stored runs.

use std::fs;

use crate::rig::{Rig, errors, succeed};

const FINE_TUNING: &str = "--from default --steps 2 --ranker-steps 0";

/// Stores a run of the 150 spectra without their labels. The database has so many of their peptides.
fn store_run(rig: &Rig, name: &str, known: usize) {
    let text = String::from_utf8(rig.read("train.mgf")).unwrap();
    let (labels, rest): (Vec<_>, Vec<_>) = text.lines().partition(|line| line.starts_with("SEQ="));
    fs::write(rig.path("run.mgf"), rest.join("\n")).unwrap();
    let sequence = |line: &&str| line[4..].parse::<novostream::Peptidoform>().unwrap().sequence();
    let protein: String = labels[..known].iter().map(sequence).collect();
    fs::write(rig.path("proteins.fasta"), format!(">protein\nMK{protein}\n")).unwrap();
    let search = "sequence run.mgf --preset fast --fasta proteins.fasta";
    succeed(rig.novostream(&format!("{search} -o {name}")));
}

#[test]
fn a_stored_run_teaches_what_its_exported_matches_teach() {
    let rig = Rig::new();
    store_run(&rig, "run.novo", 120);
    succeed(rig.novostream("export run.novo --database-fdr 0.01 -o matches.mgf"));
    succeed(rig.trainer(&format!("unseen.mgf matches.mgf -o exported {FINE_TUNING}")));
    let (_, log) = succeed(rig.trainer(&format!("run.novo unseen.mgf -o model {FINE_TUNING}")));
    // Stored runs are read last.
    assert!(rig.read("model/weights.safetensors") == rig.read("exported/weights.safetensors"));

    let manifest = rig.manifest();
    let data = &manifest["training"].as_array().unwrap().last().unwrap()["data"];
    let matches = data[0][1].as_u64().unwrap();
    assert!((110..=120).contains(&matches), "{data}");
    assert_eq!(*data, serde_json::json!([["run.novo", matches], ["unseen.mgf", 20]]));
    let counts = format!("labels: {} kept, {} dropped", matches + 20, 150 - matches);
    assert!(log.contains(&counts) && log.contains("run.novo, run.mgf, index"), "{log}");
}

#[test]
fn a_stored_run_that_cannot_teach_is_refused() {
    let rig = Rig::new();
    store_run(&rig, "few.novo", 30);
    succeed(rig.novostream("sequence unseen.mgf --preset fast -o bare.novo"));
    let whole = rig.read("few.novo");
    fs::write(rig.path("cut.novo"), &whole[..whole.len() / 2]).unwrap();
    for (inputs, expected) in [
        ("train.mgf bare.novo", "bare.novo was sequenced without a protein database"),
        ("few.novo", "too few confident matches"),
        ("few.novo --psms train.mgf", "brings its own matches"),
        ("cut.novo", "cut.novo: the stored run is damaged"),
    ] {
        let output = rig.trainer(&format!("{inputs} -o model {FINE_TUNING}")).output().unwrap();
        assert!(
            output.status.code() == Some(1) && errors(&output).contains(expected),
            "{inputs}: {}",
            errors(&output)
        );
    }
}
