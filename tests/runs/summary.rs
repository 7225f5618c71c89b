//! `--summary`.

use std::fs::File;

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::{
    command::{Ended, Folder},
    rig::{folder, words},
};

fn summary(folder: &Folder) -> Value {
    serde_json::from_str(&folder.read("summary.json")).unwrap()
}

fn sha256(folder: &Folder, name: &str) -> String {
    format!("{:x}", Sha256::digest(folder.read(name)))
}

#[test]
fn it_has_the_counts_warnings_and_checksum_of_each_file() {
    let folder = folder();
    let mut command = folder.command(&words("a.mgf - --fasta=db.fasta --summary=summary.json"));
    Ended::of(command.stdin(File::open(folder.path("b.mgf")).unwrap())).expect(0, "");
    let summary = summary(&folder);
    let of_files = |key: &str| json!([summary["files"][0][key], summary["files"][1][key]]);
    assert_eq!(of_files("name"), json!(["a.mgf", "-"]));
    assert_eq!(of_files("spectra"), json!([4, 3]));
    assert_eq!(of_files("sha256"), json!([sha256(&folder, "a.mgf"), sha256(&folder, "b.mgf")]));
    assert_eq!(of_files("accepted"), json!([{"match": 2, "novel": 1}, {"match": 2, "de_novo": 1}]));
    assert!(summary["files"][0]["warnings"][0].as_str().unwrap().starts_with("1 invalid"));
    assert_eq!(summary["files"][1]["warnings"], json!([]));
    assert_eq!(summary["database"]["files"][0]["sha256"], sha256(&folder, "db.fasta"));
    let organisms =
        summary["organisms"].as_array().unwrap().iter().map(|it| it["organism"].clone());
    assert_eq!(organisms.collect::<Value>(), json!(["Homo sapiens", "Saccharomyces cerevisiae"]));
    assert!(summary["methods"].as_str().unwrap().contains("protein database db.fasta"));
}

#[test]
fn its_settings_repeat_the_run() {
    let folder = folder();
    let flags = "--fasta=db.fasta --preset=fast --top=2 --fixed-mod=none --variable-mod=Phospho@ST \
        --enzyme=none --precursor-tolerance=0.03Da --fdr=20% --pool-replicates --tag-error-rate=0.1";
    let first = folder.sequence(&words(&format!("a.mgf b.mgf {flags} --summary=summary.json")));
    let settings = summary(&folder)["settings"].clone();
    let folder = folder.with("first.json", json!({ "settings": settings }).to_string());
    let again = folder.sequence(&words("a.mgf b.mgf --config=first.json --summary=summary.json"));
    assert_eq!(again.expect(0, "Kept at an FDR of 0.2").stdout, first.stdout);
    assert_eq!(summary(&folder)["settings"], settings);
    assert_ne!(folder.sequence(&words("a.mgf b.mgf --fasta=db.fasta")).stdout, first.stdout);
}
