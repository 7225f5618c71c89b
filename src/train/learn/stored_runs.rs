//! Labels from stored runs: the matches that `export --database-fdr` would keep.

use std::{fmt::Write, path::Path};

use anyhow::{Result, ensure};

use crate::{
    analysis::{Analysis, AnswerKind, CutCounts, Filters, ResultRow, Run},
    chemistry::Peptidoform,
    labels::{Account, Checks, Dropped, Judge},
    model::Design,
    spectrum::Spectrum,
    store::StoredRun,
};

pub struct StoredMatches {
    judge: Judge,
    filters: Filters,
    /// Lines for the end of the account.
    pub notes: String,
}

impl StoredMatches {
    pub fn new(checks: Checks, max_q_value: f64) -> Self {
        Self {
            // A match spells out its fixed modifications.
            judge: Judge { checks, implied: Vec::new(), precursors_as_measured: false },
            filters: Filters { database_fdr: Some(max_q_value), ..Filters::default() },
            notes: String::new(),
        }
    }

    /// Refuses a run that a model of this design cannot learn from.
    pub fn check(&mut self, path: &Path, design: &Design) -> Result<()> {
        let (StoredRun { run, notes, .. }, name) = (StoredRun::open(path)?, path.display());
        ensure!(
            run.has_database(),
            "{name} was sequenced without a protein database, so it has no matches to learn from. \
             Sequence its spectra again with --fasta"
        );
        ensure!(
            design.elution || !run.is_dia(),
            "{name} is a DIA run, which teaches only a model for DIA. Give --from dia, or --dia"
        );
        if let Some(failure) = notes.failures().first() {
            write!(self.notes, "\n  note: {name} is of an incomplete run: {failure:?}")?;
        }
        Ok(())
    }

    /// Each stored run has its own q-values.
    pub fn read(
        &self,
        path: &Path,
        account: &mut Account,
        mut keep: impl FnMut(Spectrum, Peptidoform) -> Result<()>,
    ) -> Result<()> {
        let stored = StoredRun::open(path)?;
        let mut counts = CutCounts::new(self.filters);
        stored.for_each(false, |row| {
            counts.add(&row.outcome);
            Ok(())
        })?;
        let run = Run { filters: self.filters, ..stored.run.clone() };
        let mut analysis = Analysis::new(&run, counts.cuts(), false, false);
        stored.for_each(true, |row| {
            let (file, index) = (run.name_of(row.place.file), row.place.index);
            let place = || format!("{}, {file}, index {index}", path.display());
            let fit = confident_match(row, &mut analysis)
                .and_then(|(spectrum, peptide)| self.judge.fit(&peptide, spectrum));
            match fit {
                Ok(fit) => {
                    account.kept += 1;
                    keep(fit.spectrum, fit.peptide)?;
                }
                Err(rejection) => account.reject(rejection, place),
            }
            Ok(())
        })
    }
}

/// The spectrum at the charge of its match, and that match.
fn confident_match(
    row: ResultRow,
    analysis: &mut Analysis,
) -> Result<(Spectrum, Peptidoform), (Dropped, String)> {
    let best = row.best().ok_or_else(|| (Dropped::NoLabel, row.outcome.message.clone()))?;
    match best.database.as_deref() {
        Some(found) if found.decoy_wins() => return Err((Dropped::Decoy, String::new())),
        Some(found) if found.best.is_some() => {}
        _ => return Err((Dropped::NoLabel, "no protein matches".into())),
    }
    let kept = analysis.analyse(row).and_then(|row| Some((row.accepted?, row.row)));
    let (accepted, row) = kept.ok_or((Dropped::QValue, String::new()))?;
    if accepted.kind != AnswerKind::Match {
        return Err((Dropped::Outscored, "a novel peptide".into()));
    }
    Ok((Spectrum { charges: vec![accepted.charge.into()], ..row.spectrum }, accepted.peptidoform))
}
