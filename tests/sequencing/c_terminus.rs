//! C-terminal modifications, from the search to each writer.

use novostream::{Peptide, Peptidoform, wire::proto};

use crate::{
    command::{Run, column, output},
    spectra::{best, ladder},
};

const AMIDATED: [&str; 2] = ["--variable-mod", "Amidated@C-term"];

#[test]
fn a_c_terminal_modification_is_apart_from_the_last_residue_and_weighs_with_it() {
    let mut peptide: Peptidoform = "YGGFM[Oxidation]".parse().unwrap();
    peptide.set_c_terminal("Methyl".parse().unwrap());
    peptide.set_c_terminal("Amidated".parse().unwrap());
    assert_eq!(peptide.to_string(), "YGGFM[Oxidation]-[Amidated]");
    assert_eq!(peptide.c_terminal().unwrap().name(), Some("Amidated"));
    assert_eq!(peptide.residues[4].side_chain().unwrap().name(), Some("Oxidation"));
    // C27H36N6O7S
    assert!((peptide.mass() - 588.2366).abs() < 1e-4);
}

#[test]
fn a_variable_one_is_found_where_it_is_and_nowhere_else() {
    let peptides = [
        "LVEFTDYGK-[Amidated]",
        "LVEFTDYGK",
        "SVEFTDYLM[Oxidation]-[Amidated]",
        "LVEFTDYLN",
        "GF-[Amidated]",
    ];
    assert_eq!(column(&mut Run::of(&peptides).sequence(&AMIDATED), "peptidoform"), peptides);
}

#[test]
fn a_fixed_one_is_on_every_peptide_beside_the_residues_own() {
    let peptides = ["[TMT6plex]-LVEFTDYLK[TMT6plex]-[Amidated]", "[TMT6plex]-LVEFTDYLE-[Amidated]"];
    let flags = ["--fixed-mod", "Amidated (C-term)", "--fixed-mod", "TMT6plex"];
    assert_eq!(column(&mut Run::of(&peptides).sequence(&flags), "peptidoform"), peptides);
}

#[test]
fn a_rule_may_name_the_last_residue() {
    let peptides = ["LVKFTDYLK-[Label:18O(2)]", "LVKFTDYLR"];
    let flags = ["--fixed-mod", "Label:18O(2)@C-term:K"];
    assert_eq!(column(&mut Run::of(&peptides).sequence(&flags), "peptidoform"), peptides);
}

#[test]
fn the_database_gives_the_true_residues() {
    let peptides = [
        "IVEFTDYGK-[Amidated]",
        "SWEFTAYLN[Deamidated]GK-[Amidated]",
        "HVEFTAYLE-[Amidated]",
        "AVEFTWYLN",
        "IVEFTDYGK",
    ];
    let run = Run::of(&peptides)
        .with("proteins.fasta", ">P1\nMRIVEFTDYGKGRSWEFTAYLNGKGRHVEFTAYLEGRAVEFTWYLNGR\n");
    assert_eq!(
        column(run.sequence(&AMIDATED).args(["--fasta", "proteins.fasta"]), "database_peptide"),
        peptides
    );
}

#[test]
fn a_tags_closing_gap_holds_it() {
    let mut spectrum = ladder("LVEFTDYWSA-[Amidated]", 2);
    spectrum.mz.truncate(spectrum.mz.len() - 2);
    spectrum.intensity.truncate(spectrum.mz.len());
    let mut mgf = Vec::new();
    novostream::simulate::write_mgf(&spectrum, &mut mgf).unwrap();
    let run = Run::of(&[]).with("run.mgf", mgf).with("proteins.fasta", ">P1\nMRLVEFTDYWSAGR\n");
    let mut command = run.sequence(&AMIDATED);
    command.args(["--fasta", "proteins.fasta", "--tag-error-rate", "0.01"]);
    let tag = column(&mut command, "tag").remove(0);
    assert!(tag.ends_with("X[+157.085]"), "{tag}");
    assert_eq!(column(&mut command, "database_peptide"), ["LVEFTDYWSA-[Amidated]"]);
}

#[test]
fn each_format_writes_it_in_its_own_way() {
    let run = Run::of(&["SVEFTDYLM[Oxidation]-[Amidated]"]);
    for (format, expected) in [
        ("jsonl", "\"SVEFTDYLM[Oxidation]-[Amidated]\""),
        ("mgf", "SEQ=SVEFTDYLM[Oxidation]-[Amidated]\n"),
        ("mztab", "\t9-UNIMOD:35,10-UNIMOD:2\t"),
        ("mztab", "variable_mod[3]-site\tC-term\nMTD\tvariable_mod[3]-position\tAny C-term\n"),
        ("peaks", ",SVEFTDYLM(+15.99)(-0.98),"),
        ("peaks", ",Amidation; Oxidation (M),"),
        ("pointnovo", ",L,M(Oxidation)(-0.9840)\t"),
        ("ssl", "\tSVEFTDYLM[+15.0109]\t"),
    ] {
        let written = output(run.sequence(&AMIDATED).args(["--format", format]));
        assert!(written.contains(expected), "{format}: {written}");
    }
}

#[test]
fn it_survives_the_wire() {
    let peptide = best(&ladder("SVEFTDYLM[Oxidation]-[Amidated]", 2), |options| {
        options.variable_mods = vec!["Amidated".into()];
        options.tag_error_rate = Some(1.0);
    });
    let message = proto::Peptide::from(&peptide);
    assert_eq!([&message.proforma, &message.tag], ["SVEFTDYLM[Oxidation]-[Amidated]"; 2]);
    assert!((message.residues[8].mass - 146.0514).abs() < 1e-4);
    assert_eq!(Peptide::try_from(message).unwrap(), peptide);
}
