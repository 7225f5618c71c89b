//! Sequencing for the command line: in this process or on servers, behind one blocking interface.

use std::sync::{Arc, mpsc};

use super::{Settings, client::Client};
use crate::{
    model::Model,
    pipeline::{Feed, Pool, Priority, RunError, Search, Task, WorkerPlan, run_in_order},
    search::{Options, Outcome},
    spectrum::Spectrum,
};

/// Which model answers.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ModelIdentity {
    pub name: String,
    pub checksum: String,
}

enum Backend {
    Local(Pool, Arc<Search>),
    Remote(Box<Client>),
}

pub struct Runner {
    backend: Backend,
    model: ModelIdentity,
    options: Options,
}

impl Runner {
    /// Reaches the servers of the settings, or starts workers here if they name none.
    pub fn start(settings: &Settings) -> anyhow::Result<Self> {
        if !settings.server.is_empty() {
            let client = Client::connect(settings)?;
            let (model, options) = (client.model().clone(), client.options().clone());
            return Ok(Self { backend: Backend::Remote(Box::new(client)), model, options });
        }
        let engines = settings.worker_engines()?;
        let chosen = settings.model.as_deref().unwrap_or("default");
        let (name, model) = match settings.models.get(chosen) {
            Some(folder) => (chosen.to_owned(), Model::from_folder(folder)?),
            None => Model::open(chosen).map(|model| (model.name().to_owned(), model))?,
        };
        let identity = ModelIdentity { name, checksum: model.checksum().into() };
        let options = settings.options()?;
        let search = Arc::new(Search::new(&identity.name, model, options.clone()));
        let plan = |&engine| {
            let search = Arc::clone(&search);
            WorkerPlan::on_engine(engine, settings.max_batch, move || vec![Arc::clone(&search)])
        };
        let pool = Pool::start(engines.iter().map(plan).collect(), settings.queue_capacity)?;
        Ok(Self { backend: Backend::Local(pool, search), model: identity, options })
    }

    pub fn model(&self) -> &ModelIdentity {
        &self.model
    }

    /// The options in force, a server's own defaults included.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// Sequences all that `produce` feeds, and hands each spectrum to `consume` with its outcome, in the order fed.
    /// `produce` runs on another thread. What it fed before failing is consumed before its error is returned.
    pub fn run<T: Send, E: From<RunError> + Send>(
        &self,
        produce: impl FnOnce(&mut Feed<T>) -> Result<(), E> + Send,
        consume: impl FnMut(T, Spectrum, Outcome) -> Result<(), E>,
    ) -> Result<(), E> {
        let (deliver, answers) = mpsc::channel();
        match &self.backend {
            Backend::Local(pool, search) => {
                let lane = pool.open(Priority::Bulk, 0, move |answer| drop(deliver.send(answer)));
                let submit = |index, spectrum| lane.submit([Task { index, spectrum, search: Arc::clone(search) }]);
                run_in_order(pool.window(), submit, &answers, produce, consume)
            }
            Backend::Remote(client) => {
                let run = client.begin(deliver);
                run_in_order(client.window(), |index, spectrum| run.submit(index, spectrum), &answers, produce, consume)
            }
        }
    }
}
