//! Every architecture trains, exports, and gives the same peptides on both engines.

use std::{path::Path, sync::Arc};

use novostream::{
    formats,
    model::{Device, Engine},
    search::{Job, Options, Plan, Sequencer},
};

use crate::rig::{Rig, errors, succeed};

/// The most that the native engine's 16-bit sums may move a peptide's score by.
const ROUNDING: f32 = 0.02;

fn peptides(table: &str) -> Vec<String> {
    let column =
        table.lines().next().unwrap().split('\t').position(|name| name == "peptidoform").unwrap();
    table.lines().skip(1).map(|row| row.split('\t').nth(column).unwrap().to_owned()).collect()
}

fn weights(model: &Path, name: &str) -> Vec<f32> {
    novostream::Model::from_folder(model).unwrap().weights().values(name).to_vec()
}

/// Each engine scores the peptides that either found, so no search stands between the two.
fn assert_engines_score_alike(rig: &Rig, found: [&[String]; 2]) {
    let model = Arc::new(novostream::Model::from_folder(&rig.path("model")).unwrap());
    let mut sequencers = [Engine::Native, Engine::Torch(Device::Cpu)]
        .map(|engine| Sequencer::new(Arc::clone(&model), engine).unwrap());
    let plan = Plan::new(Options::default());
    for (at, record) in formats::open(&rig.path("unseen.mgf")).unwrap().enumerate() {
        let spectrum = record.unwrap().spectrum;
        let mut peptides = found.map(|peptides| &peptides[at]).to_vec();
        peptides.dedup();
        for peptide in peptides {
            let [native, torch] = sequencers.each_mut().map(|sequencer| {
                let scored =
                    sequencer.score(Job::new(&spectrum, &plan), &[peptide.parse().unwrap()]);
                scored.unwrap()[0].as_ref().expect(peptide).score
            });
            assert!((native - torch).abs() < ROUNDING, "{peptide}: {native} and {torch}");
        }
    }
}

fn check(flags: &str) -> Rig {
    let rig = Rig::new();
    succeed(rig.trainer(&format!("train.mgf -o model --steps 12 --ranker-steps 1 {flags}")));
    let [native, torch] = ["native", "torch"].map(|engine| {
        peptides(
            &succeed(rig.novostream(&format!(
                "sequence unseen.mgf --model model --preset fast --engine {engine}"
            )))
            .0,
        )
    });
    assert!(native.len() == 20 && native.iter().all(|peptide| !peptide.is_empty()));
    assert_engines_score_alike(&rig, [&native, &torch]);
    // A barely trained model has many near ties, and rounding decides which of them a beam keeps.
    assert!(
        native.iter().zip(&torch).filter(|(a, b)| a == b).count() >= 17,
        "{native:?}\n{torch:?}"
    );
    rig
}

#[test]
fn pointnovo_with_every_option() {
    check("--architecture pointnovo --lstm --learn-sharpness --ppm-distances");
}

#[test]
fn pointnovo_with_the_papers_lstm() {
    let rig = check("--architecture pointnovo --lstm --width 512");
    let model = novostream::Model::from_folder(&rig.path("model")).unwrap();
    assert_eq!(model.weights().get("forward.lstm.forget.hidden.weight").unwrap().shape, [512, 512]);
}

#[test]
fn a_binned_network_learns_and_runs_only_on_the_torch_engine() {
    for architecture in ["smsnet", "deepnovo --bin-width 0.05", "deepnovo-dia"] {
        let rig = Rig::new();
        let flags = format!("--architecture {architecture} --width 16 --steps 30 --ranker-steps 1");
        let (_, log) = succeed(rig.trainer(&format!("train.mgf -o model {flags}")));
        let lines = log.lines().filter(|line| line.starts_with("step network"));
        let losses: Vec<f64> =
            lines.map(|line| line.rsplit(' ').next().unwrap().parse().unwrap()).collect();
        assert!(losses[2] < losses[0], "{log}");

        let sequence =
            |flags: &str| rig.novostream(&format!("sequence unseen.mgf --model model {flags}"));
        let [alone, batched] = ["--max-batch 1", "--engine torch --threads 1"]
            .map(|flags| peptides(&succeed(sequence(&format!("--preset fast {flags}"))).0));
        assert!(alone.iter().zip(&batched).filter(|(a, b)| a == b && !a.is_empty()).count() >= 18);
        let refused = sequence("--engine native").output().unwrap();
        assert!(errors(&refused).contains("only on the torch engine"), "{}", errors(&refused));
    }
}

