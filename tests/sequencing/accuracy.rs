//! Floors under the embedded models' accuracy on real spectra, about 2 points under the figures in
//! docs/methods/accuracy.md.

use novostream::{
    Outcome, Sequencer, Spectrum,
    evaluation::{Scoreboard, Summary},
};

use crate::spectra::{model, shared};

fn outcomes(name: &str, spectra: &[Spectrum]) -> Vec<Outcome> {
    let mut sequencer = Sequencer::new(model(name), &Default::default()).unwrap();
    spectra.iter().map(|spectrum| sequencer.sequence(spectrum).unwrap()).collect()
}

fn summary(name: &str, spectra: &[Spectrum]) -> Summary {
    let mut scoreboard = Scoreboard::default();
    for (spectrum, outcome) in spectra.iter().zip(outcomes(name, spectra)) {
        scoreboard.add(
            &spectrum.label.as_ref().unwrap().parse().unwrap(),
            None,
            outcome.peptides.first(),
        );
    }
    scoreboard.summary()
}

#[test]
#[ignore = "needs NOVOSTREAM_DATA"]
fn the_default_model_is_accurate_and_calibrated() {
    let spectra = shared("test/massive-kb.mgf.gz");
    let summary = summary("default", &spectra);
    assert!(summary.peptide_recall >= 0.70, "{}", summary.peptide_recall);
    assert!(summary.residue_calibration_error <= 0.037, "{}", summary.residue_calibration_error);
    assert!(summary.peptide_calibration_error <= 0.06, "{}", summary.peptide_calibration_error);
}

#[test]
#[ignore = "needs NOVOSTREAM_DATA"]
fn the_other_models_reach_their_floors() {
    for (name, file, floor) in
        [("pointnovo", "test/massive-kb.mgf.gz", 0.518), ("ion-trap", "ion-trap/test.mgf.gz", 0.40)]
    {
        let spectra = shared(file);
        let recall = summary(name, &spectra).peptide_recall;
        assert!(recall >= floor, "{name}: {recall}");
    }
}

#[test]
#[ignore = "needs NOVOSTREAM_DATA"]
fn only_ion_trap_spectra_look_low_resolution() {
    for (file, expected) in [("ion-trap/test.mgf.gz", true), ("test/tof.mgf.gz", false)] {
        let spectra = shared(file);
        let flagged = outcomes("default", &spectra)
            .iter()
            .filter(|outcome| outcome.looks_low_resolution)
            .count();
        assert_eq!(2 * flagged > spectra.len(), expected, "{file}: {flagged}");
    }
}
