//! Settings as the users of Mascot and MaxQuant type them.

use novostream::chemistry::Enzyme;

use crate::command::{Run, column};

const PEPTIDES: [&str; 3] =
    ["LVEFS[Phospho]PDTYK", "[Gln->pyro-Glu]-QVEFLTDYK", "LVEFK[Crotonyl]TDYR"];
const RULES: [&str; 4] =
    ["Phospho (STY)", "Acetyl (Protein N-term)", "Gln->pyro-Glu (N-term Q)", "Crotonyl (K)"];

#[test]
fn flags_take_them() {
    let flags: Vec<&str> = RULES.iter().flat_map(|rule| ["--variable-mod", rule]).collect();
    assert_eq!(
        column(Run::of(&PEPTIDES).sequence(&flags).args(["--enzyme", "Trypsin/P"]), "peptidoform"),
        PEPTIDES
    );
}

#[test]
fn variables_take_them() {
    let run = Run::of(&PEPTIDES);
    for separator in [";", " ", ", "] {
        let variables = [
            ("NOVOSTREAM_VARIABLE_MODS", RULES.join(separator)),
            ("NOVOSTREAM_ENZYME", "Trypsin/P".into()),
        ];
        assert_eq!(column(run.sequence(&[]).envs(variables), "peptidoform"), PEPTIDES);
    }
}

#[test]
fn a_settings_file_takes_them_as_a_list_or_as_one_string() {
    for rules in [format!("{RULES:?}"), format!("{:?}", RULES.join("; "))] {
        let run = Run::of(&PEPTIDES)
            .with("settings.toml", format!("enzyme = 'Trypsin/P'\nvariable_mods = {rules}"));
        assert_eq!(
            column(&mut run.sequence(&["--config", "settings.toml"]), "peptidoform"),
            PEPTIDES
        );
    }
}

#[test]
fn enzymes_go_by_their_other_names() {
    for (text, expected) in [
        ("Trypsin/P", "trypsin"),
        ("semiTrypsin", "trypsin"),
        ("LysC/P", "lys-c"),
        ("Lys-C/P", "lys-c"),
        ("V8-DE", "glu-c"),
        ("Asp-N_ambic", "asp-n-ambic"),
        ("Chymotrypsin+", "chymotrypsin"),
        ("PepsinA", "pepsin-a"),
        ("LysC+AspN", "unspecific"),
    ] {
        assert_eq!(text.parse::<Enzyme>().unwrap().to_string(), expected);
    }
    assert!("Trypsin/Q".parse::<Enzyme>().is_err());
}
