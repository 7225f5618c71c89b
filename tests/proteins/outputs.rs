//! Database matches in mzTab, FASTA and labelled MGF, and the list of novel peptides.

use crate::{
    command::{Ended, table},
    sample::{FASTA, PEPTIDES, folder},
};

fn written(flags: &[&str]) -> Ended {
    let ended = folder(FASTA).sequence(&[&["run.mgf", "--fasta", "db.fasta"], flags].concat());
    ended.expect(0, "");
    ended
}

/// The chosen cells of each line of one mzTab section.
fn section(mztab: &str, prefixes: [&str; 2], columns: &[&str]) -> Vec<String> {
    let lines = mztab.lines().filter(|line| prefixes.iter().any(|prefix| line.starts_with(prefix)));
    let rows = table(&lines.collect::<Vec<_>>().join("\n"));
    rows.iter()
        .map(|row| columns.iter().map(|&name| row[name].as_str()).collect::<Vec<_>>().join(" "))
        .collect()
}

#[test]
fn mztab_has_the_protein_groups_and_each_place_in_them() {
    let mztab = written(&["--format", "mztab"]).stdout;
    let psms = section(
        &mztab,
        ["PSH", "PSM"],
        &["PSM_ID", "sequence", "accession", "unique", "pre", "post", "start", "end"],
    );
    let expected = [
        "1 VTDIEAFSYEK one 0 K A 3 13",
        "2 AEFYDLSTPEVK one 1 K W 14 25",
        "3 TLSDYEVHFEAR null null null null null null",
    ];
    assert_eq!(psms, expected);
    // 23 of 32 residues. The second protein explains nothing that the first does not.
    let proteins =
        section(&mztab, ["PRH", "PRT"], &["accession", "description", "protein_coverage"]);
    assert_eq!(proteins, ["one first 0.7188"]);
}

#[test]
fn labelled_mgf_holds_the_confident_matches_alone() {
    let mgf = written(&["--format", "mgf"]).stdout;
    let labels: Vec<_> = mgf.lines().filter_map(|line| line.strip_prefix("SEQ=")).collect();
    assert_eq!(labels, ["VTDIEAFSYEK", PEPTIDES[1]]);
}

#[test]
fn the_novel_peptides_are_listed_and_their_fasta_completes_the_database() {
    let all = written(&[]);
    assert_eq!(all.column("novel"), ["false", "false", "true"], "{}", all.stdout);
    assert_eq!(written(&["--novel-only"]).column("peptidoform"), [PEPTIDES[2]]);

    let found = written(&["--novel-only", "--format", "fasta"]).stdout;
    let again = folder(FASTA).with("new.fasta", found).sequence(&[
        "run.mgf",
        "--fasta=db.fasta",
        "--fasta=new.fasta",
    ]);
    assert_eq!(again.column("proteins"), ["one;two", "one", "novostream_TLSDYEVHFEAR"]);
}

#[test]
fn a_peptide_seen_twice_is_one_fasta_entry() {
    let fasta = written(&["run.mgf", "--format", "fasta"]).stdout;
    let sequences: Vec<_> = fasta.lines().filter(|line| !line.starts_with('>')).collect();
    assert_eq!(sequences, [PEPTIDES[1], PEPTIDES[2], "VTDIEAFSYEK"]);
    assert_eq!(fasta.matches(" spectra=2").count(), 3);
}

#[test]
fn matches_survive_the_second_pass_of_an_fdr() {
    let filtered = written(&["--fdr", "0.9"]);
    assert_eq!(filtered.column("proteins"), ["one;two", "one", ""]);
    assert_eq!(filtered.stdout, written(&[]).stdout);
}

#[test]
fn wrong_usage_is_refused_and_the_database_is_kept() {
    let folder = folder(FASTA);
    folder
        .sequence(&["run.mgf", "--fasta", "db.fasta", "-o", "db.fasta"])
        .expect(2, "would overwrite");
    folder.sequence(&["run.mgf", "--novel-only"]).expect(2, "needs a database");
    assert_eq!(folder.read("db.fasta"), FASTA);
}
