//! Which entries of a FASTA file are left out as decoys.

use std::{env, fs, path::PathBuf};

use novostream::{formats::open_database, protein::DecoyRule};

use crate::{
    command::Ended,
    sample::{PEPTIDES, folder},
};

fn entries(names: &[&str], peptide: &str) -> String {
    names.iter().map(|name| format!(">{name}\nMK{peptide}\n")).collect()
}

#[test]
fn the_marks_of_search_engines_are_known_and_real_names_are_kept() {
    let decoys = [
        "DECOY_sp|P1|A_HUMAN",
        "DECOY-P1",
        "DECOY0_P1",
        "decoy_1_P1",
        "rev_sp|P1|A_HUMAN",
        "REV__CON__P1",
        "REV-P1",
        "XXX_P1",
        "#DECOY#P1",
        "##P1",
        "###REV###P1",
        "RRRRRsp|P1|A_HUMAN",
        "Random_P1",
        "shuffled_P1",
        "sp|DECOY_P1|A_HUMAN",
        "sp|P1_REVERSED|A_HUMAN a protein",
        "sp|P1|A_HUMAN_rev",
        "P1_DECOY",
        "P1-decoy",
        "P1:reversed",
    ];
    let targets = [
        "sp|P04618|REV_HV1H2",
        "P04618|REV_HV1H2",
        "REV1_HUMAN",
        "DECR_HUMAN",
        "rev-1",
        "Rev-erb",
        "HIV1-Rev",
        "Reverse transcriptase",
        "chr1_KI270706v1_random",
        "sp|O95407|TNF6B_HUMAN Decoy receptor 3",
    ];
    let ended = folder(&(entries(&targets, PEPTIDES[0]) + &entries(&decoys, PEPTIDES[1])))
        .sequence(&["run.mgf", "--fasta", "db.fasta"]);
    ended.expect(0, "10 proteins").expect(0, "20 decoy entries left out");
    assert_eq!(ended.column("database_match"), ["unique", "none", "none"]);
}

#[test]
fn a_prefix_of_the_users_is_a_setting() {
    let folder =
        folder(&(entries(&["P1"], PEPTIDES[0]) + &entries(&["Fake.P2", "rev_P2"], PEPTIDES[1])))
            .with("settings.toml", "decoy_prefix = \"fake.\"");
    let command =
        |flags: &[&str]| folder.command(&[&["run.mgf", "--fasta", "db.fasta"], flags].concat());
    assert_eq!(Ended::of(&mut command(&[])).column("database_match"), ["unique", "unique", "none"]);
    for ended in [
        Ended::of(&mut command(&["--decoy-prefix", "fake."])),
        Ended::of(&mut command(&["--config", "settings.toml"])),
        Ended::of(command(&[]).env("NOVOSTREAM_DECOY_PREFIX", "FAKE")),
    ] {
        assert_eq!(ended.column("database_match"), ["unique", "none", "none"]);
    }
    Ended::of(&mut command(&["--decoy-prefix", ""])).expect(2, "decoy_prefix");
}

#[test]
#[ignore = "needs NOVOSTREAM_DATA"]
fn no_protein_of_a_real_proteome_is_a_decoy() {
    let data = PathBuf::from(env::var_os("NOVOSTREAM_DATA").expect("NOVOSTREAM_DATA is not set"));
    let files: Vec<_> =
        fs::read_dir(data.join("fasta")).unwrap().map(|entry| entry.unwrap().path()).collect();
    let contents = open_database(&files, DecoyRule::default()).unwrap().contents();
    assert!(contents.proteins > 20_000 && contents.decoys == 0, "{contents}");
}

#[test]
fn a_gene_called_rev_is_no_decoy() {
    let rule = DecoyRule::default();
    for name in ["HIV1_rev", "HIV-1_Rev", "SIVmac239_rev", "HIV1_HXB2_rev", "NL4-3_rev"] {
        assert!(!rule.is_decoy(name), "{name}");
    }
    assert!(
        rule.is_decoy("P1_rev") && rule.is_decoy("HIV1_gag_rev") && rule.is_decoy("HIV1_rev_rev")
    );
    // In a FASTA file, such an ending marks a decoy only beside its target, or among many.
    let fasta = entries(&["HIV1", "HIV1_rev", "K03455_rev"], PEPTIDES[0])
        + &entries(&["HIV1_rev_rev", "K03455_rev_rev"], PEPTIDES[1]);
    let ended = folder(&fasta).sequence(&["run.mgf", "--fasta", "db.fasta"]);
    assert_eq!(ended.column("proteins"), ["HIV1;HIV1_rev;K03455_rev", "", ""]);
    let only_decoys: String =
        (0..30).map(|at| entries(&[&format!("P{at}_rev")], PEPTIDES[1])).collect();
    folder(&(fasta + &only_decoys))
        .sequence(&["run.mgf", "--fasta", "db.fasta"])
        .expect(0, "33 decoy");
}
