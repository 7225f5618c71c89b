//! `novostream sequence`, with its workers or servers kept for any number of runs.

use std::{
    path::PathBuf,
    sync::{Arc, Mutex},
};

use super::{
    failure::{Failure, FailureKind},
    inlet::{Inlet, SUPPLIED_NAME},
    jobs::Jobs,
    rows::Rows,
};
use crate::{
    client::Submission,
    formats::{Inputs, OutputFormat},
    pipeline::{Priority, lock},
    run::{
        Destination, OutputPaths, Runner, Searching, Supplied, check_request, drive,
        files_of_settings,
    },
    settings::{Secret, Settings},
};

/// What a run reads.
pub enum Input {
    Paths(Vec<PathBuf>),
    /// A file of this name, whose bytes come through the run's inlet.
    Bytes(String),
    /// Scans that come through the run's inlet.
    Scans,
}

pub struct Session {
    settings: Settings,
    runner: Runner,
}

impl Session {
    /// `token` is sent to the servers in place of a file's.
    pub fn open(options: Vec<(String, String)>, token: Option<String>) -> Result<Self, Failure> {
        let settings = Settings::load_named(options).map_err(Failure::of_options)?;
        let settings = Settings { token: token.map(Secret), ..settings };
        let runner =
            Runner::start(&settings).map_err(|error| Failure::of(error, outage(&settings)))?;
        Ok(Self { settings, runner })
    }

    pub fn warnings(&self) -> Vec<String> {
        self.settings.warnings.iter().cloned().chain(self.runner.warnings()).collect()
    }

    /// The jobs on the session's servers. New jobs get the session's options.
    pub fn jobs(&self) -> Result<Jobs, Failure> {
        Jobs::open(&self.settings)
    }

    /// A missing path is an error at once. With `store`, the run goes to that file in place of the
    /// rows. A live run goes ahead of all others.
    pub fn sequence(
        self: &Arc<Self>,
        input: Input,
        store: Option<PathBuf>,
        is_live: bool,
    ) -> Result<Rows, Failure> {
        let named = |name: &str| Inputs { files: vec![name.into()], ..Inputs::default() };
        let (inputs, fed) = match input {
            Input::Paths(paths) => {
                let found = Inputs::find(&paths);
                (found.map_err(|error| Failure::of(error, FailureKind::Input))?, None)
            }
            Input::Bytes(name) => (named(&name), Some(Inlet::of_bytes())),
            Input::Scans if self.settings.run.method().is_some() => {
                let cause = anyhow::anyhow!("dia needs a whole run: give its file");
                return Err(Failure::of_options(cause));
            }
            Input::Scans => (named(SUPPLIED_NAME), Some(Inlet::of_scans())),
        };
        let (inlet, supplied) = fed.unzip();
        let warnings = Arc::new(Mutex::new(Vec::new()));
        let kept = Arc::clone(&warnings);
        let submission = Submission {
            priority: if is_live { Priority::Live } else { Priority::Bulk },
            warn: Arc::new(move |warning| lock(&kept).push(warning)),
        };
        let mut rows = self.start(inputs, supplied.into_iter().collect(), store, submission)?;
        (rows.inlet, rows.warnings) = (inlet.unwrap_or_default(), warnings);
        Ok(rows)
    }

    fn start(
        self: &Arc<Self>,
        inputs: Inputs,
        supplied: Vec<Supplied>,
        store: Option<PathBuf>,
        submission: Submission,
    ) -> Result<Rows, Failure> {
        // The run has its own thread, and the host should get these errors from this call.
        let has_database = self.runner.database_name().is_some();
        check_request(has_database, &self.settings.filters, std::iter::empty())
            .and_then(|()| self.settings.check_features(inputs.files.len()))
            .map_err(Failure::of_options)?;
        let (session, known) = (Arc::clone(self), self.warnings());
        Rows::start(outage(&self.settings), known, move |chunks, interrupt| {
            let Self { settings, runner } = &*session;
            let destinations = match store {
                None => vec![Destination::stream(OutputFormat::Jsonl, chunks)],
                Some(path) => {
                    let format = Some(OutputFormat::Novo);
                    let paths =
                        OutputPaths { output: vec![path], format, ..OutputPaths::default() };
                    paths.open(&[files_of_settings(settings), inputs.files.clone()].concat())?
                }
            };
            let mut source = Searching::of_files(runner, settings, inputs)?;
            (source.supplied, source.interrupt) = (supplied, interrupt.clone());
            source.submission = submission;
            // A run that its caller has stopped must not leave a file.
            drive(source, settings.filters, destinations, &mut |_| interrupt.check())
        })
    }
}

fn outage(settings: &Settings) -> FailureKind {
    if settings.server.is_empty() { FailureKind::Other } else { FailureKind::Server }
}
