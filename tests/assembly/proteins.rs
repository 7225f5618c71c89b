//! Other proteins: along templates, and from overlaps alone.

use crate::{
    command::{Folder, table as rows},
    rig::*,
};

/// With every eighth residue changed, and three left out.
fn relative(protein: &str) -> String {
    let changed = |(at, letter): (usize, char)| match at {
        100..103 => None,
        _ if at % 8 == 5 => Some(if letter == 'H' { 'P' } else { 'H' }),
        _ => Some(letter),
    };
    protein.chars().enumerate().filter_map(changed).collect()
}

#[test]
fn a_relative_is_found_among_unrelated_templates_and_corrected() {
    let protein = random_protein(240, 1);
    let others = (100..400).map(|seed| format!(">other{seed}\n{}\n", random_protein(300, seed)));
    let fasta = format!("{}>=relative\n{}\n", others.collect::<String>(), relative(&protein));
    let folder = Folder::new().with("proteome.fasta", fasta).with("reads.csv", table(&[&protein]));
    let arguments = ["reads.csv", "--templates", "proteome.fasta", "--relatives", "found.tsv"];
    let ended = assemble(&folder, &arguments);
    let (header, letters) = ended.expect(0, "").stdout.split_once('\n').unwrap();
    assert!(header.starts_with(">protein_1 template==relative"), "{header}");
    assert_eq!(letters.replace('\n', ""), protein);
    let found = rows(&folder.read("found.tsv"));
    assert_eq!(found.len(), 1);
    assert_eq!((&*found[0]["protein"], &*found[0]["q_value"]), ("'=relative", "0.0"));
    assert!((found[0]["identity"].parse::<f64>().unwrap() - 7.0 / 8.0).abs() < 0.01);
}

#[test]
fn unrelated_templates_are_an_error() {
    let folder = Folder::new()
        .with("other.fasta", format!(">other\n{}\n", random_protein(400, 2)))
        .with("reads.csv", table(&[&random_protein(200, 1)]));
    assemble(&folder, &["reads.csv", "--templates", "other.fasta"])
        .expect(1, "no template has a relative");
}

#[test]
fn overlaps_alone_give_each_protein() {
    let proteins = [random_protein(260, 3), random_protein(150, 4)];
    let found = chains(&assembled(Folder::new(), &table(&[&proteins[0], &proteins[1]]), &[]));
    for (protein, contig) in proteins.iter().zip(&found) {
        assert!(share_right(protein, contig) >= 0.98, "{protein}\n{contig}");
    }
}

#[test]
fn contigs_are_joined_by_the_masses_of_reads_that_are_half_wrong() {
    let (left, right) =
        (random_protein(70, 5) + "EMHDKTYF", format!("SWAPGE{}", random_protein(60, 6)));
    // Each has the end of the left half in a wrong order.
    let bridges = ["TYKFSWAPGE", "HMDKFTYSWAPGE", "FYSWAPGE"]
        .map(|it| ("elastase", format!("{it}{}", &right[6..9])));
    let mut table = table(&[&left, &right]);
    assert_eq!(chains(&assembled(Folder::new(), &table, &[])).len(), 2);
    for (at, (enzyme, peptide)) in bridges.iter().enumerate() {
        table += &format!("{enzyme},bridge{at},{peptide},{}\n", "80 ".repeat(peptide.len()));
    }
    let found = chains(&assembled(Folder::new(), &table, &[]));
    assert!(found[0].to_uppercase().contains("DKTYFSWAPGE"), "{found:?}");
}

#[test]
fn proteases_and_named_contaminants_are_set_aside() {
    // The start of porcine trypsin.
    let trypsin = "IVGGYTCAANSIPYQVSLNSGSHFCGGSLINSQWVVSAAHCYKSRIQVRLGEHNIDVLEGNEQFINAAK";
    let (protein, host) = (random_protein(120, 7), random_protein(200, 8));
    let table = table(&[&protein, trypsin, &host]);
    let folder = Folder::new().with("host.fasta", format!(">host\n{host}\n"));
    let assembly = assembled(folder, &table, &["--contaminants", "host.fasta"]);
    let names = [0, 1].map(|at| assembly["contaminants"][at]["name"].clone());
    assert_eq!(names, ["host", "trypsin (P00761)"]);
    let has = |assembly, protein| chains(assembly).iter().any(|it| share_right(protein, it) > 0.8);
    assert!(has(&assembly, &protein) && !has(&assembly, trypsin) && !has(&assembly, &host));
    let kept = assembled(Folder::new(), &table, &["--keep-contaminants"]);
    assert!(has(&kept, trypsin));
}
