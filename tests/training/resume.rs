//! Seeded runs repeat, also across a kill.

use std::fs;

use crate::rig::{Rig, errors, succeed};

#[test]
fn a_killed_training_resumes_to_the_same_model() {
    for network in ["--width 8", "--architecture deepnovo-v2", "--architecture smsnet --width 4"] {
        let rig = Rig::new();
        let flags = format!("train.mgf --steps 24 --ranker-steps 2 --seed 5 {network}");
        succeed(rig.trainer(&format!("{flags} -o whole --threads 3")));
        rig.kill_at(&format!("{flags} -o broken"), "step network 10/");
        assert!(!rig.path("broken").exists());

        let other =
            rig.trainer(&format!("{flags} -o broken --learning-rate 0.01")).output().unwrap();
        assert!(
            other.status.code() == Some(1) && errors(&other).contains("--restart"),
            "{}",
            errors(&other)
        );
        let (_, log) = succeed(rig.trainer(&format!("{flags} -o broken")));
        assert!(log.contains("Resuming") && !log.contains("step network 10/"), "{log}");
        assert!(log.contains("spectra come from"), "{log}");
        assert!(rig.read("broken/weights.safetensors") == rig.read("whole/weights.safetensors"));
        assert!(!rig.path("broken.checkpoint").exists());
        assert!(!rig.path("broken.checkpoint-spectra").exists());
    }
}

/// 128 spectra are what a GPU takes with no flag.
#[test]
fn a_training_that_moves_to_another_device_keeps_its_batch_size() {
    let rig = Rig::new();
    let flags = "train.mgf -o model --steps 3 --ranker-steps 0 --width 2";
    rig.kill_at(&format!("{flags} --batch-size 128 --threads 4"), "intensities");
    let other = rig.trainer(&format!("{flags} --batch-size 16")).output().unwrap();
    assert!(errors(&other).contains("other data or flags"), "{}", errors(&other));
    succeed(rig.trainer(flags));
    assert_eq!(rig.manifest()["training"][0]["batch_size"], 128);
}

#[test]
fn another_seed_gives_another_model() {
    let rig = Rig::new();
    let [first, second] = [1, 2].map(|seed| {
        succeed(rig.trainer(&format!(
            "train.mgf --steps 2 --ranker-steps 0 --width 4 --seed {seed} -o model"
        )));
        rig.read("model/weights.safetensors")
    });
    assert!(first != second);
}

#[test]
fn a_checkpoint_of_format_1_still_resumes() {
    let rig = Rig::new();
    fs::copy("tests/fixtures/checkpoint-v1/model.checkpoint", rig.path("model.checkpoint"))
        .unwrap();
    fs::copy("tests/fixtures/checkpoint-v1/spectra.mgf.gz", rig.path("spectra.mgf.gz")).unwrap();
    let (_, log) =
        succeed(rig.trainer("spectra.mgf.gz -o model --width 2 --steps 60 --ranker-steps 1"));
    assert!(
        log.contains("Resuming")
            && !log.contains("step network 10/")
            && rig.path("model/model.pt").exists(),
        "{log}"
    );
}
