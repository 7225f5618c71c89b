//! `novostream export`, and the peaks of one stored spectrum.

use std::path::PathBuf;

use clap::ValueEnum;
use serde_json::json;

use super::{
    failure::{Failure, FailureKind},
    rows::Rows,
};
use crate::{
    analysis::{Analysis, Cuts, ResultRow, Run},
    chemistry::Peptidoform,
    formats::{OutputFormat, label_ions, labelling_tolerance},
    run::{self, Destination, OutputPaths, RowSource, check_request, drive},
    settings::{UsageError, filters_named},
    store::StoredRun,
};

/// Stored runs that have been found sound enough to open.
pub struct StoredRuns {
    paths: Vec<PathBuf>,
    run: Run,
}

impl StoredRuns {
    pub fn open(paths: &[PathBuf]) -> Result<Self, Failure> {
        // The host may change its working folder before it reads them.
        let whole = |path: &PathBuf| std::path::absolute(path).unwrap_or(path.clone());
        let paths: Vec<PathBuf> = paths.iter().map(whole).collect();
        let opened = run::StoredRuns::open(&paths);
        Ok(Self {
            run: opened.map_err(|error| Failure::of(error, FailureKind::Input))?.run(),
            paths,
        })
    }

    /// The names of their inputs.
    pub fn files(&self) -> Vec<String> {
        self.run.files.iter().map(|file| file.name.clone()).collect()
    }

    /// Writes `output`, or else gives the text of the format as the rows.
    pub fn export(
        &self,
        filters: Vec<(String, String)>,
        format: Option<&str>,
        output: Option<PathBuf>,
    ) -> Result<Rows, Failure> {
        let unknown = |_| UsageError(format!("unknown format {:.40}", format.unwrap_or_default()));
        let format = format.map(|name| OutputFormat::from_str(name, true).map_err(unknown));
        let format = format.transpose().map_err(Failure::of_options)?;
        let filters = filters_named(filters).map_err(Failure::of_options)?;
        // The run has its own thread, and the host should get this error from this call.
        check_request(self.run.has_database(), &filters, format.into_iter())
            .map_err(Failure::of_options)?;
        let paths = self.paths.clone();
        Rows::start(FailureKind::Input, Vec::new(), move |chunks, interrupt| {
            let destinations = match output {
                None => vec![Destination::stream(format.unwrap_or(OutputFormat::Jsonl), chunks)],
                Some(path) => OutputPaths { output: vec![path], format, ..OutputPaths::default() }
                    .open(&paths)?,
            };
            drive(run::StoredRuns::open(&paths)?, filters, destinations, &mut |_| interrupt.check())
        })
    }

    /// JSON of a spectrum's peaks, named after the fragments of `peptide` or else of its accepted
    /// answer. `None` if that file has no spectrum of this index.
    pub fn spectrum(
        &self,
        file: usize,
        index: u64,
        peptide: Option<&str>,
    ) -> Result<Option<String>, Failure> {
        let peptide =
            peptide.map(str::parse::<Peptidoform>).transpose().map_err(Failure::of_options)?;
        let found =
            self.find(file, index).map_err(|error| Failure::of(error, FailureKind::Input))?;
        let mut analysis =
            Analysis::new(&self.run, Cuts::keeping_all(self.run.filters), false, false);
        let Some(row) = found.and_then(|row| analysis.analyse(row)) else { return Ok(None) };
        let spectrum = &row.spectrum;
        let mut peaks: Vec<_> =
            spectrum.mz.iter().copied().zip(spectrum.intensity.iter().copied()).collect();
        peaks.sort_by(|a, b| a.0.total_cmp(&b.0));
        let peptide = peptide.or_else(|| Some(row.accepted.as_ref()?.peptidoform.clone()));
        let charge = row.accepted.as_ref().map(|accepted| accepted.charge);
        let tolerance = labelling_tolerance(self.run.search_of(file), spectrum);
        let ions =
            peptide.as_ref().map(|it| label_ions(&peaks, it, charge.unwrap_or(2), tolerance));
        let (mz, intensity): (Vec<_>, Vec<_>) = peaks.into_iter().unzip();
        let facts = json!({
            "spectrum_id": spectrum.id,
            "precursor_mz": spectrum.precursor_mz,
            "charge": charge,
            "peptidoform": peptide,
            "mz": mz,
            "intensity": intensity,
            "ions": ions.unwrap_or_default(),
        });
        Ok(Some(facts.to_string()))
    }

    fn find(&self, mut file: usize, index: u64) -> anyhow::Result<Option<ResultRow>> {
        for path in &self.paths {
            let stored = StoredRun::open(path)?;
            match file.checked_sub(stored.run.files.len()) {
                Some(later) => file = later,
                None => {
                    return Ok(stored
                        .number_of(file, index)?
                        .map(|it| stored.row(it, true))
                        .transpose()?);
                }
            }
        }
        Ok(None)
    }
}
