//! The stable library interface: a model and its options, applied to one spectrum at a time.

use std::sync::Arc;

use crate::{
    identify::{Outcome, identify},
    model::{Engine, EngineError, Model},
    search::{self, Job, OptionChanges, OptionError, Options, Plan},
    spectrum::Spectrum,
};

/// Why a [`Sequencer`] cannot be made or run.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl From<OptionError> for Error {
    fn from(error: OptionError) -> Self {
        Self(error.to_string())
    }
}

impl From<EngineError> for Error {
    fn from(error: EngineError) -> Self {
        Self(error.0)
    }
}

/// Sequences spectra on the calling thread, with the native engine. Make one for each thread, and share the model.
pub struct Sequencer {
    sequencer: search::Sequencer,
    plan: Plan,
}

impl Sequencer {
    /// `options` are changes to the defaults, spelled as on the command line.
    pub fn new(model: impl Into<Arc<Model>>, options: &OptionChanges) -> Result<Self, Error> {
        let plan = Plan::new(Options::default().with(options)?);
        Ok(Self { sequencer: search::Sequencer::new(model.into(), Engine::Native)?, plan })
    }

    /// A bad spectrum is no error: its outcome has the reason.
    pub fn sequence(&mut self, spectrum: &Spectrum) -> Result<Outcome, Error> {
        let job = Job { spectrum, plan: &self.plan };
        let mut outcomes = identify(&mut self.sequencer, &[(job, None)])?;
        outcomes.pop().ok_or_else(|| Error("the search gave no outcome".into()))
    }
}
