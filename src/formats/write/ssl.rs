//! The spectrum-sequence list from which Skyline builds a spectral library.

use std::{
    collections::BTreeSet,
    io::{self, Write},
};

use super::{
    delimited::{on_one_line, write_line},
    writer::Writer,
};
use crate::{
    analysis::{AnalysedRow, Run},
    chemistry::Peptidoform,
    formats::InputFormat,
};

#[derive(Default)]
pub(super) struct Ssl {
    msp_files: BTreeSet<usize>,
}

impl Writer for Ssl {
    fn start(&mut self, out: &mut dyn Write, _run: &Run) -> io::Result<()> {
        write_line(
            out,
            '\t',
            ["file", "scan", "charge", "sequence", "score-type", "score", "retention-time"],
        )
    }

    fn write(&mut self, out: &mut dyn Write, run: &Run, row: &AnalysedRow) -> io::Result<()> {
        let Some((best, file)) = row.accepted.as_ref().zip(run.files.get(row.place.file)) else {
            return Ok(());
        };
        self.msp_files.extend((row.place.format == InputFormat::Msp).then_some(row.place.file));
        let fields = [
            on_one_line(&file.location.to_string_lossy()),
            lookup_key(row),
            best.charge.to_string(),
            with_mass_shifts(&best.peptidoform),
            "UNKNOWN".into(),
            format!("{:.4}", best.confidence),
            format!("{:.4}", row.minutes().unwrap_or(0.0)),
        ];
        write_line(out, '\t', fields)
    }

    fn warnings(&self, run: &Run) -> Vec<String> {
        let warning = |&file: &usize| {
            format!(
                "Skyline cannot take the spectra of an .ssl from the MSP file {}. Write an .mgf, \
                 and the .ssl from that",
                run.name_of(file)
            )
        };
        self.msp_files.iter().map(warning).collect()
    }
}

/// What BiblioSpec finds the spectrum by. It takes `index=N` as a position, and other text as a
/// native id. A bare number it turns into the file's kind of native id, which for an MGF is a
/// position and not a scan.
fn lookup_key(row: &AnalysedRow) -> String {
    let id = row.place.feature.as_ref().map_or(&row.spectrum.id, |feature| &feature.apex_scan_id);
    let number_after = |prefix: &str| {
        id.strip_prefix(prefix)?.parse::<u32>().ok().map(|number| number.to_string())
    };
    let key = match row.place.format {
        InputFormat::Mgf | InputFormat::Msp => Some(row.place.position.to_string()),
        InputFormat::Ms2 | InputFormat::MzXml => number_after("scan="),
        InputFormat::MzMl | InputFormat::ThermoRaw | InputFormat::BrukerTdf => {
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
