//! MSP spectral libraries and their labels.

use std::process::Command;

use crate::{
    command::{Ended, Folder, sequence},
    samples::{INTENSITY, MZ, PRECURSOR, gzip, mgf, read, replace_nth},
};

/// Takes 9 lines.
fn entry(name: &str, comment: &str) -> String {
    let peaks: String = MZ
        .iter()
        .zip(INTENSITY)
        .map(|(mz, height)| format!("{mz}\t{height}\t\"y1/0.1; 2/2\"\n"))
        .collect();
    format!("Name: {name}\nComment: {comment}\nNum peaks: 5\n{peaks}\n")
}

fn library(count: usize) -> String {
    entry(
        "GASK/2",
        &format!("Spec=Consensus Mods=0 Parent={PRECURSOR} Scan=7 RetentionTime=90.0,91.0"),
    )
    .repeat(count)
}

#[test]
fn an_entry_is_sequenced_as_the_same_spectrum_in_an_mgf() {
    let parent = format!("Parent={PRECURSOR}");
    let spellings = [
        library(1),
        library(1).replace('\n', "\r\n").replace("Num peaks", "NumPeaks"),
        library(1).replace("\t\"y1/0.1; 2/2\"\n", "; "),
        library(1)
            .replace(&parent, "")
            .replace("Comment", &format!("PrecursorMZ: {PRECURSOR}\nComment")),
        library(1).replace(&parent, "").replace("Comment", &format!("MW: {PRECURSOR}\nComment")),
        library(1).replace(&parent, "").replace("Comment", "MW: 363.2106\nComment"),
        library(1).replace("GASK/2", "unknown").replace("Mods=0", "Charge=2"),
        library(1).trim_end().into(),
    ];
    let (found, expected) = (sequence(spellings.concat()), sequence(mgf(spellings.len())));
    for name in ["index", "retention_time", "precursor_mz", "charge", "peptidoform", "confidence"] {
        assert_eq!(found.expect(0, "").column(name), expected.column(name), "{name}");
    }
    assert_eq!(found.column("scan")[0], "7");
}

#[test]
fn labels_become_proforma() {
    for (name, comment, label) in [
        ("AMCK/2", "Mods=0", Some("AMCK")),
        (
            "AM(O)CK/2",
            "Mods=2/1,M,Oxidation/2,C,Carbamidomethyl",
            Some("AM[Oxidation]C[Carbamidomethyl]K"),
        ),
        (
            "AMCK/2_2(0,A,Acetyl)(2,C,CAM)_30eV",
            "Mods=2(0,A,Acetyl)(2,C,CAM)",
            Some("[Acetyl]-AMC[Carbamidomethyl]K"),
        ),
        ("AMCK/2_1(2,C,CAM)", "", Some("AMC[Carbamidomethyl]K")),
        (
            "AMCK/2",
            "Mods=1/1,M,Oxidation ModString=AMCK//Oxidation@M2/2 iRT=3.5",
            Some("AM[Oxidation]CK"),
        ),
        (
            "AMCK/2",
            "ModString=AMCK//Oxidation@M2; Carbamidomethyl@C3/2",
            Some("AM[Oxidation]C[Carbamidomethyl]K"),
        ),
        ("AMCK/2", "ModString=AMCK///2", Some("AMCK")),
        ("AMCK/2", "Mods=1/2,M,Oxidation", Some("AM[Oxidation]CK")),
        ("n[43]AMCK/2", "Mods=1/-1,A,Acetyl", Some("[Acetyl]-AMCK")),
        ("KAK/2", "Mods=2(0,K,TMT)(0,K,TMT)", Some("[TMT6plex]-K[TMT6plex]AK")),
        ("EAK/2", "Mods=1/0,E,Pyro_glu", Some("[Glu->pyro-Glu]-EAK")),
        ("MAK/2", "Mods=1/0,M,Oxidation", Some("M[Oxidation]AK")),
        ("AMCK/2", "Mods=1/3,K,Amide", Some("AMCK-[Amidated]")),
        ("AMCK/2", "Mods=1/9,M,Oxidation", Some("AMCK with the modifications 1/9,M,Oxidation")),
        ("Caffeine", "", None),
    ] {
        let record = read(entry(name, &format!("Parent=300 {comment}"))).unwrap().remove(0);
        assert_eq!(
            (record.spectrum.label.as_deref(), record.defect),
            (label, None),
            "{name} {comment}"
        );
    }
}

