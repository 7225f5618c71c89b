//! Spectra of one precursor share their candidates: one often shows the fragment that another
//! lacks.

use crate::{
    chemistry::{Peptidoform, Tolerance},
    identify::{Outcome, Peptide, annotate},
    model::EngineError,
    protein::Database,
    search::{Job, RunnerUp, Sequencer},
};

/// The most confident are asked, which bounds the work on a precursor with thousands of spectra.
const MAX_REPLICATES: usize = 8;
/// Bounds the look-up under a very wide tolerance.
const MAX_NEIGHBOURS: usize = 2000;
/// A spectrum is of another peptide if its best candidate scores this far under the best on this
/// one.
const MAX_SCORE_LOSS: f32 = 12.0;
/// Replicates share their missing fragments, so they count for less than independent spectra.
const WEIGHT: f32 = 0.8;
/// Of the probability that a replicate leaves over, the share for any one peptide that it does not
/// list.
const UNLISTED_SHARE: f32 = 0.03;

/// One spectrum's candidates, best first.
struct Replicate {
    number: u64,
    charge: u8,
    /// Measured, and monoisotopic.
    mass: f64,
    candidates: Vec<RunnerUp>,
}

impl Replicate {
    fn new(number: u64, outcome: &Outcome) -> Option<Self> {
        let best = outcome.peptides.first()?;
        let first = RunnerUp { peptidoform: best.peptidoform.clone(), confidence: best.confidence };
        let others = outcome
            .runners_up
            .iter()
            .filter(|other| other.peptidoform != best.peptidoform)
            .cloned();
        let candidates = [first].into_iter().chain(others).collect();
        Some(Self { number, charge: best.charge, mass: best.measured_mass(), candidates })
    }

    fn confidence_in(&self, peptide: &Peptidoform) -> f32 {
        self.candidates
            .iter()
            .find(|candidate| candidate.peptidoform == *peptide)
            .map_or(0.0, |found| found.confidence)
    }

    fn log_belief_in(&self, peptide: &Peptidoform) -> f32 {
        let left_over =
            1.0 - self.candidates.iter().map(|candidate| candidate.confidence).sum::<f32>();
        (self.confidence_in(peptide) + UNLISTED_SHARE * left_over.max(0.01)).ln()
    }
}

/// The candidates of a whole run. Add every outcome, sort, and then pool each.
#[derive(Default)]
pub struct Replicates(Vec<Replicate>);

impl Replicates {
    pub fn add(&mut self, number: u64, outcome: &Outcome) {
        self.0.extend(Replicate::new(number, outcome));
    }

    pub fn sort(&mut self) {
        self.0.sort_by(|a, b| a.mass.total_cmp(&b.mass));
    }

    fn of(&self, own: &Replicate, tolerance: Tolerance) -> Vec<&Replicate> {
        let reach = tolerance.at(own.mass);
        let first = self.0.partition_point(|other| other.mass < own.mass - reach);
        let near = self.0[first..]
            .iter()
            .take(MAX_NEIGHBOURS)
            .take_while(|other| other.mass <= own.mass + reach);
        let mut found: Vec<_> =
            near.filter(|other| other.charge == own.charge && other.number != own.number).collect();
        found.sort_by(|a, b| b.candidates[0].confidence.total_cmp(&a.candidates[0].confidence));
        found.truncate(MAX_REPLICATES);
        found
    }

    /// Puts the peptide first that this spectrum and its replicates favour together.
    pub fn pool(
        &self,
        sequencer: &mut Sequencer,
        job: Job,
        database: Option<&Database>,
        number: u64,
        outcome: &mut Outcome,
    ) -> Result<(), EngineError> {
        let Some(own) = Replicate::new(number, outcome).filter(|_| !outcome.peptides[0].is_novel())
        else {
            return Ok(());
        };
        let mut replicates = self.of(&own, job.plan.options.precursor_tolerance);
        let best_of = |replicate: &Replicate| replicate.candidates[0].peptidoform.clone();
        if replicates.iter().all(|replicate| best_of(replicate) == best_of(&own)) {
            return Ok(());
        }
        let mut forms: Vec<Peptidoform> =
            own.candidates.iter().map(|candidate| candidate.peptidoform.clone()).collect();
        for form in replicates.iter().map(|replicate| best_of(replicate)) {
            if !forms.contains(&form) {
                forms.push(form);
            }
        }
        let scored: Vec<_> = sequencer.score(job, &forms)?.into_iter().flatten().collect();
        let top = scored.iter().map(|peptide| peptide.score).fold(f32::MIN, f32::max);
        replicates.retain(|replicate| {
            scored.iter().any(|peptide| {
                peptide.peptidoform == replicate.candidates[0].peptidoform
                    && top - peptide.score <= MAX_SCORE_LOSS
            })
        });
        let beliefs = |form: &Peptidoform| {
            replicates.iter().map(|replicate| replicate.log_belief_in(form)).sum::<f32>()
        };
        let joint: Vec<f32> = scored
            .iter()
            .map(|peptide| peptide.score + WEIGHT * beliefs(&peptide.peptidoform))
            .collect();
        let Some(winner) = (0..joint.len()).min_by(|&a, &b| joint[b].total_cmp(&joint[a])) else {
            return Ok(());
        };
        if scored[winner].peptidoform == forms[0] {
            return Ok(());
        }

        // Never surer than the surest spectrum was on its own.
        let share = 1.0 / joint.iter().map(|score| (score - joint[winner]).exp()).sum::<f32>();
        let first = Peptide::from(scored[winner].clone());
        let confidences = replicates
            .iter()
            .copied()
            .chain([&own])
            .map(|replicate| replicate.confidence_in(&first.peptidoform));
        let confidence = share * confidences.fold(0.0, f32::max);
        let first = first.with_confidence(confidence);
        outcome.runners_up = own
            .candidates
            .into_iter()
            .filter(|candidate| candidate.peptidoform != first.peptidoform)
            .collect();
        outcome.put_first(first, job.plan.options.top);
        annotate(sequencer, job, database, outcome)
    }
}
