//! `--pool-replicates`: spectra of one precursor share their candidates.

use std::{fs, process::Command};

use novostream::{Spectrum, chemistry::Peptidoform, simulate::write_mgf};

use crate::spectra::ladder;

/// Every b and y ion but those of the second cleavage.
fn with_a_gap(peptide: &str) -> Spectrum {
    let mut spectrum = ladder(peptide, 2);
    spectrum.mz.drain(2..4);
    spectrum.intensity.drain(2..4);
    spectrum
}

fn peptides(spectra: &[Spectrum], flags: &[&str]) -> Vec<String> {
    let (folder, mut mgf) = (tempfile::tempdir().unwrap(), Vec::new());
    spectra.iter().for_each(|spectrum| write_mgf(spectrum, &mut mgf).unwrap());
    let path = folder.path().join("run.mgf");
    fs::write(&path, mgf).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_novostream"));
    let output = command.arg("sequence").arg(path).arg("--format=jsonl").args(flags).output();
    let rows = String::from_utf8(output.unwrap().stdout).unwrap();
    let peptide = |row: &str| {
        let row: serde_json::Value = serde_json::from_str(row).unwrap();
        row["peptidoform"].as_str().unwrap().to_owned()
    };
    rows.lines().map(peptide).collect()
}

/// The two have the same spectrum with a gap, so alone it can give only one of them.
#[test]
fn a_replicate_decides_the_order_of_two_residues() {
    for peptide in ["VTDLEAFSYEK", "VDTLEAFSYEK"] {
        let spectra = [with_a_gap(peptide), ladder(peptide, 2), ladder(peptide, 2)];
        assert_eq!(peptides(&spectra, &["--pool-replicates"]), [peptide; 3]);
    }
}

#[test]
fn two_peptides_of_one_mass_stay_apart() {
    let both = ["VTDLEAFSYEK", "YSFAELDTVEK"];
    let [first, second] = both.map(|peptide| peptide.parse::<Peptidoform>().unwrap().mass());
    assert!((first - second).abs() < 1e-6);
    let spectra = [both[0], both[0], both[1]].map(|peptide| ladder(peptide, 2));
    assert_eq!(peptides(&spectra, &["--pool-replicates"]), [both[0], both[0], both[1]]);
}
