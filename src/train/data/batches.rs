//! One update's input and right answers, for each of the three networks.

use std::sync::Arc;

use anyhow::Result;
use rand::{Rng, SeedableRng, seq::SliceRandom};
use rand_chacha::ChaCha8Rng;

use super::{Example, Store, augment, plans::Plans};
use crate::{
    evaluation::matching_residues,
    model::{
        Design, Input, Network, StepBatch,
        features::{Direction, prior},
    },
    search::{Job, Lattice, Options, Plan, Sequencer, SpectrumSearch, Walk},
    spectrum::{MAX_CHARGE, Peaks, PrecursorHypothesis, Spectrum},
};

/// Spectra in one update.
const PRIOR_BATCH: usize = 48;
const STEPS_BATCH: usize = 16;
const RANKER_BATCH: usize = 24;
/// Gives up on a store whose spectra never make a case.
const MAX_DRAWS: usize = 2000;

/// Sets of outputs that compete in one softmax.
#[derive(Default)]
pub struct Groups {
    /// Each member's place in the network's output, and whether it is a right answer.
    pub members: Vec<Vec<(usize, bool)>>,
}

/// For the LSTM: each direction's peptides, as the row of each of their steps.
pub type Sequences = [Vec<Vec<u32>>; 2];

#[derive(Default)]
pub struct RankerTargets {
    /// What the ranker corrects.
    pub scores: Vec<f32>,
    pub right: Vec<f32>,
    pub residues_right: Vec<f32>,
    /// 0 for the candidates of a decoy.
    pub precursor_right: Vec<f32>,
    /// How much each candidate counts: the confidences that matter are those of the likely ones.
    pub weights: Vec<f32>,
    pub residue_weights: Vec<f32>,
}

pub enum Targets {
    Prior,
    Steps(Sequences),
    Ranker(RankerTargets),
}

pub struct Batch {
    pub input: Input,
    pub groups: Groups,
    pub targets: Targets,
}

/// The data of one training.
pub struct TrainingData {
    pub design: Design,
    pub training: Store,
    pub validation: Store,
    pub seed: u64,
    plans: Plans,
}

impl TrainingData {
    pub fn new(design: Design, training: Store, validation: Store, seed: u64) -> Self {
        Self { design, training, validation, seed, plans: Plans::default() }
    }

    /// The same numbers for the same purpose and count, however the work is shared out.
    pub fn random(&self, purpose: u64, count: u64) -> ChaCha8Rng {
        let mut random = ChaCha8Rng::seed_from_u64(self.seed);
        random.set_stream(purpose << 56 | count);
        random
    }

    /// The batch of this number. The ranker's batches need a sequencer with the trained step network.
    pub fn batch(
        &self,
        network: Network,
        number: u64,
        held_out: bool,
        sequencer: &mut Sequencer,
    ) -> Result<Batch> {
        let random = &mut self.random(2 * network as u64 + u64::from(held_out), number);
        let store = if held_out { &self.validation } else { &self.training };
        match network {
            Network::Prior => self.prior_batch(store, random),
            Network::Steps => self.steps_batch(store, random),
            Network::Ranker => self.ranker_batch(store, random, sequencer),
        }
    }

    fn peaks(&self, spectrum: &Spectrum) -> Option<Peaks> {
        spectrum.check().ok().map(|_| {
            Peaks::new(spectrum, self.design.max_peaks, self.design.fragment_tolerance, true)
        })
    }

