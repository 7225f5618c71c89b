//! One update's input and right answers, for each network.

use anyhow::Result;
use rand::Rng;
use rand_chacha::ChaCha8Rng;

use super::{
    Case, Cases, Example, Store, TrainingData,
    augment::{self, Alteration},
};
use crate::{
    evaluation::matching_residues,
    model::{
        Input, Model, Network, StepBatch,
        features::{
            self, Direction,
            intensities::{self, Heights},
            prior,
            token::TokenTraits,
        },
    },
    search::{Effort, Job, Lattice, Options, Sequencer, SpectrumSearch, Walk, Work},
    spectrum::{FragmentTolerance, MAX_CHARGE, Peaks, PrecursorHypothesis, Spectrum},
};

/// The spectra in an update of the step network, for which the learning rates were chosen.
pub const USUAL_BATCH_SIZE: usize = 16;
const LIBRARY_SHARE: f64 = 0.7;
/// Predicted peaks are exact, whatever the model's own spectra are.
const LIBRARY_TOLERANCE: FragmentTolerance = FragmentTolerance { daltons: 0.002, ppm: 5.0 };
/// Between the presets' narrow and wide searches, as the ranker serves both.
const RANKER_EFFORT: Effort =
    Effort { beam: 5, candidates: 9, hypothesis_floor: 0.03, margin: 5.5 };
/// Gives up on a store whose spectra seldom or never make a case, after this many draws for each
/// spectrum of a batch.
const MAX_DRAWS: usize = 125;

/// Sets of outputs that compete in one softmax.
#[derive(Default)]
pub struct Groups {
    /// Each member's place in the network's output, and whether it is a right answer.
    pub members: Vec<Vec<(usize, bool)>>,
}

/// For an LSTM: the peptides of each direction's network, as the first row of each of their steps.
/// A binned network is the forward one, and has each spectrum's peptide forward and then backward.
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

/// One entry for each site.
#[derive(Default)]
pub struct HeightTargets {
    pub observed: Vec<Heights>,
    /// 1 for each ion that the loss looks at.
    pub counted: Vec<Heights>,
    pub peptide_of_site: Vec<usize>,
    pub peptides: usize,
}

pub enum Targets {
    Intensities(HeightTargets),
    Prior,
    /// With the encoder's input.
    Steps(Sequences, Input),
    Ranker(RankerTargets),
}

pub struct Batch {
    pub input: Input,
    pub groups: Groups,
    pub targets: Targets,
}

impl TrainingData {
    /// The batch of this number. `size` is that of the step network's batches, and the others grow
    /// with it. The ranker's batches need a sequencer with the trained step network.
    pub fn batch(
        &self,
        network: Network,
        size: usize,
        number: u64,
        held_out: bool,
        sequencer: &mut Sequencer,
    ) -> Result<Batch> {
        let random = &mut self.random(2 * network as u64 + u64::from(held_out), number);
        let store = if held_out { &self.validation } else { &self.training };
        match network {
            Network::Prior => self.prior_batch(store, 3 * size, sequencer.model(), random),
            Network::Intensities => self.intensities_batch(store, 4 * size, random),
            Network::Steps | Network::Encoder => {
                self.steps_batch(store, size, sequencer.model(), random)
            }
            Network::Rescorer => anyhow::bail!("the rescorer learns from the calibration's cases"),
            Network::Ranker => self.ranker_batch(store, (3 * size).div_ceil(2), random, sequencer),
        }
    }

    fn peaks(&self, spectrum: &Spectrum) -> Option<Peaks> {
        spectrum.check().ok().map(|_| {
            Peaks::new(spectrum, self.design.max_peaks, self.design.fragment_tolerance, true)
        })
    }

