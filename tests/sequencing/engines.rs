//! One answer, whatever runs the networks.

use std::{process::Command, sync::Arc};

use novostream::{
    Model, Outcome, Spectrum,
    identify::identify,
    model::{Engine, Kernels},
    search::{Job, Options, Plan, Sequencer},
};

use crate::spectra::{model, simulated};

fn run(model: Arc<Model>, engine: Engine, spectra: &[Spectrum], batch: usize) -> Vec<Outcome> {
    let (plan, mut sequencer) =
        (Plan::new(Options::default()), Sequencer::new(model, engine).unwrap());
    let jobs: Vec<_> = spectra.iter().map(|spectrum| (Job::new(spectrum, &plan), None)).collect();
    jobs.chunks(batch).flat_map(|jobs| identify(&mut sequencer, jobs).unwrap()).collect()
}

fn assert_equal_up_to_rounding(first: &[Outcome], second: &[Outcome]) {
    assert_eq!(first.len(), second.len());
    assert!(first.iter().any(|outcome| !outcome.peptides.is_empty()));
    for (first, second) in first.iter().zip(second) {
        assert_eq!((first.status, first.peptides.len()), (second.status, second.peptides.len()));
        for (a, b) in first.peptides.iter().zip(&second.peptides) {
            assert_eq!(a.peptidoform, b.peptidoform);
            assert!(
                (a.score - b.score).abs() < 0.02 && (a.confidence - b.confidence).abs() < 0.01,
                "{a:?}\n{b:?}"
            );
        }
    }
}

/// With a bad one in their midst.
fn batch() -> Vec<Spectrum> {
    let mut spectra = simulated(16);
    spectra[5].mz[0] = f64::NAN;
    spectra
}

#[test]
fn every_instruction_set_gives_the_same_peptides() {
    for name in ["default", "pointnovo"] {
        let on = |kernels| {
            run(
                Arc::new(Model::open(name).unwrap().with_kernels(kernels)),
                Engine::Native,
                &batch(),
                1,
            )
        };
        let fastest = on(Kernels::fastest());
        Kernels::available()
            .into_iter()
            .for_each(|kernels| assert_equal_up_to_rounding(&on(kernels), &fastest));
    }
}

/// `Sequencer::sequence` gives the native engine one spectrum at a time, so this goes through the
/// steps beneath it.
#[test]
fn a_native_result_does_not_depend_on_its_batch() {
    let plan = Plan::new(Options::default());
    let spectra = simulated(16);
    let candidates_in_batches_of = |size: usize| {
        let mut sequencer = Sequencer::new(model("default"), Engine::Native).unwrap();
        let mut candidates = Vec::new();
        for batch in spectra.chunks(size) {
            let prepare = |spectrum| sequencer.prepare(Job::new(spectrum, &plan)).unwrap().unwrap();
            let prepared: Vec<_> = batch.iter().map(prepare).collect();
            let searches = sequencer.search(prepared.iter()).unwrap();
            assert!(searches.iter().all(|search| !search.candidates.is_empty()));
            candidates.extend(searches.iter().map(|search| format!("{:?}", search.candidates)));
        }
        candidates
    };
    assert!(candidates_in_batches_of(16) == candidates_in_batches_of(1));
}

#[test]
fn a_result_does_not_depend_on_the_spectra_before_it() {
    let reversed: Vec<Spectrum> = batch().into_iter().rev().collect();
    let mut backwards = run(model("default"), Engine::Native, &reversed, 16);
    backwards.reverse();
    assert_eq!(backwards, run(model("default"), Engine::Native, &batch(), 1));
}

#[test]
fn the_output_does_not_depend_on_the_thread_count() {
    let output = |threads| {
        Command::new(env!("CARGO_BIN_EXE_novostream"))
            .args(["sequence", "examples/demo.mgf", "--threads", threads])
            .output()
            .unwrap()
            .stdout
    };
    assert!(output("1").len() > 1000 && output("1") == output("3"));
}

#[test]
fn a_missing_device_is_an_error_at_start() {
    let output = Command::new(env!("CARGO_BIN_EXE_novostream"))
        .args(["serve", "--listen", "127.0.0.1:0", "--device", "cuda:99"])
        .output()
        .unwrap();
    assert!(
        !output.status.success()
            && String::from_utf8_lossy(&output.stderr).contains("device cuda:99 is missing")
    );
}

#[cfg(feature = "torch")]
#[test]
fn torch_agrees_with_native_for_every_embedded_model_and_batch_size() {
    let torch = Engine::Torch(novostream::model::Device::Cpu);
    for name in Model::embedded_names().into_iter().chain(["tests/fixtures/model-v1"]) {
        let native = run(model(name), Engine::Native, &batch(), 1);
        assert_equal_up_to_rounding(&run(model(name), torch, &batch(), 16), &native);
        assert_equal_up_to_rounding(&run(model(name), torch, &batch()[..3], 1), &native[..3]);
    }
}
