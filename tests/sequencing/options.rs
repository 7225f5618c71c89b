//! What a caller may choose about a search.

use novostream::{OptionChanges, Sequencer};

use crate::spectra::{best, ladder, model, sequence, simulated};

#[test]
fn chosen_modifications_need_no_retraining() {
    let cases: [(&str, &[&str], &[&str]); 7] = [
        ("[Acetyl]-ADM[Oxidation]VEC[Carbamidomethyl]LFK", &[], &[]),
        ("LVEC[Methylthio]TFDYK", &["Methylthio@C"], &[]),
        ("LVECTFDYK", &["none"], &[]),
        ("LVEFS[Phospho]PDTYK", &[], &["Phospho"]),
        ("[Gln->pyro-Glu]-QVEFLTDYK", &[], &["pyro-Glu"]),
        ("[TMT6plex]-LVEFTDYLK[TMT6plex]", &["TMT6plex"], &[]),
        ("LVEFW[+123.4567]TDYK", &[], &["+123.4567@W"]),
    ];
    for (expected, fixed, variable) in cases {
        let peptide = best(&ladder(expected, 2), |options| {
            options.fixed_mods = fixed.iter().map(|rule| rule.to_string()).collect();
            options.variable_mods = variable.iter().map(|rule| rule.to_string()).collect();
        });
        assert_eq!(peptide.peptidoform.to_string(), expected);
    }
}

#[test]
fn phospho_is_off_unless_asked_for() {
    let outcome = sequence(&ladder("LVEFS[Phospho]PDTYK", 2), |options| options.top = Some(10));
    assert!(
        !outcome.peptides.is_empty()
            && outcome
                .peptides
                .iter()
                .all(|peptide| !peptide.peptidoform.to_string().contains("Phospho"))
    );
}

#[test]
fn each_enzyme_hint_favours_its_own_last_residue() {
    let mut spectrum = ladder("LVSFTAYEK", 2);
    spectrum.mz.truncate(spectrum.mz.len() - 2);
    spectrum.intensity.truncate(spectrum.mz.len());
    let scores = |enzyme: &str| {
        let peptides = sequence(&spectrum, |options| {
            (options.enzyme, options.top) = (Some(enzyme.into()), Some(20))
        })
        .peptides;
        ["LVSFTAYEK", "LVSFTAYKE"].map(|wanted| {
            peptides.iter().find(|peptide| peptide.peptidoform.sequence() == wanted).unwrap().score
        })
    };
    let ([tryptic, acidic], [hinted_tryptic, hinted_acidic]) = (scores("trypsin"), scores("glu-c"));
    assert!(tryptic > hinted_tryptic + 2.0 && hinted_acidic > acidic + 2.0);
}

#[test]
fn a_longer_list_keeps_its_first_peptide_and_its_order() {
    for spectrum in simulated(12) {
        let peptides = sequence(&spectrum, |options| options.top = Some(15)).peptides;
        assert_eq!(peptides.len(), 15);
        assert_eq!(peptides[0], best(&spectrum, |_| {}));
        assert!(peptides.is_sorted_by(|a, b| a.score >= b.score && a.confidence >= b.confidence));
        assert!(peptides.iter().map(|peptide| peptide.confidence).sum::<f32>() <= 1.0001);
        assert!((1..15).all(|at| {
            peptides[..at].iter().all(|earlier| earlier.peptidoform != peptides[at].peptidoform)
        }));
    }
}

#[test]
fn a_bad_option_is_named() {
    let mut options = OptionChanges::default();
    options.beam = Some(5000);
    let error = Sequencer::new(model("default"), &options).err().unwrap();
    assert_eq!(error.to_string(), "beam: 5000 is outside the limits of 1 to 100");
}
