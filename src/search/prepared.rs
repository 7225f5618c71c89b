//! A spectrum made ready for a search: its chosen peaks, and the hypotheses of its precursor.

use super::{Meter, Plan, Supervisor, Work};
use crate::{
    chemistry::{Peptidoform, mass::WATER},
    model::{EngineError, Executor, Network, features::prior},
    spectrum::{Peaks, PrecursorHypothesis, Spectrum},
};

/// The work allowed for the de novo search of one spectrum. docs/methods/search.md says how much of
/// it real settings use.
const SEARCH_BUDGET: Work = 450_000_000;

#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub spectrum: &'a Spectrum,
    pub plan: &'a Plan,
    pub supervisor: Option<&'a dyn Supervisor>,
}

impl<'a> Job<'a> {
    pub fn new(spectrum: &'a Spectrum, plan: &'a Plan) -> Self {
        Self { spectrum, plan, supervisor: None }
    }
}

/// A sound spectrum, as a model sees it.
pub struct Prepared<'a> {
    pub plan: &'a Plan,
    pub peaks: Peaks,
    /// Likeliest first.
    pub hypotheses: Vec<PrecursorHypothesis>,
    /// The state that the step network starts from, if it depends on the spectrum alone.
    pub first_state: Vec<f32>,
    /// All searches and scoring of this spectrum spend from this.
    pub meter: Meter<'a>,
}

impl<'a> Prepared<'a> {
    /// `charges` are those that [`Spectrum::check`] returned.
    pub(super) fn new(
        executor: &mut Executor,
        job: Job<'a>,
        charges: &[u8],
    ) -> Result<Self, EngineError> {
        let (design, options) = (executor.model().design(), &job.plan.options);
        let peaks = Peaks::new(
            job.spectrum,
            design.peak_limit(options.peak_factor),
            design.fragment_tolerance,
            options.ingredients.offset_correction,
        );
        let mut hypotheses = PrecursorHypothesis::all(
            &peaks,
            job.spectrum.precursor_mz,
            charges,
            options.max_isotope_error,
            options.precursor_tolerance,
        );
        let mut input = Network::Prior.input(design);
        prior::add(&peaks, &hypotheses, &mut input.tables[0]);
        let logits = executor.run(Network::Prior, &input)?;
        let top = logits.iter().copied().fold(f32::MIN, f32::max);
        let normaliser = top + logits.iter().map(|logit| (logit - top).exp()).sum::<f32>().ln();
        for (hypothesis, logit) in hypotheses.iter_mut().zip(logits) {
            hypothesis.log_prior = logit - normaliser;
            if !options.ingredients.precursor_refinement {
                hypothesis.refined = hypothesis.measured;
            }
        }
        hypotheses.retain(|hypothesis| {
            job.plan.may_reach(hypothesis.measured - WATER, hypothesis.tolerance)
        });
        hypotheses.sort_by(|a, b| b.log_prior.total_cmp(&a.log_prior));
        let first_state = executor.first_state(&peaks)?;
        let meter = Meter::new(SEARCH_BUDGET, job.supervisor);
        Ok(Self { plan: job.plan, peaks, hypotheses, first_state, meter })
    }

    /// The likeliest hypothesis that this peptide fits.
    pub fn hypothesis_for(&self, peptide: &Peptidoform) -> Option<&PrecursorHypothesis> {
        let mass = peptide.mass();
        self.hypotheses.iter().find(|each| (each.measured - mass).abs() <= each.tolerance)
    }
}
