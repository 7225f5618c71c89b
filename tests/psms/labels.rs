//! The spellings of a peptide.

use novostream::labels::parse_label;
use proptest::{prelude::*, test_runner::RngSeed};

#[track_caller]
fn assert_all_read_as(expected: &str, spellings: &[&str]) {
    for spelling in spellings {
        assert_eq!(
            parse_label(spelling).map(|peptide| peptide.to_string()),
            Ok(expected.into()),
            "{spelling}"
        );
    }
}

#[test]
fn flanks_and_padding_are_dropped() {
    let spellings = [
        "K.PEPTIDE.R",
        "-.PEPTIDE.-",
        "[K].PEPTIDE.[R]",
        "_PEPTIDE_",
        " peptide ",
        "PEPTIDE/2",
        "n[1]PEPTIDEc[17]",
        "-.nPEPTIDE2.-",
        "K.nPEPTIDEc10.A",
        "PEPTIDEc2",
        "nPEPTIDEc",
    ];
    assert_all_read_as("PEPTIDE", &spellings);
}

#[test]
fn a_small_letter_among_capitals_can_be_a_residue() {
    assert_all_read_as("NEMC", &["[K].NEMc.[A]", "nEmC", "nemc"]);
}

#[test]
fn peaks_notes_on_a_variant_leave_the_peptide_as_written() {
    let spellings =
        ["AF(sub\u{a0}Y)M(+15.99)K", "AF(ins)M(+15.99)K", "A(del GS)FM(+15.99)(sub L)K"];
    assert_all_read_as("AFM[Oxidation]K", &spellings);
}

#[test]
fn metamorpheus_names_become_unimods() {
    for (spelling, expected) in [
        ("[Common Biological:Acetylation on X]AK", "[Acetyl]-AK"),
        ("[Common Biological:Glu to PyroGlu on Q]QK", "[Gln->pyro-Glu]-QK"),
        ("[Multiplex Label:TMT18 on X]AK[Multiplex Label:TMT18 on K]", "[TMTpro]-AK[TMTpro]"),
        ("AK-[Less Common:Amidation on X]", "AK-[Amidated]"),
        ("AN[Common Artifact:Ammonia loss on N]K", "AN[Ammonia-loss]K"),
        ("AP[Common Biological:Hydroxylation on P]K", "AP[Oxidation]K"),
        ("AK[Common Biological:Succinylation on K]R", "AK[Succinyl]R"),
        ("AY[Common Biological:Nitrosylation on Y]K", "AY[Nitro]K"),
        ("AC[Common Biological:Nitrosylation on C]K", "AC[Nitrosyl]K"),
        ("AK[Trypsin Digested:GG (Ubiquitination Site) on K]R", "AK[GG]R"),
        ("AD[Metal:Fe[III] on D]K", "AD[Cation:Fe[III]]K"),
        ("AK[Unimod:Label:13C(6)15N(2) on K]", "AK[Label:13C(6)15N(2)]"),
        ("AS[UniProt:Phosphoserine on S]K", "AS[Phospho]K"),
        ("AH[UniProt:Tele-methylhistidine on H]K", "AH[Methyl]K"),
        ("AK[UniProt:N6,N6,N6-trimethyllysine on K]R", "AK[Trimethyl]R"),
        ("AR[UniProt:Asymmetric dimethylarginine on R]K", "AR[Dimethyl]K"),
        ("AP[UniProt:4-hydroxyproline on P]K", "AP[Oxidation]K"),
        ("GA[1 nucleotide substitution:A->S on A]K", "GSK"),
        ("ALK|AIK", "ALK"),
    ] {
        assert_all_read_as(expected, &[spelling]);
    }
}

#[test]
fn oxidation_is_read_in_every_spelling() {
    let marks = [
        "(ox)",
        "(+15.99)",
        "+15.995",
        "[147]",
        "[147.0354]",
        "[15.9949]",
        "[+16]",
        "[UNIMOD:35]",
        "(UniMod:35)",
        "(Oxidation (M))",
        "(+15,99)",
    ];
    for mark in marks {
        assert_all_read_as("AM[Oxidation]K", &[&format!("AM{mark}K"), &format!("R.AM{mark}K.-")]);
        assert_all_read_as("AM[Oxidation]", &[&format!("AM{mark}"), &format!("_AM{mark}_")]);
    }
}

