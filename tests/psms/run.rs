//! A small simulated run on disk, for tables to label.

use std::{fs, path::PathBuf};

use novostream::{
    chemistry::Tolerance,
    labels::{Account, Checks, LabelFlags, read_labelled},
    simulate::{Simulator, write_mgf},
    spectrum::Spectrum,
};
use tempfile::TempDir;

/// The peptides of scans 101, 102 and 103.
pub const PEPTIDES: [&str; 3] =
    ["SASDLSEDLFK", "AEM[Oxidation]C[Carbamidomethyl]VTGR", "[Acetyl]-MDS[Phospho]PEVLK"];

pub fn spectra() -> Vec<Spectrum> {
    let mut simulator = Simulator::new(7);
    let spectrum = |(scan, peptide): (u32, &str)| {
        let mut spectrum = simulator.spectrum(&peptide.parse().unwrap(), 2);
        (spectrum.id, spectrum.scan, spectrum.label) =
            (format!("title {scan}"), Some(scan.to_string()), None);
        spectrum
    };
    (101..).zip(PEPTIDES).map(spectrum).collect()
}

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn file(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.0.path().join(name);
        fs::write(&path, content).unwrap();
        path
    }

    pub fn mgf(&self, name: &str, spectra: &[Spectrum]) -> PathBuf {
        let mut text = Vec::new();
        spectra.iter().for_each(|spectrum| write_mgf(spectrum, &mut text).unwrap());
        self.file(name, text)
    }
}

pub struct Labelled {
    pub inputs: Vec<usize>,
    pub spectra: Vec<Spectrum>,
    pub peptides: Vec<String>,
    pub account: Account,
}

pub fn read(inputs: &[PathBuf], flags: &LabelFlags) -> Result<Labelled, String> {
    let checks = Checks { precursor: Tolerance::Ppm(20.0), fragment: Tolerance::Dalton(0.02) };
    let (mut numbers, mut spectra, mut peptides) = (Vec::new(), Vec::new(), Vec::new());
    let account = read_labelled(inputs, flags, checks, |input, spectrum, peptide| {
        numbers.push(input);
        spectra.push(spectrum);
        peptides.push(peptide.to_string());
        Ok(())
    });
    Ok(Labelled {
        inputs: numbers,
        spectra,
        peptides,
        account: account.map_err(|error| format!("{error:#}"))?,
    })
}

pub fn from_table(table: PathBuf) -> LabelFlags {
    LabelFlags { psms: vec![table], ..LabelFlags::default() }
}

/// Labels `run1.mgf` from one table.
pub fn label_with(table: impl AsRef<[u8]>) -> Result<Labelled, String> {
    let folder = Folder::new();
    read(&[folder.mgf("run1.mgf", &spectra())], &from_table(folder.file("table", table)))
}
