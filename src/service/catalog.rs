//! The models and databases that a server offers by name, and callers' searches of them.

use std::{
    collections::{BTreeMap, VecDeque},
    path::{Path, PathBuf},
    sync::{Arc, Mutex},
};

use anyhow::Context;

use super::{CallError, metrics::record_model};
use crate::{
    model::{Engine, EngineChoice, Model},
    pipeline::{EngineWorker, ION_TRAP_MODEL, NamedModel, Search, contain, lock},
    protein::Database,
    search::{OptionChanges, Plan},
    settings::{
        Settings,
        databases::{DatabaseSources, NO_DATABASE},
    },
};

/// Plans kept for callers that return with the same options. Any other ends with its call.
const CACHED_PLANS: usize = 16;

/// What a caller asks for. An empty name leaves the choice to the server.
#[derive(Clone, Default, PartialEq)]
pub struct CallOptions {
    pub model: String,
    pub database: String,
    pub dia_method: String,
    pub search: OptionChanges,
}

pub struct Catalog {
    models: Mutex<BTreeMap<String, Arc<NamedModel>>>,
    folders: BTreeMap<String, PathBuf>,
    default_name: String,
    /// Whether the operator named no model, which leaves ion-trap spectra to their own.
    chooses_by_analyser: bool,
    engine: EngineChoice,
    databases: Mutex<BTreeMap<String, Arc<Database>>>,
    sources: DatabaseSources,
    default_plan: Arc<Plan>,
    /// The latest used comes first.
    plans: Mutex<VecDeque<Arc<Plan>>>,
}

impl Catalog {
    /// The embedded models, the named folders and the server's own model. A folder replaces an
    /// embedded namesake.
    pub fn load(settings: &Settings, sources: DatabaseSources) -> anyhow::Result<Self> {
        let mut folders = settings.models.clone();
        let mut models = BTreeMap::new();
        for name in Model::embedded_names() {
            models.insert(name.to_owned(), Model::embedded(name)?);
        }
        for (name, folder) in &folders {
            models.insert(name.clone(), Model::from_folder(folder)?);
        }
        let mut default_name = settings.model.clone().unwrap_or_else(|| "default".into());
        if !models.contains_key(&default_name) {
            let model = Model::open(&default_name)?;
            if Model::embedded(&default_name).is_err() {
                let folder =
                    PathBuf::from(std::mem::replace(&mut default_name, model.name().into()));
                let namesake = folders
                    .insert(default_name.clone(), folder.clone())
                    .filter(|other| *other != folder);
                anyhow::ensure!(namesake.is_none(), "two model folders are named {default_name:?}");
            }
            models.insert(default_name.clone(), model);
        }
        models.values().try_for_each(|model| settings.engine.for_model(model).map(drop))?;
        let models: BTreeMap<_, _> = models
            .into_iter()
            .map(|(name, model)| (name.clone(), NamedModel::new(&name, model)))
            .collect();
        models.values().for_each(|model| record_model(model, true));
        let catalog = Self {
            models: Mutex::new(models),
            folders,
            default_name,
            chooses_by_analyser: settings.model.is_none(),
            engine: settings.engine,
            databases: Mutex::default(),
            sources,
            default_plan: Arc::new(Plan::new(settings.options.clone())),
            plans: Mutex::default(),
        };
        catalog.sources.paths.keys().try_for_each(|name| catalog.load_database(name))?;
        Ok(catalog)
    }

    /// Open calls keep an earlier database of this name, and so does the server on an error.
    pub fn load_database(&self, name: &str) -> anyhow::Result<()> {
        let database = self.sources.open(name)?;
        tracing::info!(database = name, contents = %database.contents(), "indexed");
        if let Some(warning) = database.contents().warning() {
            tracing::warn!(database = name, "{warning}");
        }
        lock(&self.databases).insert(name.into(), database);
        Ok(())
    }

    pub fn databases(&self) -> BTreeMap<String, Arc<Database>> {
        lock(&self.databases).clone()
    }

    pub fn default_name(&self) -> &str {
        &self.default_name
    }

    /// The model for the ion-trap spectra of a caller that names none.
    pub fn ion_trap_name(&self) -> Option<&str> {
        self.chooses_by_analyser.then_some(ION_TRAP_MODEL)
    }

