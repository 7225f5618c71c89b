//! The client behind `--server`. It spreads a run over replicas, and resends a lost one's spectra.

mod backlog;
mod failure;
mod jobs;
mod mapping;
mod replica;
mod target;

use std::{
    collections::{BTreeMap, BTreeSet},
    net::SocketAddr,
    sync::{Arc, mpsc},
    time::{Duration, Instant},
};

use anyhow::Context;
use backlog::Backlog;
pub use backlog::Submission;
use failure::Failure;
use futures_util::future::select_ok;
pub use jobs::{JobClient, JobError, JobSubmission, job_options};
use mapping::Mapping;
use replica::Replica;
use target::Target;
use tokio::{
    runtime::Runtime,
    task::{AbortHandle, JoinSet},
};

use crate::{
    pipeline::{Answer, ModelIdentity},
    protein::{DatabaseFile, PeptideKey, ProteinMap},
    search::{OptionError, Options},
    settings::{Settings, UsageError, databases::NO_DATABASE},
    spectrum::{MAX_PEAKS, Spectrum},
    wire::proto,
};

/// How often names are looked up again, to find replicas that have been added.
const LOOKUP_INTERVAL: Duration = Duration::from_secs(5);
const CONNECT_PAUSE: Duration = Duration::from_millis(100);
/// Enough for a dozen small replicas, with slack for one that falls behind.
const SMALLEST_WINDOW: usize = 4096;

/// What the run asks of every replica, and what the first to answer made of it.
struct RunSetup {
    request: proto::Options,
    options: Options,
    model: ModelIdentity,
    ion_trap_model: Option<ModelIdentity>,
    database: Option<String>,
    database_files: Vec<DatabaseFile>,
}

impl RunSetup {
    fn new(settings: &Settings, listing: &proto::ListModelsResponse) -> anyhow::Result<Self> {
        let defaults = listing.default_options.clone().unwrap_or_default();
        let name = settings.model.as_ref().unwrap_or(&defaults.model);
        let model = listing.models.iter().find(|model| model.name == *name).with_context(|| {
            let names: Vec<_> = listing.models.iter().map(|model| model.name.as_str()).collect();
            format!("the server has no model named {name:?}; it has {}", names.join(", "))
        })?;
        // With a FASTA file of this machine, the server's matches would be thrown away.
        let asked = if settings.fasta.is_empty() {
            settings.database.as_deref()
        } else {
            Some(NO_DATABASE)
        };
        let database = Some(asked.unwrap_or(&defaults.database))
            .filter(|name| !["", NO_DATABASE].contains(name));
        let names: Vec<_> =
            listing.databases.iter().map(|database| database.name.as_str()).collect();
        if let Some(name) = database.filter(|name| !names.contains(name)) {
            anyhow::bail!("the server has no database named {name:?}; it has {names:?}");
        }
        let chosen = listing.databases.iter().filter(|listed| Some(&*listed.name) == database);
        let mut setup = Self {
            request: proto::Options {
                model: settings.model.clone().unwrap_or_default(),
                database: database.unwrap_or(NO_DATABASE).into(),
                ..(&settings.search).into()
            },
            database: database.map(String::from),
            database_files: chosen
                .flat_map(|listed| listed.files.clone())
                .map(Into::into)
                .collect(),
            options: Options::default(),
            model: ModelIdentity { name: name.clone(), checksum: model.checksum.clone() },
            ion_trap_model: (listing.models.iter())
                .find(|model| settings.model.is_none() && model.name == listing.ion_trap_model)
                .map(|model| ModelIdentity {
                    name: model.name.clone(),
                    checksum: model.checksum.clone(),
                }),
        };
        setup.options =
            setup.options_under(&defaults).map_err(|error| UsageError(error.to_string()))?;
        Ok(setup)
    }

    /// The options in force on a server with these defaults.
    fn options_under(&self, defaults: &proto::Options) -> Result<Options, OptionError> {
        Options::default().with(&defaults.changes())?.with(&self.request.changes())
    }
}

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

/// A server's listing, or its refusal. The outer error is for one not reached in time.
type Contact = anyhow::Result<anyhow::Result<proto::ListModelsResponse>>;

async fn first_contact(target: &Target, until: Instant) -> Contact {
    let ask = async |address| -> Contact {
        let mut stub = match target.stub(address) {
            Ok(stub) => stub,
            Err(error) => return Ok(Err(error)),
        };
        match stub.list_models(proto::ListModelsRequest {}).await.map_err(Failure::from) {
            Ok(listing) => Ok(Ok(listing.into_inner())),
            Err(Failure::Fatal(cause)) => Ok(Err(anyhow::anyhow!("{target}: {cause}"))),
            Err(Failure::Lost(cause)) => anyhow::bail!(cause),
            Err(Failure::Busy(_)) => anyhow::bail!("it is busy"),
        }
    };
    loop {
        let contact = match target.addresses().await {
            Ok(addresses) if addresses.is_empty() => {
                Err(anyhow::anyhow!("its name has no address"))
            }
            Ok(addresses) => select_ok(addresses.into_iter().map(|at| Box::pin(ask(at))))
                .await
                .map(|found| found.0),
            Err(error) => Err(error),
        };
        if contact.is_ok() || Instant::now() >= until {
            return contact.with_context(|| {
                let asked = "is it running, and do both sides agree on TLS?";
                let faults = target.certificate_faults.iter().map(|fault| format!(" ({fault})"));
                format!("cannot reach {target}; {asked}{}", faults.collect::<String>())
            });
        }
        tokio::time::sleep(CONNECT_PAUSE).await;
    }
}

/// Keeps a task at work for each address that the targets have now.
async fn follow(targets: Arc<[Target]>, setup: Arc<RunSetup>, backlog: Arc<Backlog>) {
    let mut tasks = JoinSet::new();
    let mut replicas: BTreeMap<(usize, SocketAddr), AbortHandle> = BTreeMap::new();
    loop {
        for (number, target) in targets.iter().enumerate() {
            // While a name cannot be looked up, its known replicas stay.
            let addresses = match target.addresses().await {
                Ok(addresses) => addresses,
                Err(error) => {
                    backlog.warn(format!("{error:#}"));
                    backlog.note_loss(&format!("{error:#}"));
                    continue;
                }
            };
            let is_gone = |key: &(usize, SocketAddr), _: &mut _| {
                key.0 == number && !addresses.contains(&key.1)
            };
            replicas.extract_if(.., is_gone).for_each(|(_, task)| task.abort());
            for &address in &addresses {
                if replicas.contains_key(&(number, address)) {
                    continue;
                }
                let stub = match target.stub(address) {
                    Ok(stub) => stub,
                    Err(error) => return backlog.fail(format!("{error:#}")),
                };
                let is_expected = addresses.len() == 1;
                let name =
                    if is_expected { target.to_string() } else { format!("{target} ({address})") };
                let (setup, backlog) = (Arc::clone(&setup), Arc::clone(&backlog));
                let replica = Replica { name, stub, is_expected, setup, backlog };
                replicas.insert((number, address), tasks.spawn(replica.work()));
            }
            backlog.set_replicas(replicas.len());
        }
        tokio::time::sleep(LOOKUP_INTERVAL).await;
        while let Some(ended) = tasks.try_join_next() {
            if ended.is_err_and(|error| error.is_panic()) {
                backlog.fail("the client failed".into());
            }
        }
    }
}