    fn prior_batch(&self, store: &Store, random: &mut ChaCha8Rng) -> Result<Batch> {
        let (mut input, mut groups) = (Network::Prior.input(&self.design), Groups::default());
        let options = Options::default();
        fill(PRIOR_BATCH, || {
            let example = augment::draw(store, &self.design, random)?;
            let Some(peaks) = self.peaks(&example.spectrum) else { return Ok(false) };
            let truth = (example.charge(), example.precursor_error().0);
            let charges: Vec<u8> =
                if random.random_bool(0.4) { (1..=MAX_CHARGE).collect() } else { vec![truth.0] };
            let hypotheses = PrecursorHypothesis::all(
                &peaks,
                example.spectrum.precursor_mz,
                &charges,
                options.max_isotope_error,
                options.precursor_tolerance,
            );
            let first = input.tables[0].row_count();
            prior::add(&peaks, &hypotheses, &mut input.tables[0]);
            groups.members.push(
                (first..)
                    .zip(
                        hypotheses.iter().map(|hypothesis| {
                            (hypothesis.charge, hypothesis.isotope_error) == truth
                        }),
                    )
                    .collect(),
            );
            Ok(true)
        })?;
        Ok(Batch { input, groups, targets: Targets::Prior })
    }

    fn steps_batch(&self, store: &Store, random: &mut ChaCha8Rng) -> Result<Batch> {
        let mut batch = StepBatch::new(&self.design);
        // For each step: how many choices it has, and which is right.
        let mut answers: Vec<(usize, usize)> = Vec::new();
        let mut sequences = Sequences::default();
        fill(STEPS_BATCH, || {
            let example = augment::draw(store, &self.design, random)?;
            let plan = self.plans.draw(&example.peptide, random);
            let (Some(peaks), Some(tokens)) =
                (self.peaks(&example.spectrum), plan.alphabet.encode(&example.peptide))
            else {
                return Ok(false);
            };
            let precursor = PrecursorHypothesis::new(
                &peaks,
                example.spectrum.precursor_mz,
                example.charge(),
                example.precursor_error().0,
                plan.options.precursor_tolerance,
            );
            let mut lattice = Lattice::new(&self.design, &peaks, precursor, &plan);
            // A fresh lattice numbers its states in the order of the walks.
            let mut right = Vec::new();
            if Direction::BOTH
                .map(|direction| {
                    lattice.walk(direction, &tokens, false, |_, _, _, choice| right.push(choice))
                })
                .contains(&Walk::Impossible)
            {
                return Ok(false);
            }
            let first_step = answers.len();
            answers.extend(
                lattice
                    .waiting()
                    .map(|state| (lattice.choices(state).len(), right[state as usize])),
            );
            lattice.describe_waiting(&mut batch);
            if self.design.lstm {
                for steps in batch.step_rows()[first_step..].chunk_by(|a, b| a.0 == b.0) {
                    sequences[steps[0].0 as usize].push(steps.iter().map(|step| step.1).collect());
                }
            }
            Ok(true)
        })?;
        let mut places = (0..).map(|choice| batch.logit_place(choice));
        let group = |&(count, right): &(usize, usize)| {
            (0..count).zip(&mut places).map(|(at, place)| (place, at == right)).collect()
        };
        let groups = Groups { members: answers.iter().map(group).collect() };
        Ok(Batch { input: batch.input, groups, targets: Targets::Steps(sequences) })
    }

    fn ranker_batch(
        &self,
        store: &Store,
        random: &mut ChaCha8Rng,
        sequencer: &mut Sequencer,
    ) -> Result<Batch> {
        let (mut input, mut groups, mut targets) =
            (Network::Ranker.input(&self.design), Groups::default(), RankerTargets::default());
        fill(RANKER_BATCH, || {
            let decoy = random.random_bool(self.decoy_share());
            let (example, plan) = self.search_case(store, decoy, random)?;
            let Ok(prepared) =
                sequencer.prepare(Job { spectrum: &example.spectrum, plan: &plan })?
            else {
                return Ok(false);
            };
            let Some(search) = sequencer.find_candidates([&prepared].into_iter())?.pop() else {
                return Ok(false);
            };
            search.describe_candidates(&self.design, &mut input);
            groups.members.extend(targets.add(&search, &example));
            targets.precursor_right.resize(targets.right.len(), f32::from(!decoy));
            Ok(!search.candidates.is_empty())
        })?;
        Ok(Batch { input, groups, targets: Targets::Ranker(targets) })
    }

    /// Real runs hold many spectra that are not what their precursor says, and DIA runs most of all.
    pub fn decoy_share(&self) -> f64 {
        if self.design.elution { 0.22 } else { 0.12 }
    }

