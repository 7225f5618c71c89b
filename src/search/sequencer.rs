//! One worker's means of sequencing: it takes spectra through search, repair and ranking in lock step.

use std::sync::Arc;

use super::{
    Outcome, Peptide, Plan, Status,
    confidence::Verdicts,
    inquiry::{Candidate, Inquiry},
    lattice::Lattice,
};
use crate::{
    chemistry::{Peptidoform, mass::WATER},
    model::{
        Engine, EngineError, Executor, Input, Model, Network,
        features::{StepBatch, prior, ranker},
    },
    spectrum::{Defect, Peaks, Precursor, Spectrum},
};

#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub spectrum: &'a Spectrum,
    pub plan: &'a Plan,
}

/// A sound spectrum, as a model sees it.
pub struct Prepared<'a> {
    plan: &'a Plan,
    peaks: Peaks,
    /// Likeliest first.
    readings: Vec<Precursor>,
}

/// A model on an engine, with its scratch space. Each worker thread owns one for each model.
pub struct Sequencer {
    executor: Executor,
    steps: StepBatch,
    wholes: Input,
}

impl Sequencer {
    pub fn new(model: Arc<Model>, engine: Engine) -> Result<Self, EngineError> {
        let (steps, wholes) = (StepBatch::new(model.design()), Network::Ranker.input(model.design()));
        Ok(Self { executor: Executor::new(model, engine)?, steps, wholes })
    }

    pub fn model(&self) -> &Arc<Model> {
        self.executor.model()
    }

    /// One outcome for each job, in order. A bad spectrum gets its own outcome; an error is the device's.
    pub fn sequence(&mut self, jobs: &[Job]) -> Result<Vec<Outcome>, EngineError> {
        // The native engine is quickest when one spectrum's tables stay in the cache.
        let together = if self.executor.engine() == Engine::Native { 1 } else { jobs.len().max(1) };
        let mut outcomes = Vec::with_capacity(jobs.len());
        for jobs in jobs.chunks(together) {
            let prepared = jobs.iter().map(|job| self.prepare(*job)).collect::<Result<Vec<_>, _>>()?;
            let mut inquiries = self.find_candidates(prepared.iter().flatten())?;
            self.rank(&mut inquiries)?;
            let pools: Vec<usize> = inquiries.iter().map(|inquiry| inquiry.candidates.len()).collect();
            self.fill_short_lists(&mut inquiries)?;
            let mut answers = inquiries.iter().zip(pools).map(|(inquiry, pool)| {
                let pool = pool.max(1).min(inquiry.candidates.len());
                Verdicts::new(inquiry, pool).peptides(&self.model().calibration, inquiry.plan.options.top)
            });
            outcomes.extend(prepared.iter().map(|prepared| match prepared {
                Ok(prepared) => outcome(prepared, answers.next().unwrap_or_default()),
                Err(defect) => defect.clone().into(),
            }));
        }
        Ok(outcomes)
    }

    /// Scores given peptides as the search would, against one another. A peptide that does not fit the precursor,
    /// or that the plan's modifications cannot spell, gets `None`.
    pub fn score(&mut self, job: Job, peptides: &[Peptidoform]) -> Result<Vec<Option<Peptide>>, EngineError> {
        let Ok(prepared) = self.prepare(job)? else { return Ok(vec![None; peptides.len()]) };
        let spelled: Vec<_> = peptides.iter().map(|peptide| job.plan.alphabet.encode(peptide)).collect();
        let mut inquiries = [Inquiry::new(job.plan, Vec::new())];
        let mut opened = Vec::new();
        for (peptide, tokens) in peptides.iter().zip(&spelled) {
            let fits = |reading: &Precursor| (reading.measured - peptide.mass()).abs() <= reading.tolerance;
            let (Some(reading), Some(tokens)) = (prepared.readings.iter().position(fits), tokens) else { continue };
            let lattice = opened.iter().position(|&known| known == reading).unwrap_or_else(|| {
                inquiries[0].lattices.push(Lattice::new(
                    self.model().design(),
                    &prepared.peaks,
                    prepared.readings[reading],
                    job.plan,
                ));
                opened.push(reading);
                opened.len() - 1
            });
            inquiries[0].propose(Candidate::new(lattice, tokens.clone(), 0.0));
        }
        self.score_candidates(&mut inquiries)?;
        self.rank(&mut inquiries)?;
        let candidates = &inquiries[0].candidates;
        let scored = Verdicts::new(&inquiries[0], candidates.len()).peptides(&self.model().calibration, usize::MAX);
        let find = |tokens: Option<Vec<u16>>| {
            candidates.iter().position(|candidate| Some(&candidate.tokens) == tokens.as_ref())
        };
        Ok(spelled.into_iter().map(|tokens| find(tokens).map(|at| scored[at].clone())).collect())
    }

