//! Sequencing in this process or on servers, behind one blocking interface.

use std::{
    collections::BTreeSet,
    sync::{Arc, mpsc},
};

use anyhow::Context;

use super::interrupt::Interrupt;
use crate::{
    client::{Client, Submission},
    identify::{Outcome, annotate},
    model::{Engine, EngineError, Model, ModelError},
    pipeline::{
        Caller, EngineWorker, Feed, ION_TRAP_MODEL, ModelIdentity, NamedModel, Pool, RunError,
        Search, Task, WorkerPlan, run_in_order, start_with_fallback,
    },
    protein::{Database, DatabaseFile, PeptideKey, ProteinMap},
    search::{Job, Options},
    settings::{Settings, databases::DatabaseSources},
    spectrum::Spectrum,
};

enum Backend {
    Local(Arc<Pool>, Arc<Search>, Caller),
    /// With the search that matches its results against a database of this machine.
    Remote(Box<Client>, Option<Search>),
}

pub struct Runner {
    backend: Backend,
    model: ModelIdentity,
    ion_trap_model: Option<ModelIdentity>,
    options: Options,
    database_name: Option<String>,
    warning: Option<String>,
}

impl Runner {
    /// Reaches the servers of the settings, or starts workers here if they name none.
    pub fn start(settings: &Settings) -> anyhow::Result<Self> {
        if settings.server.is_empty() { Self::local(settings) } else { Self::remote(settings) }
    }

    fn local(settings: &Settings) -> anyhow::Result<Self> {
        let (name, model) = open_model(settings, settings.model.as_deref().unwrap_or("default"))?;
        let engines = settings.engine.for_model(&model)?.resolve(&settings.devices)?;
        let mut search = Search::new(&name, model, settings.options.clone());
        if settings.model.is_none() {
            let (name, model) = open_model(settings, ION_TRAP_MODEL)?;
            search.ion_trap_model = Some(NamedModel::new(&name, model));
        }
        let database_name = add_database(&mut search, settings)?;
        let start = |workers: &[Engine]| Self::on_engines(search.clone(), workers, settings);
        let (runner, warning) =
            start_with_fallback(settings.engine, &engines, settings.threads, start)?;
        Ok(Self { database_name, warning, ..runner })
    }

    /// Starts a worker here for each engine.
    pub fn on_engines(
        search: Search,
        engines: &[Engine],
        settings: &Settings,
    ) -> Result<Self, EngineError> {
        let search = Arc::new(search);
        let plan = |&engine| {
            let search = Arc::clone(&search);
            WorkerPlan::on_engine(engine, settings.max_batch, move || vec![Arc::clone(&search)])
        };
        let pool = Pool::start(engines.iter().map(plan).collect(), settings.queue_capacity)?;
        Ok(Self::on_pool(Arc::new(pool), search, Caller::default(), None))
    }

    /// Shares workers that are running, as one of a server's callers.
    pub fn on_pool(
        pool: Arc<Pool>,
        search: Arc<Search>,
        caller: Caller,
        database_name: Option<String>,
    ) -> Self {
        let (model, options) = (search.model.identity(), search.plan.options.clone());
        let ion_trap_model = search.ion_trap_model.as_deref().map(NamedModel::identity);
        let backend = Backend::Local(pool, search, caller);
        Self { backend, model, ion_trap_model, options, database_name, warning: None }
    }

    fn remote(settings: &Settings) -> anyhow::Result<Self> {
        let client = Box::new(Client::connect(settings)?);
        let (model, options) = (client.model().clone(), client.options().clone());
        let ion_trap_model = client.ion_trap_model().cloned();
        let (search, database_name) = if settings.fasta.is_empty() {
            (None, client.database_name().map(String::from))
        } else {
            let mut search = search_with_same_models(settings, &client).map_err(|name| {
                anyhow::anyhow!(
                    "--fasta needs the server's model {name:?} on this machine too; load the FASTA \
                     on the server with --named-database and choose it with --database"
                )
            })?;
            let database_name = add_database(&mut search, settings)?;
            (Some(search), database_name)
        };
        let backend = Backend::Remote(client, search);
        Ok(Self { backend, model, ion_trap_model, options, database_name, warning: None })
    }

    /// The name of the database that peptides are matched against, here or on the server.
    pub fn database_name(&self) -> Option<&str> {
        self.database_name.as_deref()
    }

    /// The database that peptides are matched against, if it is on this machine.
    pub fn database(&self) -> Option<&Arc<Database>> {
        match &self.backend {
            Backend::Local(_, search, _) => search.database.as_ref(),
            Backend::Remote(_, search) => search.as_ref()?.database.as_ref(),
        }
    }

    pub fn database_files(&self) -> &[DatabaseFile] {
        match (self.database(), &self.backend) {
            (Some(database), _) => database.files(),
            (None, Backend::Remote(client, _)) => client.database_files(),
            (None, Backend::Local(..)) => &[],
        }
    }

    /// Every place of these peptides in that database.
    pub fn map_peptides(&self, peptides: &BTreeSet<PeptideKey>) -> anyhow::Result<ProteinMap> {
        match (self.database(), &self.backend) {
            (Some(database), _) => Ok(database.map_peptides(peptides)),
            (None, Backend::Remote(client, _)) => {
                client.map_peptides(peptides)?.context("the server is too old to give them all")
            }
            (None, Backend::Local(..)) => Ok(ProteinMap::default()),
        }
    }

