//! The run's distinct peptides, each with a q-value among the peptides of its kind.

use std::collections::BTreeMap;

use super::{Amounts, AnalysedRow, AnswerKind, list_rates::ListRates};
use crate::{
    chemistry::Peptidoform,
    protein::{DatabasePeptide, Origin},
};

/// A peptide, as its surest spectrum has it.
#[derive(Clone, Debug)]
pub struct PeptideEntry {
    pub peptidoform: String,
    pub kind: AnswerKind,
    pub spectra: u64,
    pub confidence: f32,
    pub q_value: f64,
    pub origin: Option<Origin>,
    pub origin_detail: String,
    pub proteins: Vec<String>,
    /// Empty without `--quantify`.
    pub amounts: Amounts,
}

/// Its size follows the distinct peptides.
#[derive(Default)]
pub(super) struct PeptideList {
    entries: BTreeMap<String, PeptideEntry>,
    decoys: BTreeMap<String, f32>,
    /// In the order of [`AnswerKind::ALL`].
    rates: [ListRates; 3],
}

/// One spelling for all that no mass tells apart.
fn by_mass(peptidoform: &Peptidoform) -> String {
    let residues = peptidoform.residues.iter().map(|residue| residue.reported()).collect();
    Peptidoform { residues, ..*peptidoform }.to_string()
}

impl PeptideList {
    pub fn add(&mut self, row: &AnalysedRow, is_quantified: bool) {
        let Some(accepted) = &row.accepted else { return };
        let (kind, confidence) = (accepted.kind, accepted.confidence);
        self.rates[kind as usize].add_spectrum(confidence);
        let key = by_mass(&accepted.peptidoform);
        let (spectra, mut amounts) = match self.entries.get_mut(&key) {
            Some(known) => (known.spectra + 1, std::mem::take(&mut known.amounts)),
            None => (1, Amounts::default()),
        };
        if is_quantified {
            amounts.add(row);
        }
        if let Some(known) = self.entries.get_mut(&key).filter(|it| confidence <= it.confidence) {
            (known.spectra, known.amounts) = (spectra, amounts);
            return;
        }
        let (origin, origin_detail) = row.accepted_origin().unzip();
        let proteins = row.accepted_match().map(|found| found.accessions()).unwrap_or_default();
        let entry = PeptideEntry {
            peptidoform: accepted.peptidoform.to_string(),
            kind,
            spectra,
            confidence,
            q_value: 1.0,
            amounts,
            origin,
            origin_detail: origin_detail.unwrap_or_default().into(),
            proteins: proteins.into_iter().map(String::from).collect(),
        };
        self.entries.insert(key, entry);
    }

    pub fn add_decoy(&mut self, decoy: &DatabasePeptide) {
        let best = self.decoys.entry(by_mass(&decoy.peptidoform)).or_default();
        *best = best.max(decoy.confidence);
    }

    /// The surest first.
    pub fn finish(self, confident_matches: u64) -> Vec<PeptideEntry> {
        let Self { entries, decoys, mut rates } = self;
        let mut entries: Vec<PeptideEntry> = entries.into_values().collect();
        for entry in &entries {
            rates[entry.kind as usize].add_entry(entry.confidence, entry.spectra > 1);
        }
        decoys.into_values().for_each(|it| rates[AnswerKind::Match as usize].add_decoy(it));
        let [matches, novel, de_novo] = &rates;
        let q_values =
            [matches.q_values(), novel.q_values_beside(confident_matches), de_novo.q_values()];
        for entry in &mut entries {
            entry.q_value = q_values[entry.kind as usize].at(entry.confidence);
        }
        entries.sort_by(|a, b| b.confidence.total_cmp(&a.confidence));
        entries
    }
}
