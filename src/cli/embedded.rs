//! `novostream sequence` for a program that embeds it, as the Python module does: the flags by
//! name, the rows as JSON Lines, and errors by kind.
//!
//! A run has its own thread, and nothing here blocks for long, so that the host can heed Ctrl-C.

use std::{
    io::{self, Write},
    path::PathBuf,
    sync::{
        Arc, Mutex,
        mpsc::{self, RecvTimeoutError, TrySendError},
    },
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use super::sequence::RunArguments;
pub use crate::formats::SuppliedScan;
use crate::{
    formats::{Inputs, Output, OutputFormat, ReadError, Tables},
    model::{EngineError, ModelError},
    pipeline::lock,
    run::{
        Destination, InputFiles, Interrupt, InterruptOnDrop, Report, Request, Runner, Supplied,
        parse_named,
    },
    settings::{Secret, Settings, UsageError},
};

/// For the `file` of spectra that come from none.
const SUPPLIED_NAME: &str = "memory";
/// How many rows, and how many supplied scans, may wait.
const WAITING: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FailureKind {
    Options,
    Input,
    Model,
    Server,
    Other,
}

/// With the command's message.
#[derive(Debug)]
pub struct Failure {
    pub kind: FailureKind,
    pub message: String,
}

impl Failure {
    fn of(error: impl Into<anyhow::Error>, otherwise: FailureKind) -> Self {
        let error = error.into();
        let kind = match () {
            () if error.is::<UsageError>() => FailureKind::Options,
            () if error.is::<ReadError>() => FailureKind::Input,
            () if error.is::<ModelError>() || error.is::<EngineError>() => FailureKind::Model,
            () => otherwise,
        };
        Self { kind, message: format!("{error:#}") }
    }
}

/// The options with their workers or their servers, for any number of runs.
pub struct Session {
    request: Request,
    settings: Settings,
    runner: Runner,
}

impl Session {
    /// `token` is sent to the servers in place of a file's.
    pub fn open(options: Vec<(String, String)>, token: Option<String>) -> Result<Self, Failure> {
        let wrong = |error| Failure::of(error, FailureKind::Options);
        let arguments = parse_named::<RunArguments>(options).map_err(anyhow::Error::from);
        let (request, mut settings) = arguments.and_then(RunArguments::load).map_err(wrong)?;
        settings.token = token.map(Secret);
        request.adapt(&mut settings);
        let runner =
            Runner::start(&settings).map_err(|error| Failure::of(error, outage(&settings)))?;
        settings.warnings.extend(runner.warning.clone());
        Ok(Self { request, settings, runner })
    }

    pub fn warnings(&self) -> &[String] {
        &self.settings.warnings
    }

    /// A missing path is an error at once.
    pub fn sequence_files(self: &Arc<Self>, paths: &[PathBuf]) -> Result<Rows, Failure> {
        let inputs = Inputs::find(paths).map_err(|error| Failure::of(error, FailureKind::Input))?;
        let checked = self.request.check_feature_tables(&inputs);
        checked.map_err(|error| Failure::of(error, FailureKind::Options))?;
        self.start(inputs, None, None)
    }

    /// For the scans that [`Rows::offer`] takes.
    pub fn sequence_supplied(self: &Arc<Self>) -> Result<Rows, Failure> {
        if self.request.flags.method().is_some() {
            let message = "dia needs a whole run: give its file".into();
            return Err(Failure { kind: FailureKind::Options, message });
        }
        let (sender, scans) = mpsc::sync_channel(WAITING);
        let inputs = Inputs { files: vec![SUPPLIED_NAME.into()], ..Inputs::default() };
        self.start(inputs, Some(Supplied::Spectra(scans)), Some(sender))
    }

    fn start(
        self: &Arc<Self>,
        inputs: Inputs,
        supplied: Option<Supplied>,
        scans: Option<mpsc::SyncSender<SuppliedScan>>,
    ) -> Result<Rows, Failure> {
        let described = self.request.flags.describe(&self.runner, Vec::new());
        described.map_err(|error| Failure::of(error, FailureKind::Options))?;
        let (session, interrupt) = (Arc::clone(self), Interrupt::default());
        let ((sender, chunks), on_drop) = (mpsc::sync_channel(WAITING), interrupt.on_drop());
        let run = thread::Builder::new().name("run".into()).spawn(move || {
            let Self { request, settings, runner } = &*session;
            let (paths, supplied) = (&inputs.files[..], Mutex::new(supplied));
            let files = InputFiles { paths, supplied, interrupt, ..InputFiles::default() };
            let (format, output) = (OutputFormat::Jsonl, Output::stream(Chunks(sender)));
            let destination = Destination { format, output, tables: Tables::default() };
            let report = request.run_on(runner, settings, files, None, destination, drop);
            let passed_over = inputs.passed_over.iter().map(|why| format!("passed over {why}"));
            End::of(report, passed_over.collect(), outage(settings))
        });
        let run = run.map_err(|error| Failure::of(error, FailureKind::Other))?;
        Ok(Rows { chunks: Mutex::new(chunks), scans, run: Some(run), interrupt: Some(on_drop) })
    }
}

fn outage(settings: &Settings) -> FailureKind {
    if settings.server.is_empty() { FailureKind::Other } else { FailureKind::Server }
}

struct Chunks(mpsc::SyncSender<Vec<u8>>);

impl Write for Chunks {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.send(bytes.into()).map(|()| bytes.len()).or(Err(io::ErrorKind::BrokenPipe.into()))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// What is left to say after the last row.
#[derive(Default)]
pub struct End {
    pub warnings: Vec<String>,
    pub failure: Option<Failure>,
}

impl End {
    fn of(report: anyhow::Result<Report>, mut warnings: Vec<String>, outage: FailureKind) -> Self {
        let failure = match report {
            Err(error) => Some(Failure::of(error, FailureKind::Other)),
            Ok(report) => {
                warnings.extend(report.warnings);
                let kind = if report.had_outage { outage } else { FailureKind::Input };
                let message = report.summary.failures.join("\n");
                (!message.is_empty()).then_some(Failure { kind, message })
            }
        };
        Self { warnings, failure }
    }
}

/// One run. Dropping it stops the work.
pub struct Rows {
    chunks: Mutex<mpsc::Receiver<Vec<u8>>>,
    scans: Option<mpsc::SyncSender<SuppliedScan>>,
    run: Option<JoinHandle<End>>,
    interrupt: Option<InterruptOnDrop>,
}

impl Rows {
    /// False if there was no room in this time, or the run has ended.
    pub fn offer(&self, mut scan: SuppliedScan, patience: Duration) -> bool {
        let started = Instant::now();
        while let Some(sender) = &self.scans {
            match sender.try_send(scan) {
                Err(TrySendError::Full(back)) if started.elapsed() < patience => scan = back,
                sent => return sent.is_ok(),
            }
            thread::sleep(Duration::from_millis(2));
        }
        false
    }

    /// No scan follows.
    pub fn close_input(&mut self) {
        self.scans = None;
    }

    /// As dropping it does.
    pub fn stop(&mut self) {
        (self.scans, self.interrupt, self.run) = (None, None, None);
        self.chunks = Mutex::new(mpsc::sync_channel(0).1);
    }

    /// The JSON Lines that are ready within this time, of which the last may be unfinished.
    pub fn take(&mut self, patience: Duration) -> Result<Vec<u8>, End> {
        let chunks = lock(&self.chunks);
        match chunks.recv_timeout(patience) {
            Ok(first) => Ok([first]
                .into_iter()
                .chain(chunks.try_iter().take(WAITING))
                .collect::<Vec<_>>()
                .concat()),
            Err(RecvTimeoutError::Timeout) => Ok(Vec::new()),
            Err(RecvTimeoutError::Disconnected) => {
                let ended = self.run.take().map_or(Ok(End::default()), JoinHandle::join);
                let message = "the run failed on a bug; standard error has its place".into();
                let failure = Some(Failure { kind: FailureKind::Other, message });
                Err(ended.unwrap_or(End { warnings: Vec::new(), failure }))
            }
        }
    }
}