    /// The warnings that came up as the workers started and the database was read.
    pub fn warnings(&self) -> Vec<String> {
        let of_database = self.database().and_then(|database| database.contents().warning());
        self.warning.iter().cloned().chain(of_database).collect()
    }

    /// The search with its models on this machine, as a second pass needs. It lacks a server's
    /// database.
    pub fn search_here(&self, settings: &Settings) -> anyhow::Result<Search> {
        match &self.backend {
            Backend::Local(_, search, _) => Ok(Search::clone(search)),
            Backend::Remote(_, Some(search)) => Ok(search.clone()),
            Backend::Remote(client, None) => {
                search_with_same_models(settings, client).map_err(|name| {
                    anyhow::anyhow!(
                        "--refine needs the server's model {name:?} on this machine too"
                    )
                })
            }
        }
    }

    pub fn model(&self) -> &ModelIdentity {
        &self.model
    }

    /// The model that takes ion-trap spectra, if the user named none.
    pub fn ion_trap_model(&self) -> Option<&ModelIdentity> {
        self.ion_trap_model.as_ref()
    }

    pub fn model_for(&self, spectrum: &Spectrum) -> &ModelIdentity {
        self.ion_trap_model().filter(|_| spectrum.acquisition.is_ion_trap()).unwrap_or(&self.model)
    }

    /// The options in force, a server's own defaults included.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// Sequences all that `produce` feeds, and hands each spectrum to `consume` with its outcome,
    /// in the order fed. `produce` runs on another thread. What it fed before failing is consumed
    /// before its error is returned.
    pub fn run<T: Send, E: From<RunError> + Send>(
        &self,
        interrupt: &Interrupt,
        produce: impl FnOnce(&mut Feed<T>) -> Result<(), E> + Send,
        consume: impl FnMut(T, Spectrum, Outcome) -> Result<(), E>,
    ) -> Result<(), E> {
        self.run_with(Submission::default(), interrupt, produce, consume)
    }

    /// The same, with a choice of the priority and of where warnings go.
    pub fn run_with<T: Send, E: From<RunError> + Send>(
        &self,
        submission: Submission,
        interrupt: &Interrupt,
        produce: impl FnOnce(&mut Feed<T>) -> Result<(), E> + Send,
        mut consume: impl FnMut(T, Spectrum, Outcome) -> Result<(), E>,
    ) -> Result<(), E> {
        let (deliver, answers) = mpsc::channel();
        interrupt.watch(deliver.clone());
        match &self.backend {
            Backend::Local(pool, search, caller) => {
                let lane = pool.open(submission.priority, caller.clone(), move |answer| {
                    drop(deliver.send(answer))
                });
                let submit = |index, spectrum| {
                    lane.submit([Task { index, spectrum, search: Arc::clone(search) }])
                };
                run_in_order(pool.window(), submit, &answers, produce, consume)
            }
            Backend::Remote(client, search) => {
                let failed = |error: EngineError| RunError(error.0);
                let mut matcher = EngineWorker::new(Engine::Native);
                let consume = |tag, spectrum, mut outcome| {
                    if let Some(search @ Search { plan, database, .. }) = search {
                        let sequencer =
                            matcher.sequencer(search.model_for(&spectrum)).map_err(failed)?;
                        let job = Job::new(&spectrum, plan);
                        annotate(sequencer, job, database.as_deref(), &mut outcome)
                            .map_err(failed)?;
                    }
                    consume(tag, spectrum, outcome)
                };
                let run = client.begin(deliver, submission);
                let submit = |index, spectrum| run.submit(index, spectrum);
                run_in_order(client.window(), submit, &answers, produce, consume)
            }
        }
    }
}

/// A search with the very models that the server has. The error is the name of one that this
/// machine lacks.
fn search_with_same_models(settings: &Settings, client: &Client) -> Result<Search, String> {
    let local_model = |ModelIdentity { name, checksum, .. }: &ModelIdentity| {
        let folder = settings.models.get(name);
        let model = folder.map_or_else(|| Model::embedded(name), |at| Model::from_folder(at));
        model.ok().filter(|model| model.checksum() == checksum).ok_or_else(|| name.clone())
    };
    let model = client.model();
    let mut search = Search::new(&model.name, local_model(model)?, client.options().clone());
    if let Some(model) = client.ion_trap_model() {
        search.ion_trap_model = Some(NamedModel::new(&model.name, local_model(model)?));
    }
    Ok(search)
}

/// Opens the database that the settings choose, if any, and returns its name.
fn add_database(search: &mut Search, settings: &Settings) -> anyhow::Result<Option<String>> {
    let sources = DatabaseSources::new(settings)?;
    search.database = sources.chosen.as_deref().map(|name| sources.open(name)).transpose()?;
    Ok(sources.chosen)
}

fn open_model(settings: &Settings, chosen: &str) -> Result<(String, Model), ModelError> {
    match settings.models.get(chosen) {
        Some(folder) => Ok((chosen.to_owned(), Model::from_folder(folder)?)),
        None => Model::open(chosen).map(|model| (model.name().to_owned(), model)),
    }
}
