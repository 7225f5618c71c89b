//! A run on its own thread. Nothing here blocks for long, so that the host can heed Ctrl-C.

use std::{
    io::{self, Write},
    sync::{
        Arc, Mutex,
        mpsc::{self, RecvTimeoutError},
    },
    thread::{self, JoinHandle},
    time::Duration,
};

use super::{
    failure::{Failure, FailureKind},
    inlet::Inlet,
};
use crate::{
    pipeline::lock,
    run::{Interrupt, InterruptOnDrop, Report},
};

/// How many pieces of output may wait.
const WAITING: usize = 64;

/// Where a run writes what [`Rows::take`] gives.
pub(super) struct Chunks(mpsc::SyncSender<Vec<u8>>);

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
    /// The host has been given the `known` warnings already.
    fn of(report: anyhow::Result<Report>, known: &[String], outage: FailureKind) -> Self {
        let Report { run, findings, .. } = match report {
            Ok(report) => report,
            Err(error) => {
                return Self {
                    warnings: Vec::new(),
                    failure: Some(Failure::of(error, FailureKind::Other)),
                };
            }
        };
        let fresh = run.warnings.iter().filter(|warning| !known.contains(warning));
        let kind = if findings.notes.outage.is_some() { outage } else { FailureKind::Input };
        let message = findings.notes.failures().join("\n");
        Self {
            warnings: fresh.chain(findings.warnings_to_show()).cloned().collect(),
            failure: (!message.is_empty()).then_some(Failure { kind, message }),
        }
    }
}

/// One run. Dropping it stops the work.
pub struct Rows {
    chunks: Mutex<mpsc::Receiver<Vec<u8>>>,
    pub(super) inlet: Inlet,
    /// Those that cannot wait for the end of the run.
    pub(super) warnings: Arc<Mutex<Vec<String>>>,
    run: Option<JoinHandle<End>>,
    interrupt: Option<InterruptOnDrop>,
}

impl Drop for Rows {
    fn drop(&mut self) {
        self.stop();
    }
}

impl Rows {
    /// `outage` is the kind of a failure of the workers or the servers.
    pub(super) fn start(
        outage: FailureKind,
        known_warnings: Vec<String>,
        run: impl FnOnce(Chunks, Interrupt) -> anyhow::Result<Report> + Send + 'static,
    ) -> Result<Self, Failure> {
        let ((sender, chunks), interrupt) = (mpsc::sync_channel(WAITING), Interrupt::default());
        let on_drop = interrupt.on_drop();
        // The channel closes with the thread, even if the run writes to a file and not to it.
        let work = move || End::of(run(Chunks(sender.clone()), interrupt), &known_warnings, outage);
        let run = thread::Builder::new().name("run".into()).spawn(work);
        let run = Some(run.map_err(|error| Failure::of(error, FailureKind::Other))?);
        Ok(Self {
            chunks: Mutex::new(chunks),
            inlet: Inlet::default(),
            warnings: Arc::default(),
            run,
            interrupt: Some(on_drop),
        })
    }

    /// It is closed, unless the run waits for the host's input.
    pub fn inlet(&self) -> Inlet {
        self.inlet.clone()
    }

    /// Those that have come up since the last call.
    pub fn take_warnings(&self) -> Vec<String> {
        std::mem::take(&mut lock(&self.warnings))
    }

    /// Stops the work, as dropping the run does.
    pub fn stop(&mut self) {
        // If the inlet closed first, the input would look complete, and the run might be stored.
        (self.interrupt, self.run) = (None, None);
        self.inlet.close();
        self.chunks = Mutex::new(mpsc::sync_channel(0).1);
    }

    /// The output that is ready within this time. Its last line may be unfinished.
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