    fn prior_batch(
        &self,
        store: &Store,
        size: usize,
        model: &Model,
        random: &mut ChaCha8Rng,
    ) -> Result<Batch> {
        let (mut input, mut groups) = (Network::Prior.input(&self.design), Groups::default());
        let options = Options::default();
        fill(size, || {
            let example = augment::draw(store, model, Alteration::default(), random)?;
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

    fn steps_batch(
        &self,
        store: &Store,
        size: usize,
        model: &Model,
        random: &mut ChaCha8Rng,
    ) -> Result<Batch> {
        let mut batch = StepBatch::new(&self.design);
        // For each step: how many choices it has, and which is right.
        let mut answers: Vec<(usize, usize)> = Vec::new();
        let (mut sequences, mut spectra) =
            (Sequences::default(), Network::Encoder.input(&self.design));
        // In training, the first state comes from the encoder directly.
        let blank_state =
            vec![0.0; 2 * self.design.architecture.network().state_width(&self.design)];
        fill(size, || {
            let example = augment::draw(store, model, Alteration::default(), random)?;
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
            let mut lattice = Lattice::new(&self.design, &peaks, precursor, &plan, &blank_state);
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
            lattice.describe_waiting(&mut batch, &mut { Work::MAX });
            if self.design.lstm {
                // Each direction has a step for each residue.
                for steps in batch.step_rows()[first_step..].chunks(tokens.len()) {
                    sequences[steps[0].0 as usize].push(steps.iter().map(|step| step.1).collect());
                }
            }
            if let Some(binned) = self.design.architecture.binned() {
                binned.add_spectrum(&self.design, &peaks, &mut spectra);
            }
            Ok(true)
        })?;
        let mut places = (0..).map(|choice| batch.logit_place(choice));
        let group = |&(count, right): &(usize, usize)| {
            (0..count).zip(&mut places).map(|(at, place)| (place, at == right)).collect()
        };
        let groups = Groups { members: answers.iter().map(group).collect() };
        Ok(Batch { input: batch.input, groups, targets: Targets::Steps(sequences, spectra) })
    }

    fn ranker_batch(
        &self,
        store: &Store,
        size: usize,
        random: &mut ChaCha8Rng,
        sequencer: &mut Sequencer,
    ) -> Result<Batch> {
        let mut input = Network::Ranker.input(&self.design);
        let (mut groups, mut targets) = (Groups::default(), RankerTargets::default());
        fill(size, || {
            let Case { example, plan, decoy, .. } =
                self.case(store, Cases::RANKER, sequencer.model(), random)?;
            let Ok(prepared) = sequencer.prepare(Job::new(&example.spectrum, &plan))? else {
                return Ok(false);
            };
            let mut searches = [SpectrumSearch::new(&prepared)];
            sequencer.find_candidates(&mut searches, |_| Some(RANKER_EFFORT))?;
            sequencer.repair(&mut searches)?;
            let [search] = &mut searches;
            search.describe_candidates(sequencer.model(), &mut input, usize::MAX);
            groups.members.extend(targets.add(search, &example));
            targets.precursor_right.resize(targets.right.len(), f32::from(!decoy));
            Ok(!search.candidates.is_empty())
        })?;
        Ok(Batch { input, groups, targets: Targets::Ranker(targets) })
    }

    fn intensities_batch(
        &self,
        store: &Store,
        size: usize,
        random: &mut ChaCha8Rng,
    ) -> Result<Batch> {
        let (mut input, mut targets) =
            (Network::Intensities.input(&self.design), HeightTargets::default());
        fill(size, || {
            let library = self.library.as_ref().filter(|_| random.random_bool(LIBRARY_SHARE));
            let example = library.unwrap_or(store).draw(random)?.0;
            let tolerance =
                if library.is_some() { LIBRARY_TOLERANCE } else { self.design.fragment_tolerance };
            let tokens = TokenTraits::of_peptide(&example.peptide);
            let tokens: Vec<&TokenTraits> = tokens.iter().collect();
            if tokens.len() < 2 || example.spectrum.check().is_err() {
                return Ok(false);
            }
            let peaks =
                Peaks::new(&example.spectrum, self.design.max_peaks, tolerance, library.is_none());
            intensities::add(&tokens, example.charge(), &mut input.tables[0]);
            let range =
                if library.is_some() { 1.0..f32::MAX } else { intensities::recorded_range(&peaks) };
            // Without a library, its outputs learn from the real spectra too.
            let taught = Heights {
                measured: [f32::from(library.is_none()); _],
                library: [f32::from(library.is_some() || self.library.is_none()); _],
            };
            let sites = features::sites(&peaks, &tokens, example.peptide.mass(), example.charge());
            for (site, matches) in &sites[..tokens.len() - 1] {
                let counted = Heights::visible(*site, &range).times(taught);
                targets.observed.push(Heights::observed(&peaks, matches).times(counted));
                targets.counted.push(counted);
                targets.peptide_of_site.push(targets.peptides);
            }
            targets.peptides += 1;
            Ok(true)
        })?;
        Ok(Batch { input, groups: Groups::default(), targets: Targets::Intensities(targets) })
    }
}

/// Calls `add` until it has succeeded `count` times.
fn fill(count: usize, mut add: impl FnMut() -> Result<bool>) -> Result<()> {
    let (mut added, draws) = (0, MAX_DRAWS * count.max(USUAL_BATCH_SIZE));
    for _ in 0..draws {
        added += usize::from(add()?);
        if added == count {
            return Ok(());
        }
    }
    anyhow::bail!("only {added} of {draws} spectra could be used. Do the labels fit their spectra?")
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
