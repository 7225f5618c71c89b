//! Rows from a search: read, identify each spectrum, and refine them if that is asked for.

use std::{
    path::{Path, PathBuf},
    sync::{Arc, Mutex},
};

use anyhow::Result;

use super::{
    feeder::{Feeder, Supplied},
    interrupt::Interrupt,
    other_scans::OtherScans,
    provenance,
    quantifying::Quantifying,
    refining::Refining,
    runner::Runner,
    source::{Event, Observer, RowSource},
};
use crate::{
    analysis::{
        Hints, InputFile, ListedPlaces, Provenance, ResultRow, Run, RunNotes, RunOptions,
        merge_maps,
    },
    client::Submission,
    formats::{Inputs, Needs},
    pipeline::lock,
    protein::ProteinMap,
    settings::Settings,
};

/// A search of some inputs that has been checked, and has not begun.
pub struct Searching<'a> {
    runner: &'a Runner,
    search: Provenance,
    refining: Option<Refining>,
    quantifying: Option<Quantifying>,
    paths: Vec<PathBuf>,
    /// One for each path, or none.
    feature_tables: Vec<PathBuf>,
    is_live: bool,
    /// Each is read in place of the path with the same index, which then only names it.
    pub supplied: Vec<Supplied>,
    pub warnings: Vec<String>,
    pub interrupt: Interrupt,
    pub submission: Submission,
    /// A server's limit, which also bounds what a supplied file may expand to.
    pub max_upload_bytes: Option<u64>,
    /// Whether rows list all the places that the search gave them.
    pub lists_all_places: bool,
}

impl<'a> Searching<'a> {
    /// A search of this machine's files. The caller has run [`Settings::check_features`], which
    /// it can do before the runner's slow start.
    pub fn of_files(runner: &'a Runner, settings: &Settings, inputs: Inputs) -> Result<Self> {
        let passed_over = inputs.passed_over.iter().map(|reason| format!("passed over {reason}"));
        let warnings = settings.warnings.iter().cloned().chain(passed_over);
        let search = provenance::record(runner, &settings.run, Some(settings));
        Ok(Self {
            feature_tables: settings.features.clone(),
            is_live: inputs.total_bytes().is_none(),
            warnings: warnings.chain(runner.warnings()).collect(),
            ..Self::new(runner, settings, search, inputs.files)?
        })
    }

    /// For a server's caller, who learns nothing of the server's own files.
    pub fn of_names(
        runner: &'a Runner,
        settings: &Settings,
        options: &RunOptions,
        names: Vec<PathBuf>,
    ) -> Result<Self> {
        Self::new(runner, settings, provenance::record(runner, options, None), names)
    }

    fn new(
        runner: &'a Runner,
        settings: &Settings,
        search: Provenance,
        paths: Vec<PathBuf>,
    ) -> Result<Self> {
        let second_pass = || Refining::new(runner.search_here(settings)?, settings.threads);
        Ok(Self {
            runner,
            quantifying: Quantifying::of(&search)?,
            refining: search.options.has_second_pass().then(second_pass).transpose()?,
            search,
            paths,
            feature_tables: Vec::new(),
            is_live: false,
            supplied: Vec::new(),
            warnings: Vec::new(),
            interrupt: Interrupt::default(),
            submission: Submission::default(),
            max_upload_bytes: None,
            lists_all_places: false,
        })
    }

    /// A server that cannot give every place must not cost the run its results.
    fn map_proteins(&self, listed: ListedPlaces, warnings: &mut Vec<String>) -> ProteinMap {
        let map = self.runner.map_peptides(&listed.keys).unwrap_or_else(|cause| {
            warnings.push(format!(
                "the proteins have no descriptions, and their groups rest on the places that the \
                 rows list: {cause:#}"
            ));
            listed.into_map()
        });
        merge_maps(vec![map])
    }
}

impl RowSource for Searching<'_> {
    fn run(&self) -> Run {
        let file = |(at, path): (usize, &PathBuf)| {
            let is_a_path = at >= self.supplied.len() && path != Path::new("-");
            let whole = std::path::absolute(path).ok().filter(|_| is_a_path);
            let name = path.to_string_lossy().into();
            InputFile { name, location: whole.unwrap_or(path.clone()), search: 0 }
        };
        Run {
            files: self.paths.iter().enumerate().map(file).collect(),
            searches: vec![self.search.clone()],
            warnings: self.warnings.clone(),
            ..Run::default()
        }
    }

    fn is_live(&self) -> bool {
        let may_wait = |input: &Supplied| !matches!(input, Supplied::File(..));
        self.is_live || self.supplied.iter().any(may_wait)
    }

    fn rows(
        mut self,
        needs: Needs,
        observe: &mut Observer,
        consume: &mut dyn FnMut(ResultRow) -> Result<()>,
    ) -> Result<(RunNotes, ProteinMap)> {
        let mut refining = self.refining.take();
        let (mut hints, mut listed) = (Hints::default(), ListedPlaces::default());
        let (is_remote, lists_all_places) =
            (self.runner.database().is_none(), self.lists_all_places);
        let mut quantifying = self.quantifying.take();
        let mut other_scans =
            quantifying.as_ref().map(|it| OtherScans::new(it.label)).transpose()?;
        let mut pass_on = |mut row: ResultRow| {
            row.restore_precursor();
            hints.add(&row);
            if needs.protein_groups {
                listed.add(&row, is_remote);
            }
            if !lists_all_places {
                row.limit_places();
            }
            match &mut quantifying {
                Some(quantifying) => Ok(quantifying.push(&row)?),
                None => consume(row),
            }
        };
        // A warning about a server is shown at once, and must reach the summary and the report too.
        let (shown, show) = (Arc::new(Mutex::new(Vec::new())), Arc::clone(&self.submission.warn));
        let kept = Arc::clone(&shown);
        let warn = Arc::new(move |warning: String| {
            lock(&kept).push(warning.clone());
            show(warning);
        });
        let feeder = Feeder {
            paths: &self.paths,
            supplied: std::mem::take(&mut self.supplied),
            dia: self.search.options.method(),
            feature_tables: &self.feature_tables,
            takes_checksums: needs.checksums,
            submission: Submission { warn, ..self.submission.clone() },
            max_upload_bytes: self.max_upload_bytes,
            other_scans: other_scans.as_mut(),
            repairs_precursors: self.search.options.refine,
        };
        let mut notes = feeder.sequence(self.runner, &self.interrupt, |row, bytes_read| {
            observe(Event::Searched { row: &row, bytes_read })?;
            match &mut refining {
                Some(refining) => refining.push(&row),
                None => pass_on(row),
            }
        })?;
        if let Some(refining) = refining {
            refining.finish(|row| {
                self.interrupt.check()?;
                pass_on(row)
            })?;
        }
        if let Some((quantifying, scans)) = quantifying.zip(other_scans) {
            let names = self.paths.iter().map(|path| path.display().to_string());
            quantifying.finish(scans, names.zip(&mut notes.files), &self.interrupt, consume)?;
        }
        for (file, (notes, path)) in notes.files.iter_mut().zip(&self.paths).enumerate() {
            notes.hints = hints.of_file(file, &path.to_string_lossy(), &self.search);
            notes.warnings.extend(notes.hints.iter().map(|hint| hint.text.clone()));
        }
        notes.already_shown = std::mem::take(&mut lock(&shown));
        notes.warnings.extend(notes.already_shown.iter().cloned());
        let has_matches = !listed.keys.is_empty();
        let proteins = has_matches.then(|| self.map_proteins(listed, &mut notes.warnings));
        Ok((notes, proteins.unwrap_or_default()))
    }
}