#[test]
fn a_server_runs_each_binned_model_beside_its_native_ones() {
    let (rig, names) = (Rig::new(), ["smsnet", "deepnovo", "deepnovo-dia"]);
    let folder = |name: &str| format!("{}/tests/fixtures/{name}", env!("CARGO_MANIFEST_DIR"));
    let named = names.map(|name| format!("--named-model {name}={}", folder(name))).join(" ");
    let server = rig.serve(&named);
    for name in names {
        let table = |flags: String| {
            succeed(rig.novostream(&format!("sequence unseen.mgf --preset fast {flags}"))).0
        };
        let here = peptides(&table(format!("--model {}", folder(name))));
        let there = peptides(&table(format!("--model {name} --server {}", server.address)));
        assert!(here.iter().zip(&there).filter(|(a, b)| a == b && !a.is_empty()).count() >= 17);
    }
}

#[test]
fn deepnovo_v2_with_and_without_the_lstm() {
    check("--architecture deepnovo-v2");
    check("--architecture deepnovo-v2 --lstm");
}

#[test]
fn a_library_teaches_the_intensity_network() {
    let rig = check("--width 8 --library train.mgf");
    assert_eq!(rig.manifest()["training"][0]["library"], 150);
    // The ranker is half again as wide as --width.
    assert_eq!(weights(&rig.path("model"), "ranker.pooled.weight").len(), 12 * 12);

    // A seeded run repeats exactly, so only the other library can change the weights.
    let flags = "--steps 12 --ranker-steps 1 --width 8 --library unseen.mgf";
    succeed(rig.trainer(&format!("train.mgf -o other {flags}")));
    let [own, other] =
        ["model", "other"].map(|name| weights(&rig.path(name), "intensities.output.weight"));
    assert!(own != other, "the library has no effect on the intensity network");
}

#[test]
fn a_dia_model_grows_from_a_plain_one() {
    let rig = check("--from default --dia");
    assert_eq!(rig.manifest()["elution"], true);

    let default = Path::new(env!("CARGO_MANIFEST_DIR")).join("models/default");
    let [plain, grown] =
        [default, rig.path("model")].map(|model| weights(&model, "site.input.weight"));
    assert!(grown.len() > plain.len(), "the model has no inputs for elution profiles");
    assert!(
        grown[plain.len()..].iter().any(|&weight| weight != 0.0),
        "those inputs were not trained"
    );
}

#[test]
fn a_trained_model_is_served_and_reads_peptides_that_it_never_saw() {
    let rig = Rig::new();
    succeed(rig.trainer("train.mgf -o model --steps 120 --ranker-steps 5 --width 16"));
    assert!(String::from_utf8(rig.read("model/report.html")).unwrap().contains("The step network"));

    let server = rig.serve("--model model --engine torch");
    let evaluation = format!("evaluate unseen.mgf --json --server {}", server.address);
    let figures: serde_json::Value =
        serde_json::from_str(&succeed(rig.novostream(&evaluation)).0).unwrap();
    assert!(figures["peptide_recall"].as_f64().unwrap() >= 0.6, "{}", figures["peptide_recall"]);
}

/// Acetylserine has the formula of glutamic acid, so the peaks cannot tell them apart: only
/// training can.
#[test]
fn fine_tuning_learns_a_new_modification_and_compares_the_models() {
    let rig = Rig::new();
    let relabel = |line: &str| match line.strip_prefix("SEQ=") {
        Some(peptide) => format!("SEQ={}\n", peptide.replace('E', "S[Acetyl]")),
        None => format!("{line}\n"),
    };
    let relabelled: String =
        String::from_utf8(rig.read("train.mgf")).unwrap().lines().map(relabel).collect();
    std::fs::write(rig.path("train.mgf"), relabelled).unwrap();

    let (_, log) = succeed(rig.trainer(
        "train.mgf -o model --from default --steps 40 --ranker-steps 20 --learning-rate 0.003",
    ));
    let [before, after] = ["default", "model"].map(|model| {
        let table = succeed(
            rig.novostream(&format!("sequence unseen.mgf --variable-mod Acetyl@S --model {model}")),
        )
        .0;
        let residues = peptides(&table).concat();
        let modified = residues.matches("S[Acetyl]").count() as f64;
        modified / (modified + residues.matches('E').count() as f64)
    });
    assert!(
        before < 0.1 && after > 0.9,
        "the share read as acetylserine went from {before} to {after}"
    );

    let has_line = |words: &[&str]| {
        log.lines()
            .any(|line| words.iter().all(|word| line.split_whitespace().any(|own| own == *word)))
    };
    assert!(has_line(&["old", "new"]) && has_line(&["peptide_recall"]), "{log}");
    let manifest = rig.manifest();
    assert!(manifest["residues"].as_array().unwrap().contains(&"S[Acetyl]".into()));
    assert_eq!(
        manifest["training"].as_array().unwrap().last().unwrap()["data"],
        serde_json::json!([["train.mgf", 150]])
    );
}
