//! The spectrum-sequence list from which Skyline builds a spectral library.

use std::io::{self, Write};

use super::{
    Row, Run, Writer,
    delimited::{on_one_line, write_line},
};
use crate::{chemistry::Peptidoform, formats::InputFormat};

pub(super) struct Ssl;

impl Writer for Ssl {
    fn start(&mut self, out: &mut dyn Write, _run: &Run) -> io::Result<()> {
        write_line(
            out,
            '\t',
            ["file", "scan", "charge", "sequence", "score-type", "score", "retention-time"],
        )
    }

    fn write(&mut self, out: &mut dyn Write, run: &Run, row: &Row) -> io::Result<()> {
        let Some(best) = row.best() else { return Ok(()) };
        let fields = [
            on_one_line(&run.absolute_path(row.place.file).to_string_lossy()),
            lookup_key(row),
            best.charge.to_string(),
            with_mass_shifts(&best.peptidoform),
            "UNKNOWN".into(),
            format!("{:.4}", best.confidence),
            format!("{:.4}", row.minutes().unwrap_or(0.0)),
        ];
        write_line(out, '\t', fields)
    }
}

/// What BiblioSpec finds the spectrum by. It takes `index=N` as a position, and other text as a
/// native id. A bare number it turns into the file's kind of native id, which for an MGF is a
/// position and not a scan.
fn lookup_key(row: &Row) -> String {
    let id = row.place.feature.as_ref().map_or(&row.spectrum.id, |feature| &feature.apex_scan_id);
    let number_after = |prefix: &str| {
        id.strip_prefix(prefix)?.parse::<u32>().ok().map(|number| number.to_string())
    };
    let key = match row.place.format {
        InputFormat::Mgf | InputFormat::Msp => Some(row.place.position.to_string()),
        InputFormat::Ms2 | InputFormat::MzXml => number_after("scan="),
        InputFormat::MzMl => {
            number_after("controllerType=0 controllerNumber=1 scan=").or_else(|| {
                // The number of an `index=` id is no longer the position once a file has been
                // filtered.
                let is_native =
                    id.starts_with(|c: char| c.is_ascii_alphabetic()) && !id.starts_with("index=");
                (is_native && !id.contains(|c: char| c == '"' || c.is_control()))
                    .then(|| id.clone())
            })
        }
    };
    key.unwrap_or_else(|| format!("index={}", row.place.position))
}

/// `PEM[+15.9949]K`. Skyline has no terminal position, so a terminal shift joins that of the
/// residue there.
fn with_mass_shifts(peptide: &Peptidoform) -> String {
    let residues = peptide.residues.iter().zip(peptide.residue_masses());
    residues
        .map(|(residue, mass)| {
            match (residue.amino_acid.letter(), mass - residue.amino_acid.mass()) {
                (letter, shift) if shift.abs() < 5e-5 => letter.to_string(),
                (letter, shift) => format!("{letter}[{shift:+.4}]"),
            }
        })
        .collect()
}
