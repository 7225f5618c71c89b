//! One worker's means of sequencing: it takes spectra through search, repair and ranking in lock
//! step.

use std::sync::Arc;

use super::{
    Candidate, DeNovoPeptide, Effort, Job, Plan, Prepared, SearchResult, Work,
    confidence::Ranking,
    lattice::{BatchCursor, Lattice},
    spectrum_search::SpectrumSearch,
};
use crate::{
    chemistry::Peptidoform,
    model::{Engine, EngineError, Executor, Input, Model, Network, StepBatch, features::ranker},
    spectrum::Defect,
};

/// The most that one spectrum adds to a call of a network, which cannot be interrupted.
const STEP_WORK_IN_A_CALL: Work = 4_000_000;
const RESIDUES_IN_A_CALL: usize = 500;
/// A beam's score is of one direction, and the other may think far better of the peptide.
const ONE_DIRECTION_SLACK: f32 = 2.0;

/// A model on an engine, with its scratch space. Each worker thread owns one for each model.
pub struct Sequencer {
    executor: Executor,
    steps: StepBatch,
    wholes: Input,
}

impl Sequencer {
    pub fn new(model: Arc<Model>, engine: Engine) -> Result<Self, EngineError> {
        let (steps, wholes) =
            (StepBatch::new(model.design()), Network::Ranker.input(model.design()));
        Ok(Self { executor: Executor::new(model, engine)?, steps, wholes })
    }

    pub fn model(&self) -> &Arc<Model> {
        self.executor.model()
    }

    /// One result for each job, in order. A bad spectrum gets its defect; an error is the device's.
    pub fn sequence(
        &mut self,
        jobs: &[Job],
    ) -> Result<Vec<Result<SearchResult, Defect>>, EngineError> {
        self.sequence_then(jobs, |_, _, searched| Ok(searched.map(|(result, _)| result)))
    }

