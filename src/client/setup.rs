//! The models, database and options of a remote run, which every replica must agree on.

use anyhow::Context;

use crate::{
    pipeline::{ION_TRAP_MODEL, ModelIdentity},
    protein::DatabaseFile,
    search::{OptionError, Options},
    settings::{Settings, UsageError, databases::NO_DATABASE},
    wire::proto,
};

/// What the run asks of every replica, and what the first to answer made of it.
pub struct RunSetup {
    pub request: proto::Options,
    pub options: Options,
    pub model: ModelIdentity,
    pub ion_trap_model: Option<ModelIdentity>,
    pub database: Option<String>,
    pub database_files: Vec<DatabaseFile>,
}

impl RunSetup {
    pub fn new(settings: &Settings, listing: &proto::ListModelsResponse) -> anyhow::Result<Self> {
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
            model: identity(model),
            ion_trap_model: (listing.models.iter())
                .find(|model| settings.model.is_none() && model.name == listing.ion_trap_model)
                .map(identity),
        };
        setup.options =
            setup.options_under(&defaults).map_err(|error| UsageError(error.to_string()))?;
        Ok(setup)
    }

    /// The options in force on a server with these defaults.
    pub fn options_under(&self, defaults: &proto::Options) -> Result<Options, OptionError> {
        Options::default().with(&defaults.changes())?.with(&self.request.changes())
    }
}

fn identity(model: &proto::Model) -> ModelIdentity {
    ModelIdentity {
        name: model.name.clone(),
        checksum: model.checksum.clone(),
        // A server of release 0.2.0 does not say.
        low_resolution: model.low_resolution || model.name == ION_TRAP_MODEL,
    }
}