#[test]
fn evaluate_takes_the_labels_and_reports_one_that_does_not_fit() {
    let folder = Folder::new()
        .with("library.msp", library(2) + &entry("GASK/2", "Parent=189.6 Mods=1/9,M,Oxidation"));
    let mut command = Command::new(env!("CARGO_BIN_EXE_novostream"));
    let ended = Ended::of(command.args(["evaluate", "--json"]).arg(folder.path("library.msp")));
    ended.expect(0, "library.msp, line 19");
    assert_eq!(serde_json::from_str::<serde_json::Value>(&ended.stdout).unwrap()["spectra"], 2);
}

#[test]
fn the_whole_library_decides_whether_positions_count_from_one() {
    let ambiguous = entry("AMMK/2", "Parent=300 Mods=1/2,M,Oxidation");
    let with_mods = |mods: &str| entry("AMCK/2", &format!("Parent=300 Mods={mods}"));
    let (from_zero, from_one) = (with_mods("1/1,M,Oxidation"), with_mods("1/2,M,Oxidation"));
    let stated = ambiguous.replace("Oxidation", "Oxidation ModString=AMMK//Oxidation@M2/2");
    for (text, expected) in [
        (format!("{from_one}{ambiguous}"), "AM[Oxidation]MK"),
        (format!("{ambiguous}{}{from_one}", library(50)), "AM[Oxidation]MK"),
        (format!("{ambiguous}{from_zero}"), "AMM[Oxidation]K"),
        (format!("{from_zero}{from_zero}{from_one}{ambiguous}"), "AMM[Oxidation]K"),
        (ambiguous.clone(), "AMM[Oxidation]K"),
        (stated, "AM[Oxidation]MK"),
    ] {
        let records = read(&text).unwrap();
        assert_eq!(records.len(), text.matches("Name:").count());
        assert!(records.is_sorted_by_key(|record| record.line));
        let found = records.iter().find(|record| record.spectrum.id == "AMMK/2").unwrap();
        assert_eq!(found.spectrum.label.as_deref(), Some(expected), "{text}");
    }
    let cut = sequence(format!("{ambiguous}{}Name: GASK/2\n", library(1)));
    assert_eq!(cut.expect(1, "Was the copy cut short?").column("index"), ["0", "1"]);
}

#[test]
fn a_decoy_entry_is_sequenced_but_is_no_label() {
    let with_comment = |comment: &str| library(1).replace("Scan=7", comment);
    let in_mgf = |field: &str| mgf(1).replace("PEPMASS", &format!("SEQ=GASK\n{field}\nPEPMASS"));
    let decoys = [
        with_comment("Remark=DECOY_shuffled"),
        with_comment("Decoy=true"),
        with_comment("Protein=2/DECOY_P1/rev_P2"),
        with_comment("Protein=\"fake_P1 Kinase\""),
        library(1).replace("Comment", "Decoy: Yes\nComment"),
        library(1).replace("GASK", "DECOY_GASK"),
    ];
    let targets = [with_comment("Decoy=0"), with_comment("Protein=2/DECOY_P1/P2")];
    let folder = Folder::new()
        .with("library.msp", decoys.concat() + &targets.concat())
        .with("library.mgf", ["DECOY=1", "PROTEIN=XXX_P1", "DECOY=False"].map(in_mgf).concat());
    let mut command = Command::new(env!("CARGO_BIN_EXE_novostream"));
    command.args(["evaluate", "--decoy-prefix", "fake_"]);
    Ended::of(command.args(["library.msp", "library.mgf"].map(|name| folder.path(name))))
        .expect(0, "labels: 3 kept")
        .expect(0, "8  a decoy");
    assert_eq!(folder.sequence(&["library.msp"]).column("status"), ["sequenced"; 8]);
}

#[test]
fn a_wrong_count_costs_its_entry_and_a_cut_fails_the_file() {
    let ended = sequence(replace_nth(&library(3), 2, "peaks: 5", "peaks: 6"));
    let statuses =
        ended.expect(0, "line 10: the entry lists 5 peaks, not the stated 6").column("status");
    assert_eq!(statuses, ["sequenced", "invalid", "sequenced"]);
    for cut in [library(2).rfind("305.").unwrap(), library(1).len() + 20, library(1).len() + 2] {
        assert_eq!(
            sequence(&library(2)[..cut]).expect(1, "Was the copy cut short?").column("index"),
            ["0"]
        );
    }
}

#[test]
fn a_library_is_found_in_a_folder_and_referred_to_by_index() {
    let folder = Folder::new().with("runs/a.msp.gz", gzip(library(2)));
    let mztab = folder.sequence(&["runs", "--format", "mztab"]).stdout;
    assert!(
        mztab.contains("NIST MSP format") && mztab.contains("\tms_run[1]:index=1\t"),
        "{mztab}"
    );
    folder.sequence(&["runs", "--format", "ssl"]).expect(0, "Skyline cannot take the spectra");
    folder.with("runs/b.msp", "").sequence(&["runs"]).expect(1, "b.msp: it is empty");
}
