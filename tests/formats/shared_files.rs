//! Files of the data sets, against the right values that are listed beside them.

use std::{fs, path::PathBuf, process::Command};

use novostream::{
    formats::{self, Record},
    spectrum::Spectrum,
};

use crate::command::{Ended, table};

fn shared(folder: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("NOVOSTREAM_DATA").expect("NOVOSTREAM_DATA is not set"))
        .join(folder)
}

fn read(path: PathBuf) -> Vec<Record> {
    formats::open(&path).unwrap().map(Result::unwrap).collect()
}

#[test]
#[ignore = "needs NOVOSTREAM_DATA"]
fn each_file_gives_the_expected_count_and_first_spectrum() {
    let folder = shared("formats");
    let files = table(&fs::read_to_string(folder.join("expected.tsv")).unwrap());
    assert!(!files.is_empty());
    for expected in files {
        let name = &expected["file"];
        let records = read(folder.join(name));
        let first = &records[0].spectrum;
        let charges: Vec<_> = first.charges.iter().map(i32::to_string).collect();
        assert_eq!(records.len().to_string(), expected["ms2_spectra"], "{name}");
        assert_eq!(first.precursor_mz.to_string(), expected["first_precursor_mz"], "{name}");
        assert_eq!(charges.join(","), expected["first_charge"], "{name}");
        let points: usize = expected["first_peak_count"].parse().unwrap();
        if name.contains("profile") || name.contains("ionmobility") || name == "msconvert.ms2" {
            assert!((1..points).contains(&first.mz.len()), "{name} was not centroided");
        } else {
            assert_eq!(first.mz.len(), points, "{name}");
        }
        assert!(
            records.iter().all(|record| record.defect.is_none() || record.spectrum.mz.is_empty()),
            "{name}"
        );
    }
}

#[test]
#[ignore = "needs NOVOSTREAM_DATA"]
fn each_dialect_gives_the_spectra_of_the_clean_file() {
    let folder = shared("dialects");
    let peaks = |spectrum: &Spectrum| {
        let mut peaks: Vec<_> =
            spectrum.mz.iter().copied().zip(spectrum.intensity.iter().copied()).collect();
        peaks.sort_by(|a, b| a.0.total_cmp(&b.0));
        (spectrum.precursor_mz, spectrum.retention_time, spectrum.scan.clone(), peaks)
    };
    let clean = read(folder.join("clean.mgf"));
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let records = read(path.clone());
        assert_eq!(records.len(), clean.len(), "{path:?}");
        for (record, clean) in records.iter().zip(&clean) {
            assert_eq!(peaks(&record.spectrum), peaks(&clean.spectrum), "{path:?}");
            assert!(
                record.spectrum.check().unwrap().contains(&2) && record.defect.is_none(),
                "{path:?}"
            );
        }
    }
}

/// Splits at spaces, except between single quotes.
fn words(command: &str) -> Vec<&str> {
    let parts = command.split('\'').enumerate();
    parts
        .flat_map(
            |(at, part)| if at % 2 == 1 { vec![part] } else { part.split_whitespace().collect() },
        )
        .collect()
}

/// What a run gives, spelled as `cases.tsv` spells it.
fn value_of(ended: &Ended, look_at: &str) -> String {
    if ended.code != 0 {
        return format!("refused: {}", ended.stderr);
    }
    let figure =
        |name| serde_json::from_str::<serde_json::Value>(&ended.stdout).unwrap()[name].clone();
    match look_at {
        "spectra" => format!("{} labelled", figure("spectra")),
        "peptide_recall" => figure("peptide_recall").to_string(),
        "spectra, peptide_recall" => {
            format!("{} labelled, recall {}", figure("spectra"), figure("peptide_recall"))
        }
        "the three most confident peptides" => {
            let rows = table(&ended.stdout);
            let confidence = |at: usize| rows[at]["confidence"].parse().unwrap_or(0.0_f64);
            let mut places: Vec<usize> = (0..rows.len()).collect();
            places.sort_by(|&a, &b| confidence(b).total_cmp(&confidence(a)));
            places.truncate(3);
            places.sort_unstable();
            places.iter().map(|&at| rows[at]["peptidoform"].as_str()).collect::<Vec<_>>().join(" ")
        }
        column => {
            let cells = ended.column(column);
            cells
                .iter()
                .map(|cell| if cell.is_empty() { "-" } else { cell })
                .collect::<Vec<_>>()
                .join(" ")
        }
    }
}

#[test]
#[ignore = "needs NOVOSTREAM_DATA"]
fn each_case_that_was_once_misread_gives_its_right_value() {
    assert_cases_are_right("failing");
}

#[test]
#[ignore = "needs NOVOSTREAM_DATA"]
fn each_case_from_a_public_bug_report_gives_its_right_value() {
    assert_cases_are_right("faults");
}

fn assert_cases_are_right(name: &str) {
    let folder = shared(name);
    let cases = table(&fs::read_to_string(folder.join("cases.tsv")).unwrap());
    assert!(!cases.is_empty());
    let mut wrong = Vec::new();
    for case in &cases {
        let arguments = &case["arguments of novostream"];
        let mut command = Command::new(env!("CARGO_BIN_EXE_novostream"));
        command.env_remove("NOVOSTREAM_DATA").current_dir(&folder).args(words(arguments));
        let found = value_of(&Ended::of(&mut command), &case["look at"]);
        if !case["right"].split(" or ").any(|right| right == found) {
            wrong.push(format!(
                "{arguments}: {} should be {}, and is {found}",
                case["look at"], case["right"]
            ));
        }
    }
    assert!(
        wrong.is_empty(),
        "{} of {} cases are wrong:\n{}",
        wrong.len(),
        cases.len(),
        wrong.join("\n")
    );
}
