//! The run's confident peptides as FASTA, each once, to add to the database of a search engine.

use std::{
    collections::BTreeMap,
    io::{self, Write},
};

use super::{Row, Run, Summary, Writer, delimited::on_one_line};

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
    fn write(&mut self, _out: &mut dyn Write, run: &Run, row: &Row) -> io::Result<()> {
        let Some(best) = row.best() else { return Ok(()) };
        let (peptide, source) = match (best.confident_match(), &best.database) {
            (Some(found), _) => {
                let protein = found.locations.first().map_or("", |location| &location.accession);
                (&found.peptidoform, format!(" protein={}", on_one_line(protein)))
            }
            // An FDR has already chosen the confident ones.
            _ if run.fdr.or(run.database_fdr).is_none() && best.confidence < Summary::CONFIDENT => {
                return Ok(());
            }
            (None, found) => {
                let origin = found.as_ref().and_then(|found| found.origin);
                let peptide =
                    best.database_peptide().map_or(&best.peptidoform, |found| &found.peptidoform);
                (
                    peptide,
                    origin.map(|origin| format!(" origin={}", origin.as_str())).unwrap_or_default(),
                )
            }
        };
        let entry =
            self.entries.entry(peptide.sequence()).or_insert(Entry { source, ..Entry::default() });
        entry.spectra += 1;
        entry.confidence = entry
            .confidence
            .max(best.database_peptide().map_or(best.confidence, |found| found.confidence));
        Ok(())
    }

    fn finish(&mut self, out: &mut dyn Write, _run: &Run, _summary: &Summary) -> io::Result<()> {
        // The sequence is its own accession, so files of several runs can be joined.
        self.entries.iter().try_for_each(|(sequence, Entry { spectra, confidence, source })| {
            write!(out, ">novostream_{sequence} confidence={confidence:.4}")?;
            writeln!(out, " spectra={spectra}{source}\n{sequence}")
        })
    }
}
