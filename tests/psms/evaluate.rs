//! `novostream evaluate`, through the real binary.

use std::{
    ffi::OsStr,
    path::Path,
    process::{Command, Output},
};

use novostream::{labels::is_held_out, simulate::Simulator, spectrum::Spectrum};
use serde_json::Value;

use crate::run::{Folder, spectra};

fn novostream(command: &str, input: &Path, flags: &[impl AsRef<OsStr>]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_novostream"))
        .arg(command)
        .arg(input)
        .args(flags)
        .output()
        .unwrap()
}

fn json(output: Output) -> Value {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

fn simulated(count: usize) -> Vec<Spectrum> {
    let mut simulator = Simulator::new(5);
    (0..count).map(|_| simulator.tryptic_spectrum()).collect()
}

#[test]
fn the_figures_are_those_of_the_independent_scorer() {
    let scorer = concat!(env!("CARGO_MANIFEST_DIR"), "/tools/score.py");
    // Thinned spectra make wrong answers too, and one without peaks gets none.
    let (folder, mut run) = (Folder::new(), simulated(24));
    for (number, spectrum) in run.iter_mut().enumerate() {
        let peaks = spectrum.mz.iter().copied().zip(spectrum.intensity.iter().copied());
        (spectrum.mz, spectrum.intensity) =
            peaks.step_by(1 + number % 3).take(number * 100).unzip();
    }
    let mgf = folder.mgf("run.mgf", &run);
    let table = folder.file("run.tsv", novostream("sequence", &mgf, &["--top", "2"]).stdout);
    let expected = json(
        Command::new("python3").arg(scorer).args([&mgf, &table]).arg("--json").output().unwrap(),
    );
    let found = json(novostream("evaluate", &mgf, &["--json"]));
    assert!(
        expected["residue_recall"].as_f64() > Some(0.0)
            && expected["peptide_recall"].as_f64().unwrap() < 1.0
    );
    for (name, value) in expected.as_object().unwrap() {
        // The table rounds confidences, which can tie two of them.
        let slack = if name.ends_with("_95") || name.ends_with("_error") { 0.01 } else { 0.0001 };
        assert!(
            (found[name].as_f64().unwrap() - value.as_f64().unwrap()).abs() <= slack,
            "{name}: {}, {value}",
            found[name]
        );
    }
}

#[test]
fn stress_tests_are_reported_beside_the_plain_figures_for_each_file() {
    let folder = Folder::new();
    let (first, second) = (folder.mgf("a.mgf", &simulated(4)), folder.mgf("b.mgf", &simulated(2)));
    let flags = [
        second.to_str().unwrap(),
        "--json",
        "--fragment-offset",
        "0",
        "--random-peaks",
        "--wrong-precursor",
    ];
    let found = json(novostream("evaluate", &first, &flags));
    assert_eq!(
        [&found["spectra"], &found["files"][0]["spectra"], &found["files"][1]["spectra"]],
        [6, 4, 2]
    );
    let [unchanged, random, borrowed] = &found["stress_tests"].as_array().unwrap()[..] else {
        panic!("{found}")
    };
    assert_eq!(unchanged["test"], "fragment-offset 0");
    assert!(found["residue_curve"].as_array().is_some_and(|curve| !curve.is_empty()), "{found}");
    assert_eq!(unchanged["residue_curve"], found["residue_curve"]);
    assert!(
        random["residue_recall"].as_f64().unwrap()
            < found["residue_recall"].as_f64().unwrap() / 2.0
    );
    assert_eq!((&borrowed["spectra"], &borrowed["peptide_recall"]), (&4.into(), &0.0.into()));
}

#[test]
fn held_out_counts_only_the_held_out_peptides() {
    let (folder, run) = (Folder::new(), simulated(40));
    let expected = run
        .iter()
        .filter(|spectrum| is_held_out(&spectrum.label.as_ref().unwrap().parse().unwrap()))
        .count();
    assert!((1..run.len()).contains(&expected));
    let output = novostream("evaluate", &folder.mgf("run.mgf", &run), &["--held-out", "--json"]);
    assert_eq!(json(output)["spectra"], expected);
}

#[test]
fn spectra_without_a_readable_label_are_left_out_and_reported() {
    let (folder, mut run) = (Folder::new(), simulated(3));
    (run[0].label, run[1].label) = (None, Some("PEPXK".into()));
    let output = novostream("evaluate", &folder.mgf("run.mgf", &run), &["--beam", "1"]);
    let (text, messages) =
        (String::from_utf8(output.stdout).unwrap(), String::from_utf8(output.stderr).unwrap());
    assert_eq!(text.split_whitespace().take(2).collect::<Vec<_>>(), ["spectra", "1"]);
    assert!(messages.contains("1 kept, 2 dropped") && messages.contains("PEPXK"), "{messages}");
}

#[test]
fn a_run_needs_labels_of_its_own_or_a_table() {
    let run = Folder::new();
    let mgf = run.mgf("run1.mgf", &spectra());
    let refused = novostream("evaluate", &mgf, &["--json"]);
    assert_eq!((refused.status.code(), refused.stdout.len()), (Some(1), 0));
    assert!(String::from_utf8_lossy(&refused.stderr).contains("SEQ="));
    let table = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/psms/samples/msms.txt");
    assert_eq!(json(novostream("evaluate", &mgf, &["--json", "--psms", table]))["spectra"], 3);
    for flags in [["--peak-shift", "NaN"], ["--max-q-value", "5"], ["--implied-mod", "+1"]] {
        assert_eq!(novostream("evaluate", &mgf, &flags).status.code(), Some(2), "{flags:?}");
    }
}
