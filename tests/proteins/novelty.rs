//! Explanations compete: what is called novel, and what is not.

use crate::{
    command::Ended,
    sample::{PEPTIDES, search, spectrum},
};

fn cells<const N: usize>(ended: &Ended, names: [&str; N]) -> [String; N] {
    names.map(|name| ended.column(name).remove(0))
}

fn number(ended: &Ended, name: &str) -> f32 {
    ended.column(name)[0].parse().unwrap()
}

#[test]
fn a_known_peptide_is_not_novel_where_missing_ions_hide_a_stretch() {
    // With no ion between them, GG reads as N, GA as Q, and two neighbours in either order.
    for (peptide, unseen) in
        [("VTDLGGFSYEK", 5), ("VTDLGAFSYEK", 5), ("VTDLEAFSYEK", 1), ("TVDLEAFSYEK", 1)]
    {
        let ended = search(&spectrum(peptide, &[unseen]), &format!(">a\nMK{peptide}W\n"), &[]);
        let found = cells(&ended, ["novel", "database_peptide", "origin"]);
        assert_eq!(found, ["false", peptide, "proteome"]);
        assert!(number(&ended, "database_confidence") > 0.5, "{}", ended.stdout);
    }
}

#[test]
fn an_acetylated_first_serine_is_no_substitution() {
    let ended = search(&spectrum("[Acetyl]-STDLEAFSYEK", &[]), ">a\nMSTDLEAFSYEKW\n", &[]);
    let found = cells(&ended, ["novel", "database_peptide", "origin"]);
    assert_eq!(found, ["false", "[Acetyl]-STDLEAFSYEK", "proteome"]);
}

#[test]
fn a_modification_that_was_not_searched_is_a_match_and_is_named() {
    let ended = search(&spectrum("VTDLEAFS[Phospho]YEK", &[]), ">a\nMKVTDLEAFSYEKW\n", &[]);
    let found = cells(&ended, ["novel", "database_peptide", "origin_detail"]);
    assert_eq!(found, ["false", "VTDLEAFS[+79.966331]YEK", "a:3-13 S10 with the mass of Phospho"]);
}

#[test]
fn the_protein_completes_a_variant_which_then_comes_first_in_every_format() {
    let (mgf, fasta) = (spectrum("TVDLEAFSYHLEK", &[1, 2]), ">a\nMKTVDLEAFSYPLEKW\n");
    let ended = search(&mgf, fasta, &[]);
    let found = cells(&ended, ["novel", "peptidoform", "novel_peptide", "origin", "origin_detail"]);
    assert_eq!(found, ["true", "TVDLEAFSYHLEK", "TVDLEAFSYHLEK", "substitution", "a:3-15 P12H"]);
    assert!(number(&ended, "novel_confidence") >= 0.9);
    for format in ["jsonl", "mztab", "peaks", "ssl", "fasta"] {
        let written = search(&mgf, fasta, &["--format", format]).stdout;
        assert!(written.contains("TVDLEAFSYHLEK"), "{format}: {written}");
    }
}

#[test]
fn a_substitution_with_the_mass_of_a_modification_says_so() {
    let ended = search(&spectrum("VTDLESFSYEK", &[]), ">a\nMKVTDLEAFSYEKW\n", &[]);
    assert_eq!(ended.column("origin_detail"), ["a:3-13 A8S (same mass as Oxidation)"]);
}

#[test]
fn a_relative_of_a_missing_protein_gets_no_high_confidence() {
    let ended =
        search(&spectrum(PEPTIDES[0], &[]), ">a\nMKVTDLFAESYEKW\n", &["--tag-error-rate=0.001"]);
    let confidence = ended.column("database_confidence")[0].parse().unwrap_or(0.0);
    assert!(confidence < 0.5, "{}", ended.stdout);
}
