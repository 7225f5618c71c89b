//! The stable library interface: a model with its options and database, applied to spectra or
//! files.

use std::{
    path::{Path, PathBuf},
    sync::{Arc, mpsc},
    thread::{self, JoinHandle},
};

use crate::{
    analysis::{AnalysedRow, ResultRow, RunNotes},
    formats::{self, Inputs},
    identify::{Outcome, identify},
    model::{Engine, EngineError, Model},
    pipeline::{NamedModel, Search, worker_engines},
    protein::{Database, DecoyRule},
    run::{Destination, Runner, Searching, drive},
    search::{self, Job, OptionChanges, OptionError, Options, Plan},
    settings::Settings,
    spectrum::Spectrum,
};

/// How many rows may wait for the caller, beside those that the workers hold.
const WAITING_ROWS: usize = 64;

/// Why a [`Sequencer`] cannot be made or run, or a file cannot be read.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    fn new(cause: impl std::fmt::Display) -> Self {
        Self(format!("{cause:#}"))
    }
}

impl From<OptionError> for Error {
    fn from(error: OptionError) -> Self {
        Self::new(error)
    }
}

impl From<EngineError> for Error {
    fn from(error: EngineError) -> Self {
        Self(error.0)
    }
}

impl Database {
    /// Reads FASTA files of proteins or of nucleotides, plain or gzip. Decoy entries are left out.
    pub fn open(paths: &[impl AsRef<Path>]) -> Result<Self, Error> {
        formats::open_database(paths, DecoyRule::default()).map_err(Error::new)
    }
}

/// Sequences spectra with the native engine. Make one for each thread, and share the model.
pub struct Sequencer {
    sequencer: search::Sequencer,
    search: Search,
}

impl Sequencer {
    /// `options` are changes to the defaults, spelled as on the command line.
    pub fn new(model: impl Into<Arc<Model>>, options: &OptionChanges) -> Result<Self, Error> {
        let plan = Arc::new(Plan::new(Options::default().with(options)?));
        let model: Arc<Model> = model.into();
        let sequencer = search::Sequencer::new(Arc::clone(&model), Engine::Native)?;
        let model = Arc::new(NamedModel { name: model.name().into(), model });
        Ok(Self { sequencer, search: Search { model, ion_trap_model: None, plan, database: None } })
    }

    /// Matches each peptide against these proteins, which fills [`crate::Peptide::database`].
    pub fn with_database(mut self, database: impl Into<Arc<Database>>) -> Self {
        self.search.database = Some(database.into());
        self
    }

    /// Works on the calling thread. A bad spectrum is no error: its outcome has the reason.
    pub fn sequence(&mut self, spectrum: &Spectrum) -> Result<Outcome, Error> {
        let job = Job::new(spectrum, &self.search.plan);
        let mut outcomes =
            identify(&mut self.sequencer, &[(job, self.search.database.as_deref())])?;
        outcomes.pop().ok_or_else(|| Error::new("the search gave no outcome"))
    }

    /// Sequences every MS2 spectrum of some files or folders, on all cores and in constant memory.
    /// It reads MGF, mzML, mzXML, MS2 and MSP, plain or gzip. A missing path is an error at once.
    pub fn sequence_files(&self, paths: &[impl AsRef<Path>]) -> Result<Rows, Error> {
        let paths: Vec<PathBuf> = paths.iter().map(|path| path.as_ref().into()).collect();
        let inputs = Inputs::find(&paths).map_err(Error::new)?;
        let (engines, settings) = (worker_engines(&[Engine::Native], None), Settings::default());
        let runner = Runner::on_engines(self.search.clone(), &engines, &settings)?;
        let warnings = inputs.passed_over.iter().map(|why| format!("passed over {why}")).collect();
        let (sender, rows) = mpsc::sync_channel(WAITING_ROWS);
        let run = thread::Builder::new().spawn(move || {
            let files = inputs.files.clone();
            let take =
                move |AnalysedRow { row: ResultRow { place, spectrum, outcome, .. }, .. }| {
                    let file = files[place.file].clone();
                    Ok(sender.send(Row { file, index: place.index, spectrum, outcome })?)
                };
            let mut source = Searching::of_files(&runner, &settings, inputs)?;
            source.lists_all_places = true;
            let destinations = vec![Destination::Rows(Box::new(take))];
            Ok(drive(source, settings.filters, destinations, &mut |_| Ok(()))?.findings.notes)
        });
        Ok(Rows { rows, run: Some(run.map_err(Error::new)?), warnings })
    }
}

/// One spectrum of a file, and what became of it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// The file that holds it.
    pub file: PathBuf,
    /// Among the file's MS2 spectra, from 0.
    pub index: u64,
    /// Centroided, as it was searched.
    pub spectrum: Spectrum,
    /// Its peptides, or the reason why it has none.
    pub outcome: Outcome,
}

/// The rows of some files, in input order. Dropping it stops the work.
///
/// A damaged file gives its rows up to the damage, and the other files are still read. The last
/// item is then an error that names each such file.
#[derive(Debug)]
pub struct Rows {
    rows: mpsc::Receiver<Row>,
    run: Option<JoinHandle<anyhow::Result<RunNotes>>>,
    warnings: Vec<String>,
}

impl Rows {
    /// About the files, such as one that holds no MS2 spectra. Complete once the rows have ended.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

impl Iterator for Rows {
    type Item = Result<Row, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if let Ok(row) = self.rows.recv() {
            return Some(Ok(row));
        }
        match self.run.take()?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)) {
            Ok(notes) => {
                let failures = notes.failures();
                self.warnings.extend(notes.files.into_iter().flat_map(|file| file.warnings));
                (!failures.is_empty()).then(|| Err(Error(failures.join("\n"))))
            }
            Err(error) => Some(Err(Error::new(error))),
        }
    }
}
