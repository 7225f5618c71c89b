//! What goes into the queue and what comes out.

use std::sync::Arc;

use crate::{
    identify::{Outcome, Status},
    model::Model,
    protein::Database,
    search::{Options, Plan},
    spectrum::Spectrum,
};

/// The model that takes ion-trap spectra if the caller names none.
pub const ION_TRAP_MODEL: &str = "ion-trap";

/// A model under its name for callers. Workers free their copies once nobody holds this.
#[derive(Debug)]
pub struct NamedModel {
    pub name: String,
    pub model: Arc<Model>,
}

impl NamedModel {
    pub fn new(name: &str, model: Model) -> Arc<Self> {
        Arc::new(Self { name: name.into(), model: Arc::new(model) })
    }

    pub fn identity(&self) -> ModelIdentity {
        ModelIdentity {
            name: self.name.clone(),
            checksum: self.model.checksum().into(),
            low_resolution: self.model.design().fragment_tolerance.is_low_resolution(),
        }
    }
}

/// Which model answers.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ModelIdentity {
    pub name: String,
    pub checksum: String,
    pub low_resolution: bool,
}

/// All that a call chose. Its spectra share one.
#[derive(Clone, Debug)]
pub struct Search {
    pub model: Arc<NamedModel>,
    /// It takes the spectra that state an ion trap as their analyser.
    pub ion_trap_model: Option<Arc<NamedModel>>,
    pub plan: Arc<Plan>,
    pub database: Option<Arc<Database>>,
}

impl Search {
    pub fn new(name: &str, model: Model, options: Options) -> Self {
        let (model, plan) = (NamedModel::new(name, model), Arc::new(Plan::new(options)));
        Self { model, ion_trap_model: None, plan, database: None }
    }

    pub fn model_for(&self, spectrum: &Spectrum) -> &Arc<NamedModel> {
        let special = self.ion_trap_model.as_ref().filter(|_| spectrum.acquisition.is_ion_trap());
        special.unwrap_or(&self.model)
    }
}

/// One spectrum to sequence.
pub struct Task {
    /// The caller's number for it.
    pub index: u64,
    pub spectrum: Spectrum,
    pub search: Arc<Search>,
}

impl Task {
    pub fn model(&self) -> &Arc<NamedModel> {
        self.search.model_for(&self.spectrum)
    }
}

/// Why a task has no outcome.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Fault {
    /// A sound worker failed on this spectrum alone.
    #[error("the engine failed on this spectrum: {0}")]
    Spectrum(String),
    /// Nothing can be sequenced here, whatever the spectrum.
    #[error("{0}")]
    Outage(String),
}

/// A task's spectrum, handed back with what became of it.
pub struct Answer {
    pub index: u64,
    pub spectrum: Spectrum,
    pub result: Result<Outcome, Fault>,
}

impl Fault {
    /// The outcome that stands for a fault of one spectrum. An outage has none.
    pub fn into_outcome(self) -> Result<Outcome, String> {
        match self {
            Self::Spectrum(_) => Ok(Outcome::unanswered(Status::Invalid, self.to_string())),
            Self::Outage(cause) => Err(cause),
        }
    }
}

/// About how many bytes of memory a spectrum holds.
pub fn footprint(spectrum: &Spectrum) -> usize {
    size_of::<Spectrum>()
        + spectrum.id.len()
        + size_of_val(&spectrum.charges[..])
        + size_of_val(&spectrum.mz[..])
        + size_of_val(&spectrum.intensity[..])
        + size_of_val(&spectrum.elution[..])
}
