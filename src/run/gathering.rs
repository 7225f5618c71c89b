//! Gathers an assembly's reads: from tables, from stored runs, and by sequencing spectra.

use std::{
    cell::RefCell,
    path::{Path, PathBuf},
    rc::Rc,
};

use anyhow::{Result, ensure};

use super::{
    driver::drive,
    outputs::Destination,
    paths::files_of_settings,
    runner::Runner,
    searching::Searching,
    source::{Event, RowSource},
    stored::StoredRuns,
};
use crate::{
    analysis::{AnalysedRow, Filters, Run},
    assembly::{Peaks, Read, Reads, tables},
    formats::{Inputs, Needs, ReadError, labelling_tolerance},
    settings::Settings,
    store::StoredRun,
};

/// A report draws only this many of a spectrum's peaks, the tallest.
const PEAKS_KEPT: usize = 150;

/// What the command or Python brings to the sequencing of spectrum files.
pub trait Sequencing {
    /// The settings for a file, with its own enzyme if it has one.
    fn settings(&self, enzyme: Option<&str>) -> Result<Settings>;

    /// Spectra of this many bytes are about to be sequenced.
    fn begin(&mut self, _total_bytes: Option<u64>) {}

    /// An error ends the assembly.
    fn observe(&mut self, event: Event) -> Result<()>;
}

pub enum Input {
    Table(PathBuf),
    Stored(PathBuf),
    Spectra(Inputs, Box<Settings>),
}

impl Input {
    /// What follows a last colon is an enzyme, unless the whole is a file's name.
    pub fn find(given: &Path, sequencing: &dyn Sequencing) -> Result<Self> {
        let split = given.to_str().and_then(|text| text.rsplit_once(':'));
        let split = split.filter(|(path, _)| !given.exists() && Path::new(path).exists());
        let (path, enzyme) = split.map_or((given, None), |(path, it)| (Path::new(path), Some(it)));
        if path != Path::new("-") {
            path.metadata().map_err(|error| ReadError::of_path(path, error))?;
        }
        Ok(if path.is_file() && StoredRun::is_one(path) {
            Self::Stored(path.into())
        } else if tables::is_table(path) {
            Self::Table(path.into())
        } else {
            let (inputs, settings) = (Inputs::find(&[path.into()])?, sequencing.settings(enzyme)?);
            settings.check_features(inputs.files.len())?;
            Self::Spectra(inputs, Box::new(settings))
        })
    }

    /// All that is read for it.
    pub fn files(&self) -> Vec<PathBuf> {
        match self {
            Self::Table(path) | Self::Stored(path) => vec![path.clone()],
            Self::Spectra(inputs, settings) => {
                [inputs.files.clone(), files_of_settings(settings)].concat()
            }
        }
    }
}

/// The de novo peptide, since a database's match would only repeat the database.
fn read_of(run: &Run, row: &AnalysedRow, digest: usize, keeps_peaks: bool) -> Option<Read> {
    let best = row.best()?;
    let peaks = keeps_peaks.then(|| {
        let spectrum = &row.spectrum;
        let mut peaks: Vec<_> =
            spectrum.mz.iter().copied().zip(spectrum.intensity.iter().copied()).collect();
        peaks.sort_by(|a, b| b.1.total_cmp(&a.1));
        peaks.truncate(PEAKS_KEPT);
        peaks.shrink_to_fit();
        peaks.sort_by(|a, b| a.0.total_cmp(&b.0));
        let tolerance = labelling_tolerance(run.search_of(row.place.file), spectrum);
        Box::new(Peaks { peaks, charge: best.charge, tolerance })
    });
    Some(Read {
        peptide: best.peptidoform.clone(),
        confidences: best.residues.iter().map(|residue| residue.confidence).collect(),
        digest,
        spectrum: row.spectrum.id.clone(),
        peaks,
    })
}

/// Adds the reads of a run, and returns its warnings.
fn add_run(
    source: impl RowSource,
    reads: &mut Reads,
    keeps_peaks: bool,
    sequencing: &mut dyn Sequencing,
) -> Result<Vec<String>> {
    let run = source.run();
    let shared = Rc::new(RefCell::new(std::mem::take(reads)));
    let gathered = Rc::clone(&shared);
    let take = move |row: AnalysedRow| {
        let mut reads = gathered.borrow_mut();
        let digest = reads.digest(run.name_of(row.place.file));
        read_of(&run, &row, digest, keeps_peaks).map_or(Ok(()), |read| Ok(reads.push(read)?))
    };
    let needs = Needs { peaks: keeps_peaks, ..Needs::default() };
    let destinations = vec![Destination::Rows(Box::new(take)), Destination::Findings(needs)];
    let report =
        drive(source, Filters::default(), destinations, &mut |event| sequencing.observe(event))?;
    let failures = report.findings.notes.failures();
    ensure!(failures.is_empty(), "{}", failures.join("\nerror: "));
    *reads = shared.take();
    Ok(report.run.warnings.iter().chain(report.findings.warnings()).cloned().collect())
}

/// The reads, and what the user should know of the inputs.
pub fn gather(
    inputs: Vec<Input>,
    keeps_peaks: bool,
    sequencing: &mut dyn Sequencing,
) -> Result<(Reads, Vec<String>)> {
    let (mut reads, mut warnings) = (Reads::default(), Vec::new());
    for input in inputs {
        let fresh = match input {
            Input::Table(path) => tables::read(&path, &mut reads)?,
            Input::Stored(path) => {
                add_run(StoredRuns::open(&[path])?, &mut reads, keeps_peaks, sequencing)?
            }
            Input::Spectra(files, settings) => {
                let runner = Runner::start(&settings)?;
                sequencing.begin(files.total_bytes());
                let source = Searching::of_files(&runner, &settings, files)?;
                add_run(source, &mut reads, keeps_peaks, sequencing)?
            }
        };
        for warning in fresh {
            if !warnings.contains(&warning) {
                warnings.push(warning);
            }
        }
    }
    Ok((reads, warnings))
}
