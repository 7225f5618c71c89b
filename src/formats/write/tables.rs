//! The two tables that sum a run up: `--peptides` and `--proteins`.

use std::{
    collections::BTreeMap,
    io::{self, Write},
};

use super::{
    Row,
    delimited::{spreadsheet_text, write_line},
};
use crate::{
    chemistry::Peptidoform,
    identify::{LIKELY, ProteinInference},
    protein::Origin,
};

/// What the surest spectrum of a peptide says of it.
#[derive(Default)]
struct Entry {
    peptidoform: String,
    spectra: u64,
    confidence: f32,
    q_value: Option<f64>,
    novel: Option<bool>,
    origin: Option<Origin>,
    origin_detail: String,
    proteins: String,
}

/// Its size follows the distinct peptides.
#[derive(Default)]
pub(super) struct Peptides(BTreeMap<String, Entry>);

impl Peptides {
    /// A spectrum counts for its likeliest answer: its match, its novel peptide or its de novo one.
    pub fn add(&mut self, row: &Row) {
        let Some(best) = row.best() else { return };
        let found = best.database.as_deref();
        let mut new = Entry { novel: found.map(|_| best.is_novel()), ..Entry::default() };
        let matched = best
            .database_peptide()
            .filter(|matched| matched.confidence >= LIKELY.min(best.confidence));
        let novel =
            found.and_then(|found| found.novel.as_ref()).filter(|novel| novel.confidence >= LIKELY);
        let (peptidoform, confidence) = match (matched, novel) {
            (_, Some(novel)) => (&novel.peptidoform, novel.confidence),
            (Some(matched), None) => (&matched.peptidoform, matched.confidence),
            (None, None) => (&best.peptidoform, best.confidence),
        };
        if let Some(found) = found.filter(|_| matched.is_some() || novel.is_some()) {
            (new.origin, new.origin_detail) = (found.origin, found.origin_detail.clone());
            if novel.is_none() {
                (new.q_value, new.proteins) = (found.q_value, found.accessions().join(";"));
            }
        }
        let residues = peptidoform.residues.iter().map(|residue| residue.reported()).collect();
        let entry = self.0.entry(Peptidoform { residues, ..*peptidoform }.to_string()).or_default();
        if entry.spectra == 0 || confidence > entry.confidence {
            *entry = Entry {
                peptidoform: peptidoform.to_string(),
                spectra: entry.spectra,
                confidence,
                ..new
            };
        }
        entry.spectra += 1;
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let header = [
            "peptidoform",
            "spectra",
            "confidence",
            "q_value",
            "novel",
            "origin",
            "origin_detail",
            "proteins",
        ];
        write_line(out, '\t', header)?;
        let mut entries: Vec<&Entry> = self.0.values().collect();
        entries.sort_by(|a, b| b.confidence.total_cmp(&a.confidence));
        for entry in entries {
            let fields = [
                entry.peptidoform.clone(),
                entry.spectra.to_string(),
                format!("{:.4}", entry.confidence),
                entry.q_value.map(|q_value| format!("{q_value:.6}")).unwrap_or_default(),
                entry.novel.map(|novel| novel.to_string()).unwrap_or_default(),
                entry.origin.map_or("", Origin::as_str).into(),
                spreadsheet_text(&entry.origin_detail).into(),
                spreadsheet_text(&entry.proteins).into(),
            ];
            write_line(out, '\t', fields)?;
        }
        Ok(())
    }
}

pub(super) fn write_proteins(inference: &ProteinInference, out: &mut dyn Write) -> io::Result<()> {
    let header =
        ["proteins", "peptides", "unique_peptides", "spectra", "coverage", "confidence", "q_value"];
    write_line(out, '\t', header)?;
    for group in inference.groups() {
        let fields = [
            spreadsheet_text(&group.accessions.join(";")).into_owned(),
            group.peptides.to_string(),
            group.unique_peptides.to_string(),
            group.spectra.to_string(),
            format!("{:.4}", group.coverage),
            format!("{:.4}", group.confidence),
            format!("{:.6}", group.q_value),
        ];
        write_line(out, '\t', fields)?;
    }
    Ok(())
}
