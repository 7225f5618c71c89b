//! Rows from stored runs, as if their files had been searched together.

use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::source::{Observer, RowSource};
use crate::{
    analysis::{InputFile, Provenance, ResultRow, Run, RunNotes, merge_maps},
    formats::Needs,
    protein::ProteinMap,
    settings::UsageError,
    store::StoredRun,
};

/// Each is open only while it is read, as there may be more of them than a process can hold open.
pub struct StoredRuns {
    /// Each with the number of its files.
    paths: Vec<(PathBuf, usize)>,
    run: Run,
    notes: RunNotes,
}

impl StoredRuns {
    pub fn open(paths: &[PathBuf]) -> Result<Self> {
        let mut all = Self { paths: Vec::new(), run: Run::default(), notes: RunNotes::default() };
        for path in paths {
            let StoredRun { run, notes, .. } = StoredRun::open(path)?;
            if let Some((first, _)) = all.paths.first() {
                let kinds = [
                    ("a protein database", Run::has_database as fn(&Run) -> bool),
                    ("--dia", Run::is_dia),
                    ("--quantify", Run::is_quantified),
                ];
                for (what, has) in kinds {
                    let (one, other) = if has(&run) { (path, first) } else { (first, path) };
                    let (one, other) = (one.display(), other.display());
                    let cause = format!("{one} was searched with {what} and {other} was not");
                    ensure!(has(&run) == has(&all.run), UsageError(cause + ". Export them apart"));
                }
                let (one, other) = (first.display(), path.display());
                let cause = format!("{one} and {other} differ in their isobaric label");
                ensure!(
                    run.channels() == all.run.channels(),
                    UsageError(cause + ". Export them apart")
                );
            }
            all.paths.push((path.clone(), run.files.len()));
            all.add(run, notes);
        }
        if paths.len() > 1 {
            all.warn_of_differences();
        }
        Ok(all)
    }

    fn add(&mut self, run: Run, notes: RunNotes) {
        let searches = &mut self.run.searches;
        let number = |search: Provenance| {
            searches.iter().position(|known| known.is_like(&search)).unwrap_or_else(|| {
                searches.push(search);
                searches.len() - 1
            })
        };
        let numbers: Vec<usize> = run.searches.into_iter().map(number).collect();
        let renumbered = |file: InputFile| InputFile { search: numbers[file.search], ..file };
        self.run.files.extend(run.files.into_iter().map(renumbered));
        self.notes.files.extend(notes.files);
        self.notes.outage = self.notes.outage.take().or(notes.outage);
        for (known, warnings) in
            [(&mut self.run.warnings, run.warnings), (&mut self.notes.warnings, notes.warnings)]
        {
            let fresh: Vec<_> = warnings.into_iter().filter(|it| !known.contains(it)).collect();
            known.extend(fresh);
        }
    }

    fn warn_of_differences(&mut self) {
        if self.run.searches.len() > 1 {
            let warning = "the runs were searched with different settings, models or databases. \
                           The summary has those of each file";
            self.run.warnings.push(warning.into());
        }
        let mut first_with = std::collections::BTreeMap::new();
        for (file, notes) in self.run.files.iter().zip(&self.notes.files) {
            let Some(checksum) = &notes.sha256 else { continue };
            if let Some(earlier) = first_with.insert(checksum, &file.name) {
                let name = &file.name;
                self.run
                    .warnings
                    .push(format!("{name} and {earlier} have the same spectra, which count twice"));
            }
        }
    }
}

impl RowSource for StoredRuns {
    fn run(&self) -> Run {
        self.run.clone()
    }

    fn rows(
        self,
        needs: Needs,
        _observe: &mut Observer,
        consume: &mut dyn FnMut(ResultRow) -> Result<()>,
    ) -> Result<(RunNotes, ProteinMap)> {
        let (mut files_before, mut proteins) = (0, ProteinMap::default());
        for (path, files) in &self.paths {
            let stored = StoredRun::open(path)?;
            ensure!(
                stored.run.files.len() == *files,
                "{} changed while it was read",
                path.display()
            );
            stored.for_each(needs.peaks, |mut row| {
                row.place.file += files_before;
                consume(row)
            })?;
            if needs.protein_groups {
                proteins = merge_maps(vec![proteins, stored.proteins()?]);
            }
            files_before += files;
        }
        Ok((self.notes, proteins))
    }
}
