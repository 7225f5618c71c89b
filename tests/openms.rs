//! Real runs, from Debian's `openms-doc`. `make test` fetches them and runs these tests.
//!
//! A few of the spectra are in the ion-trap model's training data, so the floors guard against a
//! break and say nothing of accuracy. Nothing more may be trained on them.

#[allow(dead_code)]
#[path = "formats/command.rs"]
mod command;

use std::{env, fs};

use command::{Folder, table};

const ECOLI_RUN: &str = "ID/Ecoli_MS2_small.mzML";
const ECOLI_PROTEINS: &str =
    "TOPPAS/data/Identification/target_decoy_Ecoli_K12_TaxID_83333.proteomes.fasta";

fn example(name: &str) -> String {
    format!(
        "{}/{name}",
        env::var("OPENMS_EXAMPLES").unwrap_or_else(|_| "/usr/share/doc/openms/examples".into())
    )
}

struct Identification {
    precursor_mz: f64,
    seconds: f64,
    peptide: String,
}

/// The first hit of each spectrum in an idXML file.
fn identifications(name: &str) -> Vec<Identification> {
    let text = fs::read_to_string(example(name)).unwrap();
    let read = |element: &str| {
        let attribute = |key: &str| {
            element.split(&format!(" {key}=\"")).nth(1).unwrap().split('"').next().unwrap()
        };
        Identification {
            precursor_mz: attribute("MZ").parse().unwrap(),
            seconds: attribute("RT").parse().unwrap(),
            peptide: letters(attribute("sequence")),
        }
    };
    text.split("<PeptideIdentification").skip(1).map(read).collect()
}

/// Without modifications, and with L for I.
fn letters(peptide: &str) -> String {
    let outside_brackets: String = peptide.split(['(', ')', '[', ']']).step_by(2).collect();
    outside_brackets.replace('-', "").replace('I', "L")
}

#[test]
#[ignore = "needs openms-doc"]
fn openms_bsa_run_gives_the_peptides_that_omssa_found() {
    let ended = Folder::new().sequence(&[&example("BSA/BSA1.mzML"), "--model", "ion-trap"]);
    let rows = table(&ended.expect(0, "1,120 spectra").stdout);
    assert!(!ended.stderr.contains("warning"), "{}", ended.stderr);
    let identifications = identifications("BSA/BSA1_OMSSA.idXML");
    let agrees = |known: &&Identification| {
        let row = rows.iter().find(|row| {
            (row["retention_time"].parse::<f64>().unwrap() - known.seconds).abs() < 0.02
        });
        let row = row.expect("each identified spectrum has a row");
        assert!((row["precursor_mz"].parse::<f64>().unwrap() - known.precursor_mz).abs() < 1e-3);
        letters(&row["peptidoform"]) == known.peptide
    };
    let agreeing = identifications.iter().filter(agrees).count();
    assert!(
        identifications.len() == 44 && agreeing >= 27,
        "{agreeing} of {}",
        identifications.len()
    );
}

#[test]
#[ignore = "needs openms-doc"]
fn openms_ecoli_run_gives_peptides_of_its_proteome() {
    let ended = Folder::new().sequence(&[
        &example(ECOLI_RUN),
        "--model",
        "ion-trap",
        "--fasta",
        &example(ECOLI_PROTEINS),
    ]);
    let matches = ended.expect(0, "139 spectra").column("database_match");
    let unique = matches.iter().filter(|kind| *kind == "unique").count();
    assert!(unique >= 50, "{unique}");
}

#[test]
#[ignore = "needs openms-doc"]
fn openms_ion_trap_run_is_told_to_use_the_ion_trap_model() {
    Folder::new().sequence(&[&example(ECOLI_RUN)]).expect(0, "Try --model ion-trap");
}
