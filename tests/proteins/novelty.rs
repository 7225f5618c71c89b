//! Explanations compete: what is called novel, and what is not.

use novostream::{Model, Sequencer, identify::Weights, wire::proto};

use crate::{
    command::{Ended, Folder},
    sample::{PEPTIDES, database, search, spectrum},
};

fn cells<const N: usize>(ended: &Ended, names: [&str; N]) -> [String; N] {
    names.map(|name| ended.column(name).remove(0))
}

fn number(ended: &Ended, name: &str) -> f32 {
    ended.column(name)[0].parse().unwrap()
}

#[test]
fn a_known_peptide_is_not_novel_where_missing_ions_hide_a_stretch() {
    // With no ion between them, GA reads as Q, and two neighbours in either order.
    for (peptide, unseen) in [("VTDLGAFSYEK", 5), ("VTDLEAFSYEK", 1), ("TVDLEAFSYEK", 1)] {
        let ended = search(&spectrum(peptide, &[unseen]), &format!(">a\nMK{peptide}W\n"), &[]);
        let found = cells(&ended, ["novel", "database_peptide", "origin"]);
        assert_eq!(found, ["false", peptide, "proteome"]);
        assert!(number(&ended, "database_confidence") > 0.5, "{}", ended.stdout);
    }
}

#[test]
fn gg_that_reads_as_n_is_not_novel_and_its_row_names_the_proteins_peptide() {
    // In a ladder that lacks nothing else, the two readings are about equally likely.
    let ended = search(&spectrum("VTDLGGFSYEK", &[5]), ">a\nMKVTDLGGFSYEKW\n", &[]);
    let [novel, matched, detail] = cells(&ended, ["novel", "database_peptide", "origin_detail"]);
    assert_eq!(novel, "false");
    let is_named = matched == "VTDLGGFSYEK" || detail == "same mass as a:3-13 VTDLGGFSYEK";
    assert!(is_named, "{}", ended.stdout);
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

#[test]
fn a_substitution_that_a_modification_explains_as_well_is_traced_but_not_novel() {
    for (protein, detail) in [
        ("VTDLDAFSYEK", "a:3-13 D7E (same mass as Methyl)"),
        ("VTDLEAFSFEK", "a:3-13 F11Y (same mass as Oxidation)"),
    ] {
        let ended = search(&spectrum(PEPTIDES[0], &[]), &format!(">a\nMK{protein}W\n"), &[]);
        let found = cells(&ended, ["novel", "novel_peptide", "origin", "origin_detail"]);
        assert_eq!(found, ["false", PEPTIDES[0], "substitution", detail]);
    }
}

#[test]
fn a_short_peptide_with_a_substitution_in_its_middle_is_traced() {
    let ended = search(&spectrum("TLDHEFK", &[]), ">a\nMKTLDPEFKW\n", &[]);
    assert_eq!(cells(&ended, ["origin", "origin_detail"]), ["substitution", "a:3-9 P6H"]);
}

#[test]
fn a_near_copy_of_a_proteins_peptide_is_less_novel_and_names_that_peptide() {
    let mgf = spectrum(PEPTIDES[0], &[]);
    let alone = number(&search(&mgf, ">a\nMKWWWW\n", &[]), "novel_confidence");
    let mut warned = 0;
    for (protein, warning) in [
        ("VTDLAEFSYEK", "a:3-13 VTDLAEFSYEK"),
        ("VTDFAELSYEK", "a:3-13 VTDFAELSYEK"),
        ("VTDVDVFSYEK", "a:3-13 VTDVDVFSYEK"),
        ("VTDIADFSYEK", "a:3-13 VTDIADFSYEK with Methyl"),
    ] {
        let ended = search(&mgf, &format!(">a\nMK{protein}W\n"), &[]);
        let confidence = number(&ended, "novel_confidence");
        assert!(confidence < alone, "{}", ended.stdout);
        if confidence >= 0.5 {
            let detail = &ended.column("origin_detail")[0];
            assert!(detail.contains(&format!("same mass as {warning}")), "{}", ended.stdout);
            warned += 1;
        }
    }
    assert!(warned > 0);
}

#[test]
fn a_novel_peptide_is_spelled_with_the_isoleucines_of_its_origin() {
    // GTG ACC GAT ATT GAA GCG TTT AGC TAT GAA AAA
    let gene = ">gene\nGTGACCGATATTGAAGCGTTTAGCTATGAAAAA\n";
    let folder = Folder::new().with("run.mgf", spectrum(PEPTIDES[0], &[]));
    for fasta in [">a\nMKVTDIEAFSPEKW\n", ">s\nMAFSYEKWWWWVTDIEW\n", gene] {
        let sequencer =
            Sequencer::new(Model::open("default").unwrap(), &Default::default()).unwrap();
        let sequencer = sequencer.with_database(database(fasta));
        let row =
            sequencer.sequence_files(&[folder.path("run.mgf")]).unwrap().next().unwrap().unwrap();
        let sent = proto::SpectrumResult::new(0, String::new(), row.outcome.clone());
        let received =
            sent.into_outcome().unwrap().peptides.remove(0).database.unwrap().novel.unwrap();
        assert_eq!(received.spelled.unwrap().to_string(), "VTDIEAFSYEK", "{fasta}");
        assert_eq!(received.charge, 2);
    }
}

#[test]
fn weights_that_do_not_fit_the_terms_are_an_error() {
    let text = include_str!("../../src/identify/weights.json");
    assert!(Weights::parse(text).is_ok());
    for wrong in [text.replace("\"logit\": ", "\"old\": 1, \"logit\": "), text.replace("logit", "")]
    {
        assert!(Weights::parse(&wrong).unwrap_err().to_string().contains("does not fit the terms"));
    }
}
