//! `novostream sequence`, with its workers or servers kept for any number of runs.

use std::{
    path::PathBuf,
    sync::{Arc, mpsc},
};

use super::{
    failure::{Failure, FailureKind},
    rows::{Rows, WAITING},
};
use crate::{
    formats::{Inputs, OutputFormat},
    run::{
        Destination, OutputPaths, Runner, Searching, Supplied, check_request, drive,
        files_of_settings,
    },
    settings::{Secret, Settings},
};

/// For the `file` of spectra that come from none.
const SUPPLIED_NAME: &str = "memory";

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

    /// A missing path is an error at once. With `store`, the run goes to that file in place of the
    /// rows.
    pub fn sequence_files(
        self: &Arc<Self>,
        paths: &[PathBuf],
        store: Option<PathBuf>,
    ) -> Result<Rows, Failure> {
        let inputs = Inputs::find(paths).map_err(|error| Failure::of(error, FailureKind::Input))?;
        self.start(inputs, Vec::new(), store)
    }

    /// For the scans that [`Rows::offer`] takes.
    pub fn sequence_supplied(self: &Arc<Self>, store: Option<PathBuf>) -> Result<Rows, Failure> {
        if self.settings.run.method().is_some() {
            return Err(Failure::of_options(anyhow::anyhow!(
                "dia needs a whole run: give its file"
            )));
        }
        let (sender, scans) = mpsc::sync_channel(WAITING);
        let inputs = Inputs { files: vec![SUPPLIED_NAME.into()], ..Inputs::default() };
        Ok(self.start(inputs, vec![Supplied::Spectra(scans)], store)?.taking_scans(sender))
    }

    fn start(
        self: &Arc<Self>,
        inputs: Inputs,
        supplied: Vec<Supplied>,
        store: Option<PathBuf>,
    ) -> Result<Rows, Failure> {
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
            // A run that its caller has stopped must not leave a file.
            drive(source, settings.filters, destinations, &mut |_| interrupt.check())
        })
    }
}

fn outage(settings: &Settings) -> FailureKind {
    if settings.server.is_empty() { FailureKind::Other } else { FailureKind::Server }
}
