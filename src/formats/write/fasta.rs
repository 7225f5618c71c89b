//! The run's confident peptides as FASTA, each once, to add to the database of a search engine.

use std::{
    collections::BTreeMap,
    io::{self, Write},
};

use super::{delimited::on_one_line, writer::Writer};
use crate::analysis::{AnalysedRow, Findings, Run};

#[derive(Default)]
struct Entry {
    spectra: u64,
    confidence: f32,
    /// What the database says, as it goes into the header.
    source: String,
}

#[derive(Default)]
pub(super) struct Fasta {
    entries: BTreeMap<String, Entry>,
}

impl Writer for Fasta {
    fn write(&mut self, _out: &mut dyn Write, _run: &Run, row: &AnalysedRow) -> io::Result<()> {
        let Some(accepted) = row.accepted.as_ref().filter(|it| it.is_confident) else {
            return Ok(());
        };
        let fresh = || Entry { source: source(row).unwrap_or_default(), ..Entry::default() };
        let entry = self.entries.entry(accepted.peptidoform.sequence()).or_insert_with(fresh);
        entry.spectra += 1;
        entry.confidence = entry.confidence.max(accepted.confidence);
        Ok(())
    }

    fn finish(&mut self, out: &mut dyn Write, _run: &Run, _findings: &Findings) -> io::Result<()> {
        // The sequence is its own accession, so files of several runs can be joined.
        self.entries.iter().try_for_each(|(sequence, Entry { spectra, confidence, source })| {
            write!(out, ">novostream_{sequence} confidence={confidence:.4}")?;
            writeln!(out, " spectra={spectra}{source}\n{sequence}")
        })
    }
}

fn source(row: &AnalysedRow) -> Option<String> {
    Some(match row.accepted_match() {
        Some(found) => format!(" protein={}", on_one_line(found.accessions().first()?)),
        None => format!(" origin={}", row.accepted_origin()?.0.as_str()),
    })
}