    /// A spectrum and a plan as a search would meet them. Some have no answer that the search could give.
    pub fn search_case(
        &self,
        store: &Store,
        decoy: bool,
        random: &mut ChaCha8Rng,
    ) -> Result<(Example, Arc<Plan>)> {
        let mut example = augment::draw(store, &self.design, random)?;
        let plan = if random.random_bool(0.2) {
            self.plans.usual()
        } else {
            self.plans.draw(&example.peptide, random)
        };
        if decoy {
            self.make_decoy(&mut example, store, random)?;
        }
        if random.random_bool(0.04) {
            example.spectrum.charges.clear();
        }
        Ok((example, plan))
    }

    fn make_decoy(
        &self,
        example: &mut Example,
        store: &Store,
        random: &mut ChaCha8Rng,
    ) -> Result<()> {
        let spectrum = &mut example.spectrum;
        if random.random_bool(0.12) {
            let top = spectrum.mz.iter().copied().fold(200.0, f64::max);
            spectrum.mz.iter_mut().for_each(|mz| *mz = random.random_range(100.0..top));
            spectrum.intensity.shuffle(random);
        } else {
            // The hard cases are those of a similar mass, as one ion series then reads well to its end.
            let others = (0..random.random_range(1..5))
                .map(|_| Ok(store.draw(random)?.0))
                .collect::<Result<Vec<_>>>()?;
            let distance = |other: &Example| (other.peptide.mass() - example.peptide.mass()).abs();
            if let Some(other) = others
                .iter()
                .filter(|other| distance(other) > 3.5)
                .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            {
                (spectrum.precursor_mz, spectrum.charges) =
                    (other.spectrum.precursor_mz, other.spectrum.charges.clone());
            }
        }
        Ok(())
    }

    /// A held-out spectrum as it was recorded, with a plan that can spell its label.
    pub fn held_out(
        &self,
        example: Example,
        random: &mut ChaCha8Rng,
    ) -> Result<(Example, Arc<Plan>)> {
        let plan = self.plans.for_label(&example.peptide);
        Ok((augment::as_recorded(example, &self.validation, &self.design, random)?, plan))
    }
}

/// Calls `add` until it has succeeded `count` times.
fn fill(count: usize, mut add: impl FnMut() -> Result<bool>) -> Result<()> {
    let mut added = 0;
    for _ in 0..MAX_DRAWS {
        added += usize::from(add()?);
        if added == count {
            return Ok(());
        }
    }
    anyhow::bail!(
        "only {added} of {MAX_DRAWS} spectra could be used. Do the labels fit their spectra?"
    )
}

impl RankerTargets {
    /// Returns the spectrum's softmax group, if a candidate is right.
    fn add(&mut self, search: &SpectrumSearch, example: &Example) -> Option<Vec<(usize, bool)>> {
        let label: Vec<f64> = example.peptide.residue_masses().collect();
        let spelled = search.plan.alphabet.encode(&example.peptide);
        let (first, best) = (self.scores.len(), search.candidates.first()?.score);
        for candidate in &search.candidates {
            let right =
                matching_residues(&label, &search.residue_masses(candidate).collect::<Vec<_>>());
            let weight = 0.1 + (0.7 * (candidate.score - best)).exp();
            self.scores.push(candidate.score - best);
            self.right.push(f32::from(right.len() == label.len() && !right.contains(&false)));
            self.weights.push(weight);
            self.residue_weights.extend(right.iter().map(|_| weight));
            self.residues_right.extend(right.into_iter().map(f32::from));
        }
        // The papers' rule takes K for Q. The ranking should not.
        let exact = search
            .candidates
            .iter()
            .position(|candidate| Some(&candidate.tokens) == spelled.as_ref());
        let wanted = |at: usize| exact.map_or(self.right[at] > 0.0, |exact| at == first + exact);
        Some((first..self.scores.len()).map(|at| (at, wanted(at))).collect::<Vec<_>>())
            .filter(|group| group.iter().any(|member| member.1))
    }
}
