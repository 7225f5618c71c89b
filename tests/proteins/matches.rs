//! What `--fasta` reports for each spectrum.

use std::ops::Range;

use novostream::{
    formats,
    identify::{Outcome, annotate},
    model::{Engine, Model},
    protein::MatchKind,
    search::{Job, Options, Plan, Sequencer},
};

use crate::{
    command::Folder,
    sample::{FASTA, PEPTIDES, database, folder, search, spectrum},
};

#[test]
fn a_match_has_its_true_isoleucines_its_proteins_and_its_positions() {
    let ended = search(&folder("").read("run.mgf"), FASTA, &[]);
    assert_eq!(ended.column("database_match"), ["unique", "unique", "none"]);
    assert_eq!(ended.column("database_peptide"), ["VTDIEAFSYEK", PEPTIDES[1], ""]);
    assert_eq!(ended.column("proteins"), ["one;two", "one", ""]);
    assert_eq!(ended.column("protein_positions"), ["one:3-13;two:1-11", "one:14-25", ""]);
    ended.expect(0, "Database matches: 2 unique, 0 multiple, 1 none");
}

/// The match of a wrong peptide for the spectrum, whose `doubtful` residues are masked whatever the
/// model thinks.
fn match_of(mgf: &str, peptide: &str, doubtful: Range<usize>, fasta: &str) -> (MatchKind, String) {
    let folder = Folder::new().with("run.mgf", mgf);
    let spectrum =
        formats::open(&folder.path("run.mgf")).unwrap().next().unwrap().unwrap().spectrum;
    let plan = Plan::new(Options::default());
    let job = Job::new(&spectrum, &plan);
    let mut sequencer =
        Sequencer::new(Model::embedded("default").unwrap().into(), Engine::Native).unwrap();
    let mut peptide = sequencer.score(job, &[peptide.parse().unwrap()]).unwrap().remove(0).unwrap();
    for (at, residue) in peptide.residues.iter_mut().enumerate() {
        residue.confidence = if doubtful.contains(&at) { 0.3 } else { 1.0 };
    }
    let mut outcome = Outcome::sequenced(vec![peptide.into()]);
    annotate(&mut sequencer, job, Some(&database(fasta)), &mut outcome).unwrap();
    let found = outcome.peptides.remove(0).database.unwrap();
    (found.kind, found.best.map(|best| best.peptidoform.to_string()).unwrap_or_default())
}

#[test]
fn the_database_fills_in_a_stretch_that_has_no_fragments() {
    let found = match_of(&spectrum(PEPTIDES[1], &[4, 5]), "AEFVYESTPEVK", 3..6, FASTA);
    assert_eq!(found, (MatchKind::Unique, PEPTIDES[1].into()));
}

#[test]
fn several_matches_are_ranked_by_the_spectrum() {
    let (right, wrong) = (PEPTIDES[1], "AEFLYDSTPEVK");
    for [first, second] in [[right, wrong], [wrong, right]] {
        let found = match_of(
            &spectrum(right, &[]),
            "AEFYLDSTPEVK",
            3..6,
            &format!(">a\n{first}\n>b\n{second}\n"),
        );
        assert_eq!(found, (MatchKind::Multiple, right.into()));
    }
}

#[test]
fn our_d_and_e_match_a_deamidated_n_and_q() {
    let ended = search(&spectrum(PEPTIDES[0], &[]), ">a\nVTNLQAFSYEK\n", &[]);
    assert_eq!(ended.column("database_peptide"), ["VTN[Deamidated]LQ[Deamidated]AFSYEK"]);
}

#[test]
fn a_match_takes_the_modifications_of_the_request() {
    let peptide = "AEFYDLK[Methyl]STPEVK";
    let ended =
        search(&spectrum(peptide, &[]), ">a\nAEFYDLKSTPEVK\n", &["--variable-mod", "Methyl@K"]);
    assert_eq!(ended.column("database_peptide"), [peptide]);
}