    /// The same, with a further step for each job, which gets the spectrum as it was prepared.
    pub fn sequence_then<'a, T>(
        &mut self,
        jobs: &[Job<'a>],
        mut step: impl FnMut(
            &mut Self,
            Job<'a>,
            Result<(SearchResult, Prepared<'a>), Defect>,
        ) -> Result<T, EngineError>,
    ) -> Result<Vec<T>, EngineError> {
        // The native engine is quickest when one spectrum's tables stay in the cache.
        let together = if self.executor.engine() == Engine::Native { 1 } else { jobs.len().max(1) };
        let mut results = Vec::with_capacity(jobs.len());
        for jobs in jobs.chunks(together) {
            let prepared =
                jobs.iter().map(|job| self.prepare(*job)).collect::<Result<Vec<_>, _>>()?;
            let mut searches = self.search(prepared.iter().flatten())?;
            let pools: Vec<usize> = searches.iter().map(|search| search.candidates.len()).collect();
            self.fill_short_lists(&mut searches)?;
            let mut answers = searches.iter().zip(pools);
            let result = |Prepared { peaks, meter, .. }: &Prepared| {
                let mut result = SearchResult {
                    looks_low_resolution: !peaks.tolerance.is_low_resolution()
                        && peaks.looks_low_resolution(),
                    cut_short: meter.ran_out(),
                    ..SearchResult::default()
                };
                if let Some((search, pool)) = answers.next() {
                    let ranking = Ranking::new(search, pool.max(1).min(search.candidates.len()));
                    result.peptides = ranking.peptides(self.model(), search.plan.options.top);
                    result.runners_up = ranking.runners_up(&self.model().calibration);
                }
                result
            };
            let mut found = prepared.iter().flatten().map(result).collect::<Vec<_>>().into_iter();
            drop(searches);
            for (&job, prepared) in jobs.iter().zip(prepared) {
                let searched =
                    prepared.map(|prepared| (found.next().unwrap_or_default(), prepared));
                results.push(step(self, job, searched)?);
            }
        }
        Ok(results)
    }

    /// Scores given peptides as the search would, against one another. A peptide that does not fit
    /// the precursor, or that the plan's modifications cannot spell, gets `None`.
    pub fn score(
        &mut self,
        job: Job,
        peptides: &[Peptidoform],
    ) -> Result<Vec<Option<DeNovoPeptide>>, EngineError> {
        let Ok(prepared) = self.prepare(job)? else { return Ok(vec![None; peptides.len()]) };
        self.score_prepared(&prepared, job.plan, peptides)
    }

    /// The same, perhaps under a plan with more modifications than the spectrum was prepared for.
    pub fn score_prepared(
        &mut self,
        prepared: &Prepared,
        plan: &Plan,
        peptides: &[Peptidoform],
    ) -> Result<Vec<Option<DeNovoPeptide>>, EngineError> {
        let spelled: Vec<_> =
            peptides.iter().map(|peptide| plan.alphabet.encode(peptide)).collect();
        let mut searches = [SpectrumSearch::new(prepared)];
        searches[0].plan = plan;
        for (peptide, tokens) in peptides.iter().zip(&spelled) {
            let (Some(&hypothesis), Some(tokens)) = (prepared.hypothesis_for(peptide), tokens)
            else {
                continue;
            };
            let lattices = &mut searches[0].lattices;
            let is_own =
                |lattice: &Lattice| lattice.evidence.precursor.measured == hypothesis.measured;
            let lattice = lattices.iter().position(is_own).unwrap_or_else(|| {
                lattices.push(Lattice::new(
                    self.model().design(),
                    &prepared.peaks,
                    hypothesis,
                    plan,
                    &prepared.first_state,
                ));
                lattices.len() - 1
            });
            searches[0].propose(Candidate::new(lattice, tokens.clone(), 0.0));
        }
        self.score_candidates(&mut searches)?;
        self.rank(&mut searches)?;
        let candidates = &searches[0].candidates;
        let scored =
            Ranking::new(&searches[0], candidates.len()).peptides(self.model(), usize::MAX);
        let find = |tokens: Option<Vec<u16>>| {
            candidates.iter().position(|candidate| Some(&candidate.tokens) == tokens.as_ref())
        };
        Ok(spelled.into_iter().map(|tokens| find(tokens).map(|at| scored[at].clone())).collect())
    }

    /// Chooses the peaks, and judges each precursor hypothesis.
    pub fn prepare<'a>(
        &mut self,
        job: Job<'a>,
    ) -> Result<Result<Prepared<'a>, Defect>, EngineError> {
        let charges = match job.spectrum.check() {
            Ok(charges) => charges,
            Err(defect) => return Ok(Err(defect)),
        };
        // The sites of earlier spectra would only fill the processor's cache.
        self.steps.clear(false);
        Prepared::new(&mut self.executor, job, &charges).map(Ok)
    }

    /// A narrow search of each spectrum, then a wide one where that is promising. The candidates
    /// end best first.
    pub fn search<'a>(
        &mut self,
        spectra: impl Iterator<Item = &'a Prepared<'a>>,
    ) -> Result<Vec<SpectrumSearch<'a>>, EngineError> {
        let mut searches: Vec<_> = spectra.map(SpectrumSearch::new).collect();
        self.find_candidates(&mut searches, |search| {
            Some(search.plan.options.effort().narrowed())
        })?;
        self.rank(&mut searches)?;
        self.find_candidates(&mut searches, |search| search.wide_effort())?;
        self.rank(&mut searches)?;
        self.repair(&mut searches)?;
        self.rank(&mut searches)?;
        searches.iter_mut().for_each(SpectrumSearch::sort);
        Ok(searches)
    }

    /// Searches both directions, pools and joins the best, and scores each in both directions.
    pub fn find_candidates(
        &mut self,
        searches: &mut [SpectrumSearch],
        effort: impl Fn(&SpectrumSearch) -> Option<Effort>,
    ) -> Result<(), EngineError> {
        searches.iter_mut().for_each(|search| search.begin(self.model().design(), effort(search)));
        self.run_beams(searches)?;
        for search in searches.iter_mut() {
            let Some(Effort { candidates, margin, .. }) = search.effort else { continue };
            let margin = margin + ONE_DIRECTION_SLACK;
            search.pool_beams(candidates, margin);
            if search.plan.options.ingredients.joins {
                search.pool_joins(candidates / 2, margin);
            }
        }
        self.score_and_trim(searches)
    }

    /// Adds local changes to the best candidate of each search that is under way.
    pub fn repair(&mut self, searches: &mut [SpectrumSearch]) -> Result<(), EngineError> {
        for search in searches.iter_mut() {
            search.sort();
            if let Some(effort) = search.effort.filter(|_| search.plan.options.ingredients.repair) {
                search.propose_repairs(effort.candidates / 2);
            }
        }
        self.score_and_trim(searches)
    }

    fn score_and_trim(&mut self, searches: &mut [SpectrumSearch]) -> Result<(), EngineError> {
        self.score_candidates(searches)?;
        for search in searches {
            if let Some(effort) = search.effort {
                search.trim(effort.candidates, effort.margin);
            }
        }
        Ok(())
    }

    /// Ranks the candidates that the ranker has not seen.
    fn rank(&mut self, searches: &mut [SpectrumSearch]) -> Result<(), EngineError> {
        let known: Vec<usize> = searches.iter().map(SpectrumSearch::ranked_count).collect();
        loop {
            self.wholes.clear();
            for search in searches.iter_mut() {
                search.report();
                let model = self.executor.model();
                search.describe_candidates(model, &mut self.wholes, RESIDUES_IN_A_CALL);
            }
            let count = self.wholes.tables[ranker::WHOLES].row_count();
            if count == 0 {
                break;
            }
            let output = self.executor.run(Network::Ranker, &self.wholes)?;
            let (wholes, mut residues) = output.split_at(ranker::OUTPUTS * count);
            let mut wholes = bytemuck::cast_slice(wholes);
            searches
                .iter_mut()
                .for_each(|search| search.accept_ranking(&mut wholes, &mut residues));
        }
        searches.iter_mut().zip(known).for_each(|(search, known)| search.sort_from(known));
        Ok(())
    }

    /// Where the pool is shorter than the caller's list, searches again with no margin. What that
    /// finds ranks after the pool, so the first peptide does not depend on how many are asked for.
    fn fill_short_lists(&mut self, searches: &mut [SpectrumSearch]) -> Result<(), EngineError> {
        let missing = |search: &SpectrumSearch| {
            search.plan.options.top.saturating_sub(search.candidates.len())
        };
        for search in searches.iter_mut().filter(|search| missing(search) > 0) {
            let options = &search.plan.options;
            let effort = Effort {
                beam: options.beam.max(options.top),
                margin: f32::INFINITY,
                ..options.effort()
            };
            search.begin(self.model().design(), Some(effort));
        }
        self.run_beams(searches)?;
        for search in searches.iter_mut().filter(|search| missing(search) > 0) {
            search.pool_beams(missing(search), f32::INFINITY);
        }
        self.score_candidates(searches)?;
        self.rank(searches)
    }

    fn run_beams(&mut self, searches: &mut [SpectrumSearch]) -> Result<(), EngineError> {
        loop {
            self.score_waiting_steps(searches)?;
            searches.iter_mut().for_each(SpectrumSearch::advance_beams);
            if searches.iter().all(SpectrumSearch::beams_are_done) {
                return Ok(());
            }
        }
    }

    fn score_candidates(&mut self, searches: &mut [SpectrumSearch]) -> Result<(), EngineError> {
        loop {
            searches.iter_mut().for_each(SpectrumSearch::walk_candidates);
            if searches.iter().all(SpectrumSearch::candidates_are_scored) {
                return Ok(());
            }
            self.score_waiting_steps(searches)?;
        }
    }

    /// Each call of the step network serves all the spectra.
    fn score_waiting_steps(&mut self, searches: &mut [SpectrumSearch]) -> Result<(), EngineError> {
        loop {
            self.steps.clear(self.executor.keeps_sites());
            let mut needed = false;
            for search in searches.iter_mut() {
                let mut room = STEP_WORK_IN_A_CALL;
                for lattice in &mut search.lattices {
                    needed |= lattice.describe_waiting(&mut self.steps, &mut room);
                }
            }
            let output =
                if needed { self.executor.run(Network::Steps, &self.steps.input)? } else { &[] };
            let (mut read, mut all_scored) = (BatchCursor::default(), true);
            for lattice in searches.iter_mut().flat_map(|search| &mut search.lattices) {
                lattice.accept(&self.steps, output, &mut read);
                all_scored &= lattice.is_scored();
            }
            if all_scored {
                return Ok(());
            }
            searches.iter_mut().for_each(SpectrumSearch::report);
        }
    }
}
