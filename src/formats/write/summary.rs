//! What a whole run came to.

use std::collections::BTreeMap;

use super::{Row, Run, hints::Hints};
use crate::identify::{Status, Tally};

#[derive(Clone, Debug, Default)]
pub struct Summary {
    pub spectra: u64,
    pub statuses: BTreeMap<Status, u64>,
    /// Spectra whose best peptide reaches [`Self::CONFIDENT`].
    pub confident: u64,
    /// The sum of one minus the confidence of each best peptide.
    pub expected_wrong: f64,
    /// What the protein database said of each best peptide.
    pub database: Tally,
    /// Why inputs were not read to their end, or why the run stopped.
    pub failures: Vec<String>,
    /// Spectra whose work ran out of a budget.
    cut_short: u64,
    /// The file and the message of the first spectrum of each status that means a problem.
    first_problems: BTreeMap<Status, (usize, String)>,
    /// Fed before the FDR is applied, as that drops peaks and peptides.
    pub(super) hints: Hints,
}

impl Summary {
    pub const CONFIDENT: f32 = crate::identify::CONFIDENT;

    pub(super) fn add(&mut self, row: &Row) {
        let outcome = &row.outcome;
        self.spectra += 1;
        self.cut_short += u64::from(outcome.is_cut_short());
        *self.statuses.entry(outcome.status).or_default() += 1;
        if let Some(best) = row.best() {
            self.confident += u64::from(best.confidence >= Self::CONFIDENT);
            self.database.add(best);
            self.expected_wrong += 1.0 - f64::from(best.confidence);
        }
        if matches!(outcome.status, Status::Invalid | Status::Skipped) {
            self.first_problems
                .entry(outcome.status)
                .or_insert_with(|| (row.place.file, outcome.message.clone()));
        }
    }

    pub fn count(&self, status: Status) -> u64 {
        self.statuses.get(&status).copied().unwrap_or(0)
    }

    /// What the user should know before trusting the results.
    pub fn warnings(&self, run: &Run) -> Vec<String> {
        let problems = self.first_problems.iter().map(|(&status, (file, message))| {
            let (count, file) = (self.count(status), run.path(*file).display());
            format!("{count} {}, the first in {file}: {message}", status.as_str())
        });
        let cut_short = (self.cut_short > 0).then(|| {
            format!(
                "{} reached the work limit, as their message says. Narrow the beam, the precursor \
                 tolerance or the variable modifications",
                self.cut_short
            )
        });
        problems.chain(cut_short).chain(self.hints.messages(run)).collect()
    }
}