    pub fn models(&self) -> Vec<Arc<NamedModel>> {
        lock(&self.models).values().cloned().collect()
    }

    /// Every model with the default options, to warm a worker up.
    pub fn default_searches(&self) -> Vec<Arc<Search>> {
        lock(&self.models).values().map(|model| self.default_search(model)).collect()
    }

    fn default_search(&self, model: &Arc<NamedModel>) -> Arc<Search> {
        Arc::new(Search {
            model: Arc::clone(model),
            ion_trap_model: None,
            plan: Arc::clone(&self.default_plan),
            database: None,
        })
    }

    pub fn database_name<'a>(&'a self, options: &'a CallOptions) -> Option<&'a str> {
        match options.database.as_str() {
            "" => self.sources.chosen.as_deref(),
            NO_DATABASE => None,
            name => Some(name),
        }
    }

    /// `suited` is the model for a caller that names none, if that is not the server's own.
    pub async fn search(
        &self,
        settings: &Settings,
        options: &CallOptions,
        suited: Option<&str>,
    ) -> Result<Search, CallError> {
        let model = match options.model.as_str() {
            "" => suited.unwrap_or(&self.default_name),
            name => name,
        };
        let database = self.database_name(options);
        let ion_trap =
            self.ion_trap_name().filter(|_| options.model.is_empty() && suited.is_none());
        Ok(Search {
            model: find("model", &self.models, model)?,
            ion_trap_model: ion_trap.map(|name| find("model", &self.models, name)).transpose()?,
            database: database.map(|name| find("database", &self.databases, name)).transpose()?,
            plan: self.plan(settings, &options.search).await?,
        })
    }

    async fn plan(
        &self,
        settings: &Settings,
        changes: &OptionChanges,
    ) -> Result<Arc<Plan>, CallError> {
        let options = self.default_plan.options.with(changes);
        let options = options.map_err(|error| CallError::Invalid(error.to_string()))?;
        settings.check_caps(&options).map_err(CallError::Invalid)?;
        if options == self.default_plan.options {
            return Ok(Arc::clone(&self.default_plan));
        }
        let cached = lock(&self.plans).iter().find(|plan| plan.options == options).cloned();
        let plan = match cached {
            Some(plan) => plan,
            None => tokio::task::spawn_blocking(|| Arc::new(Plan::new(options)))
                .await
                .map_err(|_| CallError::Internal("these options could not be prepared"))?,
        };
        let mut plans = lock(&self.plans);
        plans.retain(|other| other.options != plan.options);
        plans.push_front(Arc::clone(&plan));
        plans.truncate(CACHED_PLANS);
        Ok(plan)
    }

    /// The folder of each model that has one.
    pub fn folders(&self) -> &BTreeMap<String, PathBuf> {
        &self.folders
    }

    /// Replaces a model once the new one has run on every engine. Open calls keep the old one.
    pub fn reload(&self, name: &str, folder: &Path, engines: &[Engine]) -> anyhow::Result<()> {
        let model = NamedModel::new(name, Model::from_folder(folder)?);
        self.engine.for_model(&model.model)?;
        for &engine in engines {
            contain(|| EngineWorker::warmed_up(engine, &[self.default_search(&model)]).map(drop))
                .map_err(anyhow::Error::msg)
                .with_context(|| format!("model {} does not run on {engine}", folder.display()))?;
        }
        if let Some(old) = lock(&self.models).insert(name.into(), Arc::clone(&model)) {
            record_model(&old, false);
        }
        record_model(&model, true);
        Ok(())
    }
}

/// A caller's name is only ever a key, so it cannot reach the file system.
fn find<T>(
    kind: &str,
    offered: &Mutex<BTreeMap<String, Arc<T>>>,
    name: &str,
) -> Result<Arc<T>, CallError> {
    let offered = lock(offered);
    offered.get(name).cloned().ok_or_else(|| {
        let (name, names): (String, Vec<_>) =
            (name.chars().take(80).collect(), offered.keys().collect());
        CallError::NotFound(format!("no {kind} is named {name:?}; this server has {names:?}"))
    })
}
