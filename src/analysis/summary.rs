//! What a whole run came to, in counts and warnings.

use std::collections::BTreeMap;

use super::{AnalysedRow, AnswerKind, DatabaseCounts, ProteinGroup, Run};
use crate::{
    identify::{CONFIDENT, Status},
    protein::ProteinMap,
};

#[derive(Clone, Debug, Default)]
pub struct Summary {
    pub all: SpectrumCounts,
    pub files: Vec<SpectrumCounts>,
    /// What the protein database said of each best peptide.
    pub database: DatabaseCounts,
}

/// Of one file, or of all.
#[derive(Clone, Debug, Default)]
pub struct SpectrumCounts {
    pub spectra: u64,
    pub statuses: BTreeMap<Status, u64>,
    pub accepted: BTreeMap<AnswerKind, u64>,
    /// Of the accepted answers.
    pub charges: BTreeMap<u8, u64>,
    /// Accepted answers with a confidence of [`CONFIDENT`] or more.
    pub confident: u64,
    /// The accepted answers that are written, which is all of them but for `--novel-only`.
    pub listed: u64,
    /// How many of the listed answers are expected to be wrong, and how many serve as labels.
    pub expected_wrong: f64,
    pub labels: u64,
    /// The searched spectra that state an ion trap as their analyser.
    pub ion_trap: u64,
    /// Spectra whose work ran out of a budget.
    cut_short: u64,
    /// The message of the first spectrum of each status that means a problem.
    first_problems: BTreeMap<Status, String>,
}

impl Summary {
    /// How many spectra of the search with this index went to its ion-trap model.
    pub fn sent_to_ion_trap_model(&self, run: &Run, search: usize) -> u64 {
        let has_one = run.searches.get(search).is_some_and(|it| it.ion_trap_model.is_some());
        let files = run.files.iter().zip(&self.files);
        files.filter(|(file, _)| has_one && file.search == search).map(|(_, it)| it.ion_trap).sum()
    }

    pub(super) fn add(&mut self, row: &AnalysedRow, is_listed: bool) {
        self.all.add(row, is_listed);
        if let Some(counts) = self.files.get_mut(row.place.file) {
            counts.add(row, is_listed);
        }
        if let Some(best) = row.best() {
            self.database.add(best);
        }
    }
}

impl SpectrumCounts {
    fn add(&mut self, row: &AnalysedRow, is_listed: bool) {
        let outcome = &row.outcome;
        self.spectra += 1;
        self.cut_short += u64::from(outcome.is_cut_short());
        *self.statuses.entry(outcome.status).or_default() += 1;
        if matches!(outcome.status, Status::Invalid | Status::Skipped) {
            self.first_problems.entry(outcome.status).or_insert_with(|| outcome.message.clone());
        } else {
            self.ion_trap += u64::from(row.spectrum.acquisition.is_ion_trap());
        }
        let Some(accepted) = &row.accepted else { return };
        *self.accepted.entry(accepted.kind).or_default() += 1;
        *self.charges.entry(accepted.charge).or_default() += 1;
        self.confident += u64::from(accepted.confidence >= CONFIDENT);
        if is_listed {
            self.listed += 1;
            self.expected_wrong += 1.0 - f64::from(accepted.confidence);
            self.labels += u64::from(accepted.is_label);
        }
    }

    pub fn count(&self, status: Status) -> u64 {
        self.statuses.get(&status).copied().unwrap_or(0)
    }

    /// What the user should know of the file of this name before trusting its results.
    pub(super) fn warnings(&self, name: &str) -> Vec<String> {
        let problems = self.first_problems.iter().map(|(&status, message)| {
            format!("{} {}, the first in {name}: {message}", self.count(status), status.as_str())
        });
        let cut_short = (self.cut_short > 0).then(|| {
            format!(
                "{} reached the work limit in {name}, as their message says. Narrow the beam, the \
                 precursor tolerance or the variable modifications",
                self.cut_short
            )
        });
        problems.chain(cut_short).collect()
    }
}

/// The protein groups of one organism that pass [`OrganismCount::MAX_Q_VALUE`].
#[derive(Clone, Debug, Default, serde::Serialize)]
pub struct OrganismCount {
    /// `unknown` if the FASTA names none, and `several` for groups whose proteins differ in it.
    pub organism: String,
    pub protein_groups: usize,
    pub unique_peptides: usize,
    /// A spectrum counts for each group that holds its peptide.
    pub spectra: u64,
}

impl OrganismCount {
    pub const MAX_Q_VALUE: f64 = 0.01;

    /// Those with the most groups first.
    pub(super) fn of(groups: &[ProteinGroup], map: &ProteinMap) -> Vec<Self> {
        let mut counts: BTreeMap<&str, Self> = BTreeMap::new();
        for group in groups.iter().filter(|group| group.q_value <= Self::MAX_Q_VALUE) {
            let mut named = group.members(map).map(|it| &*it.organism).filter(|it| !it.is_empty());
            let first = named.next().unwrap_or("unknown");
            let organism = if named.all(|other| other == first) { first } else { "several" };
            let fresh = || Self { organism: organism.into(), ..Self::default() };
            let count = counts.entry(organism).or_insert_with(fresh);
            count.protein_groups += 1;
            count.unique_peptides += group.unique_peptides;
            count.spectra += group.spectra;
        }
        let mut counts: Vec<Self> = counts.into_values().collect();
        counts.sort_by_key(|count| std::cmp::Reverse(count.protein_groups));
        counts
    }
}
