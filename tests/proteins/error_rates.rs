//! `--database-fdr`, and the tables of peptides and proteins.

use std::{env, path::Path};

use novostream::{Peptidoform, evaluation::matching_residues, formats};

use crate::{
    command::{Folder, Table, table},
    sample::{FASTA, PEPTIDES, folder, search, spectrum},
};

fn run() -> String {
    folder("").read("run.mgf")
}

fn lines(rows: &Table, names: &[&str]) -> Vec<String> {
    let mut lines: Vec<_> = rows
        .iter()
        .map(|row| names.iter().map(|&name| row[name].as_str()).collect::<Vec<_>>().join(" "))
        .collect();
    lines.sort();
    lines
}

#[test]
fn a_spectrum_stays_if_it_passes_either_cut() {
    let matches = search(&run(), FASTA, &["--database-fdr=0.05"]);
    assert_eq!(matches.column("status"), ["sequenced", "sequenced", "filtered"]);
    assert_eq!(matches.column("message")[2], "no database peptide matches");
    assert!(matches.column("q_value")[..2].iter().all(|q| q.parse::<f64>().unwrap() <= 0.05));

    let either = search(&run(), FASTA, &["--database-fdr=0.05", "--fdr=0.5"]);
    assert_eq!(either.column("status"), ["sequenced"; 3]);
}

#[test]
fn a_palindrome_is_no_evidence_of_chance() {
    let palindrome = "KEVDLFYFLDVEK";
    let ended = search(&spectrum(palindrome, &[]), &format!(">a\nMR{palindrome}RM\n"), &[]);
    assert_eq!(ended.column("database_peptide"), [palindrome]);
    ended.expect(0, "Decoy matches: 0");
}

#[test]
fn the_tables_have_a_row_for_each_peptide_and_each_protein_group() {
    let folder = folder(FASTA);
    let flags = ["--fasta=db.fasta", "--peptides=peptides.tsv", "--proteins=proteins.tsv"];
    let ended = folder.sequence(&[&["run.mgf", "run.mgf"], &flags[..]].concat());
    ended.expect(0, "Novel peptides: 1, from 2 of the spectra");

    let peptides = table(&folder.read("peptides.tsv"));
    assert_eq!(
        lines(&peptides, &["peptidoform", "spectra", "novel", "origin", "proteins"]),
        [
            format!("{} 2 false proteome one", PEPTIDES[1]),
            format!("{} 2 true unknown ", PEPTIDES[2]),
            "VTDIEAFSYEK 2 false proteome one;two".into(),
        ]
    );
    // The second protein explains nothing that the first does not.
    let proteins = table(&folder.read("proteins.tsv"));
    let names = ["proteins", "unique_peptides", "spectra", "coverage", "description"];
    assert_eq!(lines(&proteins, &names), ["one 2 4 0.7188 first"]);
    for row in peptides.iter().chain(&proteins) {
        let q_value: f64 = row["q_value"].parse().unwrap();
        assert!(0.0 < q_value && q_value < 0.2, "{row:?}");
    }
}

#[test]
fn wrong_usage_writes_nothing() {
    let folder = folder(FASTA);
    for (flags, message) in [
        (&["--database-fdr=0.01"][..], "--database-fdr needs a database"),
        (&["--proteins=p.tsv"], "--proteins needs a database"),
        (&["--fasta=db.fasta", "--peptides=db.fasta"], "would overwrite"),
        (&["--fasta=db.fasta", "--peptides=p.tsv", "--proteins=./p.tsv"], "two outputs"),
    ] {
        folder.sequence(&[&["run.mgf"], flags].concat()).expect(2, message);
    }
    assert_eq!(folder.names(), ["db.fasta", "run.mgf"]);
}

#[test]
#[ignore = "needs NOVOSTREAM_DATA"]
fn on_real_spectra_the_cut_holds_and_little_is_falsely_novel() {
    let data = env::var("NOVOSTREAM_DATA").expect("NOVOSTREAM_DATA is not set");
    let spectra = format!("{data}/test/massive-kb.mgf.gz");
    let masses =
        |text: &str| text.parse::<Peptidoform>().unwrap().residue_masses().collect::<Vec<_>>();
    let labels: Vec<_> = formats::open(Path::new(&spectra))
        .unwrap()
        .map(|record| masses(&record.unwrap().spectrum.label.unwrap()))
        .collect();
    let rows = |species: &str, cut: &str| {
        let fasta = format!("--fasta={data}/fasta/{species}.fasta.gz");
        let mut rows =
            table(&Folder::new().sequence(&[&spectra, &fasta, cut]).expect(0, "").stdout);
        rows.retain(|row| row["status"] == "sequenced");
        rows
    };
    let wrong = |rows: &Table, column: &str| {
        let is_wrong = |index: &str, guess: &str| {
            let (label, guess) = (&labels[index.parse::<usize>().unwrap()], masses(guess));
            label.len() != guess.len() || matching_residues(label, &guess).contains(&false)
        };
        rows.iter().filter(|row| is_wrong(&row["index"], &row[column])).count()
    };
    let kept = rows("human", "--database-fdr=0.01");
    assert!(kept.len() >= 900, "{}", kept.len());
    assert!(wrong(&kept, "database_peptide") <= 14, "{}", wrong(&kept, "database_peptide"));
    assert!(wrong(&rows("human", "--novel-only"), "peptidoform") <= 3);
    assert!(rows("ecoli", "--database-fdr=0.01").len() < 10);
}