    /// Chooses the peaks, and judges each reading of the precursor.
    pub fn prepare<'a>(&mut self, job: Job<'a>) -> Result<Result<Prepared<'a>, Defect>, EngineError> {
        let charges = match job.spectrum.check() {
            Ok(charges) => charges,
            Err(defect) => return Ok(Err(defect)),
        };
        let (design, options) = (self.model().design(), &job.plan.options);
        let peaks = Peaks::new(
            job.spectrum,
            design.max_peaks,
            design.fragment_tolerance,
            options.ingredients.offset_correction,
        );
        let mut readings = Precursor::readings(
            &peaks,
            job.spectrum.precursor_mz,
            &charges,
            options.max_isotope_error,
            options.precursor_tolerance,
        );
        let mut input = Network::Prior.input(design);
        prior::add(&peaks, &readings, &mut input.tables[0]);
        let logits = self.executor.run(Network::Prior, &input)?;
        let top = logits.iter().copied().fold(f32::MIN, f32::max);
        let normaliser = top + logits.iter().map(|logit| (logit - top).exp()).sum::<f32>().ln();
        for (reading, logit) in readings.iter_mut().zip(logits) {
            reading.log_prior = logit - normaliser;
            if !options.ingredients.precursor_refinement {
                reading.refined = reading.measured;
            }
        }
        readings.retain(|reading| job.plan.may_reach(reading.measured - WATER, reading.tolerance));
        readings.sort_by(|a, b| b.log_prior.total_cmp(&a.log_prior));
        Ok(Ok(Prepared { plan: job.plan, peaks, readings }))
    }

    /// Searches both directions, pools, joins and repairs the best, and scores each in both directions.
    pub fn find_candidates<'a>(
        &mut self,
        spectra: impl Iterator<Item = &'a Prepared<'a>>,
    ) -> Result<Vec<Inquiry<'a>>, EngineError> {
        let open = |prepared: &'a Prepared| {
            let options = &prepared.plan.options;
            let floor = prepared.readings.first().map_or(0.0, |best| best.log_prior + options.hypothesis_floor.ln());
            let likely = prepared.readings.iter().take_while(|reading| reading.log_prior >= floor);
            let lattices =
                likely.map(|&reading| Lattice::new(self.model().design(), &prepared.peaks, reading, prepared.plan));
            let mut inquiry = Inquiry::new(prepared.plan, lattices.collect());
            inquiry.start_beams(options.beam, options.margin);
            inquiry
        };
        let mut inquiries: Vec<Inquiry> = spectra.map(open).collect();
        self.run_beams(&mut inquiries)?;
        for inquiry in &mut inquiries {
            let options = &inquiry.plan.options;
            inquiry.pool_beams(options.candidates, options.margin);
            if options.ingredients.joins {
                inquiry.pool_joins(options.candidates / 2, options.margin);
            }
        }
        self.score_candidates(&mut inquiries)?;
        for inquiry in inquiries.iter_mut().filter(|inquiry| inquiry.plan.options.ingredients.repair) {
            inquiry.trim(usize::MAX, f32::INFINITY);
            inquiry.propose_repairs(inquiry.plan.options.candidates / 2);
        }
        self.score_candidates(&mut inquiries)?;
        inquiries
            .iter_mut()
            .for_each(|inquiry| inquiry.trim(inquiry.plan.options.candidates, inquiry.plan.options.margin));
        Ok(inquiries)
    }

    /// Gives the candidates that lack them the ranker's verdicts.
    pub fn rank(&mut self, inquiries: &mut [Inquiry]) -> Result<(), EngineError> {
        self.wholes.clear();
        inquiries
            .iter()
            .for_each(|inquiry| inquiry.describe_candidates(self.executor.model().design(), &mut self.wholes));
        let count = self.wholes.tables[ranker::WHOLES].row_count();
        if count > 0 {
            let output = self.executor.run(Network::Ranker, &self.wholes)?;
            let (mut wholes, mut residues) = output.split_at(ranker::VERDICTS * count);
            inquiries.iter_mut().for_each(|inquiry| inquiry.accept_verdicts(&mut wholes, &mut residues));
        }
        Ok(())
    }

    /// Where the pool is shorter than the caller's list, searches again with no margin. What that finds ranks after
    /// the pool, so the first peptide does not depend on how many are asked for.
    fn fill_short_lists(&mut self, inquiries: &mut [Inquiry]) -> Result<(), EngineError> {
        let missing = |inquiry: &Inquiry| inquiry.plan.options.top.saturating_sub(inquiry.candidates.len());
        for inquiry in inquiries.iter_mut().filter(|inquiry| missing(inquiry) > 0) {
            let options = &inquiry.plan.options;
            inquiry.start_beams(options.beam.max(options.top), f32::INFINITY);
        }
        self.run_beams(inquiries)?;
        for inquiry in inquiries.iter_mut().filter(|inquiry| missing(inquiry) > 0) {
            inquiry.pool_beams(missing(inquiry), f32::INFINITY);
        }
        self.score_candidates(inquiries)?;
        self.rank(inquiries)
    }

    fn run_beams(&mut self, inquiries: &mut [Inquiry]) -> Result<(), EngineError> {
        loop {
            self.score_waiting_steps(inquiries)?;
            if inquiries.iter_mut().map(Inquiry::advance_beams).filter(|&going| going).count() == 0 {
                return Ok(());
            }
        }
    }

    fn score_candidates(&mut self, inquiries: &mut [Inquiry]) -> Result<(), EngineError> {
        while inquiries.iter_mut().map(Inquiry::walk_candidates).filter(|&waiting| waiting).count() > 0 {
            self.score_waiting_steps(inquiries)?;
        }
        Ok(())
    }

    /// One call of the step network for all the spectra.
    fn score_waiting_steps(&mut self, inquiries: &mut [Inquiry]) -> Result<(), EngineError> {
        self.steps.clear();
        let mut needed = false;
        for lattice in inquiries.iter().flat_map(|inquiry| &inquiry.lattices) {
            needed |= lattice.waiting().next().is_some();
            lattice.describe_waiting(&mut self.steps);
        }
        let output = if needed { self.executor.run(Network::Steps, &self.steps.input)? } else { &[] };
        let mut read = (0, 0);
        inquiries
            .iter_mut()
            .flat_map(|inquiry| &mut inquiry.lattices)
            .for_each(|lattice| lattice.accept(&self.steps, output, &mut read));
        Ok(())
    }
}

fn outcome(prepared: &Prepared, peptides: Vec<Peptide>) -> Outcome {
    let outcome = match peptides.is_empty() {
        true => Outcome::unanswered(
            Status::NoMatch,
            format!("no peptide fits the precursor within {}", prepared.plan.options.precursor_tolerance),
        ),
        false => Outcome::sequenced(peptides),
    };
    let peaks = &prepared.peaks;
    Outcome { looks_low_resolution: !peaks.tolerance.is_low_resolution() && peaks.looks_low_resolution(), ..outcome }
}
