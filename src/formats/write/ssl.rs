//! The spectrum-sequence list from which Skyline builds a spectral library.

use std::io::{self, Write};

use super::{
    Row, Run, Writer,
    delimited::{on_one_line, write_line},
};
use crate::chemistry::Peptidoform;

pub(super) struct Ssl;

impl Writer for Ssl {
    fn start(&mut self, out: &mut dyn Write, _run: &Run) -> io::Result<()> {
        write_line(out, '\t', ["file", "scan", "charge", "sequence", "score-type", "score", "retention-time"])
    }

    fn write(&mut self, out: &mut dyn Write, run: &Run, row: &Row) -> io::Result<()> {
        let Some(best) = row.best() else { return Ok(()) };
        let fields = [
            on_one_line(&run.absolute_path(row.place.file).to_string_lossy()),
            row.scan_number().to_string(),
            best.charge.to_string(),
            with_mass_shifts(&best.peptidoform),
            "UNKNOWN".into(),
            format!("{:.4}", best.confidence),
            format!("{:.4}", row.minutes().unwrap_or(0.0)),
        ];
        write_line(out, '\t', fields)
    }
}

/// `PEM[+15.9949]K`. Skyline has no terminal position, so an N-terminal shift joins the first residue's.
fn with_mass_shifts(peptide: &Peptidoform) -> String {
    let residues = peptide.residues.iter().zip(peptide.residue_masses());
    residues
        .map(|(residue, mass)| match (residue.amino_acid.letter(), mass - residue.amino_acid.mass()) {
            (letter, shift) if shift.abs() < 5e-5 => letter.to_string(),
            (letter, shift) => format!("{letter}[{shift:+.4}]"),
        })
        .collect()
}
