//! The client behind `--server`. It spreads a run over replicas, and resends a lost one's spectra.

mod backlog;
mod discovery;
mod failure;
mod jobs;
mod mapping;
mod replica;
mod setup;
mod target;

use std::{
    collections::BTreeSet,
    sync::{Arc, mpsc},
    time::{Duration, Instant},
};

use backlog::Backlog;
pub use backlog::Submission;
use discovery::{first_contact, follow};
use futures_util::future::select_ok;
pub use jobs::{JobClient, JobError, JobSubmission, job_options};
use mapping::Mapping;
use setup::RunSetup;
use target::Target;
use tokio::{runtime::Runtime, task::AbortHandle};

use crate::{
    pipeline::{Answer, ModelIdentity},
    protein::{DatabaseFile, PeptideKey, ProteinMap},
    search::Options,
    settings::Settings,
    spectrum::{MAX_PEAKS, Spectrum},
    wire::proto,
};

/// Enough for a dozen small replicas, with slack for one that falls behind.
const SMALLEST_WINDOW: usize = 4096;

pub struct Client {
    runtime: Runtime,
    targets: Arc<[Target]>,
    setup: Arc<RunSetup>,
    window: usize,
    retry_time: Duration,
    max_request_bytes: usize,
}

impl Client {
    /// Returns once any one replica has answered.
    pub fn connect(settings: &Settings) -> anyhow::Result<Self> {
        let targets = settings.server.iter().map(|url| Target::new(url, settings));
        let targets = targets.collect::<Result<Arc<[_]>, _>>()?;
        let runtime =
            tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build()?;
        let until = Instant::now() + Duration::from_secs_f64(settings.connect_seconds);
        let first_contacts = targets.iter().map(|target| Box::pin(first_contact(target, until)));
        let listing = runtime
            .block_on(async { select_ok(first_contacts).await.map(|(listing, _)| listing) })??;
        let setup = Arc::new(RunSetup::new(settings, &listing)?);
        let window = SMALLEST_WINDOW.max(4 * targets.len() * listing.saturating_spectra as usize);
        let retry_time = Duration::from_secs_f64(settings.retry_seconds);
        let max_request_bytes = listing.max_request_bytes.try_into().unwrap_or(usize::MAX);
        Ok(Self { runtime, targets, setup, window, retry_time, max_request_bytes })
    }

    pub fn model(&self) -> &ModelIdentity {
        &self.setup.model
    }

    pub fn ion_trap_model(&self) -> Option<&ModelIdentity> {
        self.setup.ion_trap_model.as_ref()
    }

    pub fn options(&self) -> &Options {
        &self.setup.options
    }

    pub fn database_name(&self) -> Option<&str> {
        self.setup.database.as_deref()
    }

    /// Empty without a database, and from a server too old to list them.
    pub fn database_files(&self) -> &[DatabaseFile] {
        &self.setup.database_files
    }

    /// Every place of these peptides in the server's database, which must still have the files that
    /// the run began with. `None` without one, and from a server too old to tell.
    pub fn map_peptides(
        &self,
        peptides: &BTreeSet<PeptideKey>,
    ) -> anyhow::Result<Option<ProteinMap>> {
        let Some(database) = self.setup.database.clone() else { return Ok(None) };
        let file_checksums = self.database_files().iter().map(|file| file.sha256.clone()).collect();
        let mapping = Mapping {
            targets: &self.targets,
            request: proto::MapPeptidesRequest { database, file_checksums, peptides: Vec::new() },
            max_request_bytes: self.max_request_bytes,
            retry_time: self.retry_time,
        };
        self.runtime.block_on(mapping.map(&peptides.iter().collect::<Vec<_>>()))
    }

    pub fn window(&self) -> usize {
        self.window
    }

    /// Each spectrum submitted to the run is delivered once, or an outage is.
    pub fn begin(&self, deliver: mpsc::Sender<Answer>, submission: Submission) -> Run {
        let backlog = Arc::new(Backlog::new(deliver, self.retry_time, submission));
        let (targets, setup) = (Arc::clone(&self.targets), Arc::clone(&self.setup));
        let task = self.runtime.spawn(follow(targets, setup, Arc::clone(&backlog)));
        Run { backlog, task: task.abort_handle() }
    }
}

/// Dropping it cancels its calls.
pub struct Run {
    backlog: Arc<Backlog>,
    task: AbortHandle,
}

impl Run {
    pub fn submit(&self, index: u64, spectrum: Spectrum) {
        // One that is this large might not fit a request, and needs no server to be refused.
        let is_huge = spectrum.mz.len().max(spectrum.intensity.len()) > MAX_PEAKS;
        match is_huge.then(|| spectrum.check()) {
            Some(Err(defect)) => self.backlog.answer(index, spectrum, defect.into()),
            _ => self.backlog.add(index, spectrum),
        }
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        self.task.abort();
    }
}
