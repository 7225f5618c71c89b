//! Spectra that any usable model reads right, and databases made around their peptides.

use novostream::chemistry::{Peptidoform, mass};

use crate::command::{Ended, Folder};

pub const PEPTIDES: [&str; 3] = ["VTDLEAFSYEK", "AEFYDLSTPEVK", "TLSDYEVHFEAR"];

/// The b and y ions of all but the `unseen` cleavages, which count from 1. Their heights are
/// roughly those of HCD, as the model doubts a spectrum whose heights do not fit.
pub fn spectrum(peptide: &str, unseen: &[usize]) -> String {
    let form: Peptidoform = peptide.parse().unwrap();
    let masses: Vec<f64> = form.residue_masses().collect();
    let mut text =
        format!("BEGIN IONS\nTITLE={peptide}\nPEPMASS={}\nCHARGE=2+\n", mass::mz(form.mass(), 2));
    for cut in (1..masses.len()).filter(|cut| !unseen.contains(cut)) {
        let prefix: f64 = masses[..cut].iter().sum();
        let (b, y) = (mass::mz(prefix, 1), mass::mz(form.mass() - prefix, 1));
        if cut > 1 || form.n_terminal.is_some() {
            text += &format!("{b} {}\n", 900 / (cut + 1));
        }
        if cut <= 2 {
            text += &format!("{} 400\n", b - 27.994915);
        }
        text += &format!("{y} {}\n", if cut == 1 { 100 } else { 1000 - 50 * cut });
    }
    text + "END IONS\n"
}

/// Holds `run.mgf`, with the three peptides, and `db.fasta`.
pub fn folder(fasta: &str) -> Folder {
    Folder::new()
        .with("run.mgf", PEPTIDES.map(|peptide| spectrum(peptide, &[])).concat())
        .with("db.fasta", fasta)
}

/// The first peptide is in two proteins, once with I; the second is in one; the third is in none.
pub const FASTA: &str =
    ">one first\nMKVTDIEAFSYEKAEFYDLSTPEVKWWWWWWW\n>two\nVTDLEAFSYEKPP\n>three\nMMMMPPPPWWWW\n";

pub fn database(fasta: &str) -> novostream::Database {
    novostream::Database::open(&[Folder::new().with("db.fasta", fasta).path("db.fasta")]).unwrap()
}

pub fn search(mgf: &str, fasta: &str, flags: &[&str]) -> Ended {
    let folder = Folder::new().with("run.mgf", mgf).with("db.fasta", fasta);
    let ended = folder.sequence(&[&["run.mgf", "--fasta", "db.fasta"], flags].concat());
    ended.expect(0, "");
    ended
}
