//! Spectra to test with, and the ways to sequence them.

use std::{env, path::PathBuf, sync::Arc};

use novostream::{
    Model, OptionChanges, Outcome, Peptide, Sequencer, Spectrum,
    chemistry::{Peptidoform, mass},
    formats,
    simulate::Simulator,
};

pub fn simulated(count: usize) -> Vec<Spectrum> {
    let mut simulator = Simulator::new(7);
    (0..count).map(|_| simulator.tryptic_spectrum()).collect()
}

/// Every b and y ion of a peptide, and nothing else.
pub fn ladder(proforma: &str, charge: u8) -> Spectrum {
    let peptide: Peptidoform = proforma.parse().unwrap();
    let masses: Vec<f64> = peptide.residue_masses().collect();
    let prefixes = (1..masses.len()).map(|cut| masses[..cut].iter().sum::<f64>());
    let ions = prefixes.flat_map(|prefix| {
        [(mass::mz(prefix, 1), 40.0), (mass::mz(peptide.mass() - prefix, 1), 100.0)]
    });
    let (mz, intensity) = ions.unzip();
    Spectrum::new(mass::mz(peptide.mass(), charge), vec![i32::from(charge)], mz, intensity)
}

/// The spectra of a file of the data sets.
pub fn shared(name: &str) -> Vec<Spectrum> {
    let path = PathBuf::from(env::var_os("NOVOSTREAM_DATA").expect("NOVOSTREAM_DATA is not set"))
        .join(name);
    formats::open(&path).unwrap().map(|record| record.unwrap().spectrum).collect()
}

pub fn model(name: &str) -> Arc<Model> {
    Arc::new(Model::open(name).unwrap())
}

pub fn sequence(spectrum: &Spectrum, change: impl FnOnce(&mut OptionChanges)) -> Outcome {
    let mut options = OptionChanges::default();
    change(&mut options);
    Sequencer::new(model("default"), &options).unwrap().sequence(spectrum).unwrap()
}

pub fn best(spectrum: &Spectrum, change: impl FnOnce(&mut OptionChanges)) -> Peptide {
    sequence(spectrum, change).peptides.remove(0)
}
