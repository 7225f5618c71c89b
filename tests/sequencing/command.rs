//! Runs `novostream` on the full fragment ladders of given peptides.

use std::{fs, process::Command};

use novostream::{Spectrum, simulate::write_mgf};

use crate::spectra::ladder;

/// A folder whose `run.mgf` has a labelled spectrum for each peptide.
pub struct Run(tempfile::TempDir);

impl Run {
    pub fn of(peptides: &[&str]) -> Self {
        let mut mgf = Vec::new();
        for peptide in peptides {
            let mut spectrum: Spectrum = ladder(peptide, 2);
            spectrum.label = Some(peptide.to_string());
            write_mgf(&spectrum, &mut mgf).unwrap();
        }
        Self(tempfile::tempdir().unwrap()).with("run.mgf", mgf)
    }

    pub fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        fs::write(self.0.path().join(name), contents).unwrap();
        self
    }

    pub fn sequence(&self, flags: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_novostream"));
        command.current_dir(self.0.path()).args(["sequence", "run.mgf"]).args(flags);
        command
    }
}

pub fn output(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// One column of the TSV that the command prints.
pub fn column(command: &mut Command, name: &str) -> Vec<String> {
    let table = output(command);
    let mut rows = table.lines().map(|line| line.split('\t'));
    let at = rows.next().unwrap().position(|header| header == name).unwrap();
    rows.map(|mut row| row.nth(at).unwrap().to_owned()).collect()
}
