//! One worker's means of sequencing. The search itself is not written yet: every sound spectrum is `no_match`.

use std::sync::Arc;

use super::{Outcome, Peptide, Plan, Status};
use crate::{
    chemistry::Peptidoform,
    model::{Engine, EngineError, Model},
    spectrum::Spectrum,
};

#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub spectrum: &'a Spectrum,
    pub plan: &'a Plan,
}

/// A model on an engine, with its scratch space. Each worker thread owns one for each model.
pub struct Sequencer {
    model: Arc<Model>,
}

impl Sequencer {
    pub fn new(model: Arc<Model>, _engine: Engine) -> Result<Self, EngineError> {
        Ok(Self { model })
    }

    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    /// One outcome for each job, in order. A bad spectrum gets its own outcome; an error is the device's.
    pub fn sequence(&mut self, jobs: &[Job]) -> Result<Vec<Outcome>, EngineError> {
        let answer = |job: &Job| match job.spectrum.check() {
            Ok(_) => Outcome::unanswered(Status::NoMatch, "no peptide fits the precursor"),
            Err(defect) => defect.into(),
        };
        Ok(jobs.iter().map(answer).collect())
    }

    /// Scores given peptides as the search would, against one another. A peptide that does not fit the precursor,
    /// or that the plan's modifications cannot spell, gets `None`.
    pub fn score(&mut self, _job: Job, peptides: &[Peptidoform]) -> Result<Vec<Option<Peptide>>, EngineError> {
        Ok(vec![None; peptides.len()])
    }
}
