//! The spectrum store beside a checkpoint: when a resume trusts it, and when not.

use std::{fs, path::Path};

use novostream::{formats, train::data::Stores};

use crate::rig::{Rig, errors, succeed};

const TRAINING: &str = "-o model --steps 24 --ranker-steps 0 --width 2";
const STORE: &str = "model.checkpoint-spectra";

fn killed() -> Rig {
    let rig = Rig::new();
    rig.kill_at(&format!("train.mgf {TRAINING}"), "intensities");
    rig
}

fn refusal(rig: &Rig, flags: &str) -> String {
    let output = rig.trainer(&format!("train.mgf {TRAINING} {flags}")).output().unwrap();
    assert_eq!(output.status.code(), Some(1), "{}", errors(&output));
    errors(&output)
}

#[test]
fn a_store_that_was_cut_short_is_made_again() {
    let rig = killed();
    let whole = rig.read(STORE);
    fs::write(rig.path(STORE), &whole[..whole.len() / 2]).unwrap();
    let (_, log) = succeed(rig.trainer(&format!("train.mgf {TRAINING}")));
    assert!(log.contains("it is damaged") && log.contains("Resuming"), "{log}");
}

#[test]
fn a_damaged_record_is_never_trained_on() {
    let rig = killed();
    let mut bytes = rig.read(STORE);
    let half = bytes.len() / 2;
    bytes[100..half].iter_mut().step_by(200).for_each(|byte| *byte ^= 1);
    fs::write(rig.path(STORE), bytes).unwrap();
    let log = refusal(&rig, "");
    assert!(log.contains(&format!("{STORE}: it is damaged. Delete that file")), "{log}");
}

#[test]
fn a_change_to_an_input_or_to_its_flags_is_noticed() {
    let rig = killed();
    let log = refusal(&rig, "--precursor-tolerance 2ppm");
    assert!(log.contains("Reading the inputs again") && log.contains("--restart"), "{log}");

    // The file keeps its size and its modification time.
    let (rig, path) = (killed(), "train.mgf");
    let modified = fs::metadata(rig.path(path)).unwrap().modified().unwrap();
    let text = String::from_utf8(rig.read(path)).unwrap();
    fs::write(rig.path(path), text.replacen("SEQ=", "XEQ=", 1)).unwrap();
    fs::File::options().write(true).open(rig.path(path)).unwrap().set_modified(modified).unwrap();
    let log = refusal(&rig, "");
    assert!(log.contains("149 kept") && log.contains("--restart"), "{log}");
}

#[test]
fn a_reading_that_fails_leaves_no_store() {
    let rig = Rig::new();
    let whole = rig.read("train.mgf");
    fs::write(rig.path("train.mgf"), &whole[..whole.len() - 100]).unwrap();
    refusal(&rig, "");
    assert!(!rig.path(STORE).exists());
}

#[test]
fn a_store_of_format_1_still_opens() {
    let fixtures = Path::new("tests/fixtures");
    let (stores, _) =
        Stores::open::<serde_json::Value>(&fixtures.join("spectrum-store-v1").join(STORE)).unwrap();
    let mut stored = Vec::new();
    for store in [stores.training, stores.validation] {
        let examples = (0..store.count()).map(|number| store.get(number).unwrap());
        stored.extend(examples.map(|it| (it.peptide.to_string(), it.spectrum.mz.len())));
    }
    let records = formats::open(&fixtures.join("checkpoint-v1/spectra.mgf.gz")).unwrap();
    let spectra = records.map(|record| record.unwrap().spectrum);
    let mut expected: Vec<_> = spectra.map(|it| (it.label.unwrap(), it.mz.len())).collect();
    stored.sort();
    expected.sort();
    assert_eq!(stored, expected);
}