#[test]
fn a_reversed_protein_counts_as_a_decoy_and_not_as_a_match() {
    let reversed: String = PEPTIDES[1].chars().rev().collect();
    let ended =
        search(&folder("").read("run.mgf"), &format!(">a\n{}\n>b\n{reversed}\n", PEPTIDES[0]), &[]);
    assert_eq!(ended.column("database_match"), ["unique", "none", "none"]);
    assert_eq!(
        ended.column("decoy_score").iter().map(String::is_empty).collect::<Vec<_>>(),
        [true, false, true]
    );
    ended.expect(0, "Decoy matches: 1, so about 100.0%");
}

#[test]
fn the_first_origin_that_fits_wins() {
    // The reverse strand of GTG ACC GAT CTG GAA GCG TTT AGC TAT GAA AAA, with one more base at its
    // end.
    let gene = ">gene\nTTTTTCATAGCTAAACGCTTCCAGATCGGTCACG\n";
    let (spliced, substituted) = (">s\nMAFSYEKWWWWVTDLEW\n", ">m\nMMVTDLEGFSYEKMM\n");
    let cases = [
        (&[spliced, gene, substituted, ">p\nVTDLEAFSYEK\n"][..], "proteome", ""),
        (&[spliced, gene, substituted], "substitution", "m:3-13 G8A (same mass as Methyl)"),
        (&[spliced, gene], "reading_frame", "gene(-2):1-11 VTDLEAFSYEK"),
        (&[spliced], "spliced", "s:12-16+2-7"),
        (&[">a\nMAFSYEKW\n", ">b\nWVTDLEW\n"], "unknown", ""),
    ];
    for (files, origin, detail) in cases {
        let names: Vec<String> =
            (0..files.len()).map(|number| format!("--fasta={number}")).collect();
        let folder = Folder::new().with("run.mgf", spectrum(PEPTIDES[0], &[]));
        let folder = files
            .iter()
            .enumerate()
            .fold(folder, |folder, (number, text)| folder.with(&number.to_string(), text));
        let ended = folder
            .sequence(&names.iter().map(String::as_str).chain(["run.mgf"]).collect::<Vec<_>>());
        assert_eq!([ended.column("origin"), ended.column("origin_detail")], [[origin], [detail]]);
    }
}

#[test]
fn an_untidy_fasta_gives_the_same_rows_and_says_what_it_left_out() {
    let untidy = format!("{FASTA}>empty\n{FASTA}>odd\nXUBZ*OJ*\n>DECOY_x\n{}\n", PEPTIDES[2]);
    let mgf = folder("").read("run.mgf");
    let ended = search(&mgf, &untidy.to_lowercase().replace('\n', "\r\n"), &[]);
    assert_eq!(ended.stdout, search(&mgf, FASTA, &[]).stdout);
    ended.expect(
        0,
        "3 duplicate entries left out, 1 empty entries left out, 1 decoy entries left out",
    );
}

#[test]
fn a_file_that_is_no_fasta_is_an_error_with_its_line() {
    folder("")
        .sequence(&["run.mgf", "--fasta", "run.mgf"])
        .expect(1, "run.mgf, line 1: expected a header");
    folder("").sequence(&["run.mgf", "--fasta", "missing.fasta"]).expect(1, "missing.fasta");
}

#[test]
fn the_error_rate_decides_how_much_a_tag_hides() {
    let folder = Folder::new().with("run.mgf", spectrum(PEPTIDES[1], &[4, 5, 6]));
    let everything = folder.sequence(&["run.mgf", "--tag-error-rate", "1"]);
    assert_eq!(everything.column("tag"), everything.column("peptidoform"));
    assert_ne!(folder.sequence(&["run.mgf"]).column("tag"), everything.column("tag"));
}

#[test]
fn no_enzyme_favours_no_end_and_an_unstated_one_hardly_counts_against_an_hla_peptide() {
    let confidence = |enzyme: &str| -> f32 {
        let ended =
            search(&spectrum("SLDEAFTV", &[1, 2]), ">a\nWWSLDEAFTVWW\n", &["--enzyme", enzyme]);
        ended.column("database_confidence")[0].parse().unwrap()
    };
    let [none, unspecific, auto, trypsin] =
        ["none", "unspecific", "auto", "trypsin"].map(confidence);
    assert_eq!(none, unspecific);
    assert!(none > auto && auto - trypsin > none - auto, "{none} {auto} {trypsin}");
}
