//! Stored models: old ones open, and damaged ones are refused.

use std::{fs, path::Path};

use novostream::{Model, Sequencer};

use crate::spectra::{ladder, model};

const FIXTURE: &str = "tests/fixtures/model-v1";

fn error_after(damage: impl FnOnce(&Path)) -> String {
    let folder = tempfile::tempdir().unwrap();
    for entry in fs::read_dir(FIXTURE).unwrap().map(Result::unwrap) {
        fs::copy(entry.path(), folder.path().join(entry.file_name())).unwrap();
    }
    damage(folder.path());
    Model::from_folder(folder.path()).unwrap_err().to_string()
}

fn edit_manifest(folder: &Path, from: &str, to: &str) {
    let path = folder.join("manifest.json");
    fs::write(&path, fs::read_to_string(&path).unwrap().replace(from, to)).unwrap();
}

/// The scores are those that the first code of each format gave. They move if a feature changes its
/// meaning.
#[test]
fn a_model_of_each_format_gives_the_result_that_it_always_gave() {
    for (folder, score) in [(FIXTURE, -0.3412), ("tests/fixtures/model-v2", -0.2979)] {
        let mut sequencer = Sequencer::new(model(folder), &Default::default()).unwrap();
        let best = sequencer.sequence(&ladder("LVNELTEFAK", 2)).unwrap().peptides.remove(0);
        assert_eq!(best.peptidoform.to_string(), "LVNELTEFAK");
        assert!((best.score - score).abs() < 1e-3, "{folder}: {}", best.score);
    }
}

#[test]
fn a_binned_model_gives_the_score_that_it_always_gave_or_asks_for_torch() {
    for (name, score) in [("smsnet", -2.970), ("deepnovo", -3.1428), ("deepnovo-dia", -3.161)] {
        let model = Model::open(&format!("tests/fixtures/{name}"));
        if cfg!(feature = "torch") {
            let mut sequencer = Sequencer::new(model.unwrap(), &Default::default()).unwrap();
            let best = sequencer.sequence(&ladder("GAK", 1)).unwrap().peptides.remove(0);
            assert!((best.score - score).abs() < 1e-3, "{name}: {}", best.score);
        } else {
            assert!(model.unwrap_err().to_string().contains("--features torch"));
        }
    }
}

#[test]
fn every_embedded_model_is_a_sound_artifact() {
    for name in Model::embedded_names() {
        assert_eq!(
            Model::from_folder(&Path::new("models").join(name)).unwrap().checksum(),
            model(name).checksum()
        );
    }
}

#[test]
fn a_damaged_or_missing_file_is_named() {
    for file in ["weights.safetensors", "model.pt", "ranker.pt", "manifest.json"] {
        let cut = error_after(|folder| {
            fs::write(folder.join(file), &fs::read(folder.join(file)).unwrap()[..200]).unwrap()
        });
        let missing = error_after(|folder| fs::remove_file(folder.join(file)).unwrap());
        assert!(cut.contains(file) && missing.contains(file), "{cut}\n{missing}");
    }
}

#[test]
fn a_manifest_that_does_not_fit_is_refused() {
    for (from, to, expected) in [
        ("\"format_version\": 1", "\"format_version\": 99", "format version 99"),
        ("\"head_width\": 4", "\"head_width\": 8", "has shape"),
        ("\"head_width\": 4", "\"head_width\": 4000000000", "each width must be"),
        ("pointnovo-tied", "pointnovo", "not one of this architecture"),
    ] {
        let error = error_after(|folder| edit_manifest(folder, from, to));
        assert!(error.contains(expected), "{error}");
    }
}