#[test]
fn an_n_terminal_modification_is_found_wherever_it_is_written() {
    let spellings = [
        "_(ac)M(ox)EK_",
        "_(Acetyl (Protein N-term))M(Oxidation (M))EK_",
        "n[43]M[147]EK",
        "-.n[42.0106]M[15.9949]EK.A",
        "+42.011M+15.995EK",
        "[+42.0106]-M[+15.9949]EK",
        "M(+42.01)(+15.99)EK",
        ".(Acetyl)M(Oxidation)EK",
    ];
    assert_all_read_as("[Acetyl]-M[Oxidation]EK", &spellings);
    assert_all_read_as(
        "[Gln->pyro-Glu]-QEK",
        &["Q(-17.03)EK", "(gl)QEK", "Q[111]EK", "-17.027QEK"],
    );
    assert_all_read_as("[Ammonia-loss]-NEK", &["-17.027NEK"]);
}

#[test]
fn a_c_terminal_modification_is_found_wherever_it_is_written() {
    let ends = [
        "-[Amidated]",
        "-[-0.984]",
        "c[16]",
        "c[16.0187]",
        "c[-0.9840]2",
        ".(Amidated)",
        "(-.98)",
        "-0.984",
        "(am)_",
        "(Amidated (C-term))_",
    ];
    for end in ends {
        assert_all_read_as("AEK-[Amidated]", &[&format!("AEK{end}")]);
        assert_all_read_as("AEM[Oxidation]-[Amidated]", &[&format!("AEM(ox){end}")]);
    }
    assert_all_read_as("AEK-[Methyl]", &["_AEK(Methyl (C-term))_", "AEKc[31]"]);
    assert_all_read_as("AEK", &["AEKc[17.0027]"]);
}

#[test]
fn what_only_proforma_can_say_is_left_to_its_parser() {
    let spellings = [
        "AM[Oxidation|INFO:a (b)]K[INFO:x.y]",
        "<[Oxidation]@M>AMK",
        "K.AM[Oxidation#g1]K[#g1].A",
        "AM[Oxidation]K/2[+2Na+]",
    ];
    assert_all_read_as("AM[Oxidation]K", &spellings);
    assert_all_read_as("AM[+16]K", &["AM[Obs:+16]K"]);
}

#[test]
fn near_masses_are_told_apart_by_the_digits_given() {
    assert_all_read_as("AY[Phospho]K", &["ApYK", "AY(ph)K", "AY[243]K", "AY(+79.97)K"]);
    assert_all_read_as("AY[Sulfo]K", &["AY[+79.957]K"]);
    assert_all_read_as("AK[Trimethyl]R", &["AK(+42.05)R"]);
    assert_all_read_as(
        "AN[Deamidated]C[Carbamidomethyl]K",
        &["AN(+.98)C(+57.02)K", "AN[115]C[160]K"],
    );
    assert_all_read_as("AK[+383.2281]R", &["AK[+383.2281]R", "AK[383.2281]R"]);
}

#[test]
fn what_cannot_be_read_is_refused_with_its_cause() {
    let cases = [
        ("PEPXK", "'X'"),
        ("PEM*K", "'*'"),
        ("PEM(ox", "never closes"),
        ("PEM(shiny)K", "not built in"),
        ("PEKc[16]A", "must end the peptide"),
        ("P(DE)[+1]K", "range"),
        ("PEM[1e9]K", "not built in"),
        ("AM(ox)MK|AMM(ox)K", "several peptides"),
        ("AK[Custom:Shiny on K]", "not built in"),
        ("__", "no residues"),
        (&"A".repeat(3000), "limit"),
    ];
    for (text, cause) in cases {
        let message = parse_label(text).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 5000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn whatever_is_read_has_a_finite_mass(text in "[AMSKncpé.0-9+_/()\\[\\]-]{0,10}") {
        if let Ok(peptide) = parse_label(&text) {
            prop_assert!(peptide.mass().is_finite() && !peptide.residues.is_empty());
        }
    }
}
