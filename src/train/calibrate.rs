//! Fits a model's confidences on held-out spectra, and measures a model on them.
//!
//! The model's own calibration is fitted on all of them. To measure it, their peptides are split in
//! two halves, and each spectrum gets its confidence from a fit on the other half.

use std::{ops::Range, sync::Arc};

use anyhow::Result;
use bytemuck::Pod;
use sha2::{Digest, Sha256};

use super::data::{Case, Cases, TrainingData};
use crate::{
    chemistry::Peptidoform,
    evaluation::{Scoreboard, Summary, matching_residues},
    identify::identify,
    model::{Calibration, Engine, Model, PeptideTerms, Table, rescorer, values},
    search::{Job, Preset, Ranking, Sequencer},
};

const MAX_CASES: u64 = 24_000;
const MAX_MEASURED: u64 = 5000;
/// The binned networks sequence a fortieth as fast.
const MAX_MEASURED_ON_TORCH: u64 = 400;
/// One calibration serves all presets. The costly one is drawn least.
const PRESETS: [Preset; 8] = [
    Preset::DEFAULT,
    Preset::FAST,
    Preset::DEFAULT,
    Preset::FAST,
    Preset::DEFAULT,
    Preset::FAST,
    Preset::DEFAULT,
    Preset::THOROUGH,
];
/// Keeps peaks of another precursor from a high confidence. Sharp, single spectra so seldom raise
/// that doubt that their calibration does not suffer.
const MIN_DOUBT_WEIGHT: f32 = 2.0;
/// A fit ends after this many rounds over its terms, or once no coefficient moves by more than this.
const MAX_ROUNDS: usize = 150;
const SETTLED_STEP: f32 = 3e-4;
const CALIBRATION_STREAM: u64 = 10;
const MEASUREMENT_STREAM: u64 = 11;

/// What a rescorer learns from: a row for each residue of the cases' best peptides.
pub struct Residues {
    pub features: Table,
    pub right: Vec<f32>,
}

pub struct Calibrated {
    pub calibration: Calibration,
    /// For each half of the peptides, a fit that has seen nothing of it.
    pub unseen_by_half: [Calibration; 2],
    pub residues: Residues,
}

/// 0 or 1. All spectra of a peptide are in one half, with all their changed copies.
fn half(peptide: &Peptidoform) -> usize {
    // The first bytes decide which peptides are held out.
    usize::from(Sha256::digest(peptide.sequence().replace('I', "L"))[31] & 1)
}

/// Starts from the model's own calibration, and stays near it where the spectra are few.
pub fn calibrate(model: &Arc<Model>, data: &TrainingData, max_cases: u64) -> Result<Calibrated> {
    let count = (14 * data.validation.count()).min(MAX_CASES).min(max_cases);
    let mut sequencer = Sequencer::new(Arc::clone(model), Engine::Native)?;
    let (mut peptides, mut residues) = ([Vec::new(), Vec::new()], [Vec::new(), Vec::new()]);
    let mut read = Residues { features: Table::new(rescorer::WIDTH), right: Vec::new() };
    for (number, &preset) in (0..count).zip(PRESETS.iter().cycle()) {
        let random = &mut data.random(CALIBRATION_STREAM, number);
        let Case { example, plan, origin, .. } =
            data.case(&data.validation, Cases::CALIBRATION, model, random)?;
        let plan = data.plan_with(&plan, preset);
        let Ok(prepared) = sequencer.prepare(Job::new(&example.spectrum, &plan))? else {
            continue;
        };
        let searches = sequencer.search([&prepared].into_iter())?;
        let Some((search, best)) =
            searches.first().and_then(|search| Some((search, search.candidates.first()?)))
        else {
            continue;
        };
        let label: Vec<f64> = example.peptide.residue_masses().collect();
        let right = matching_residues(&label, &search.residue_masses(best).collect::<Vec<_>>());
        let ranking = Ranking::new(search, search.candidates.len());
        let half = half(&origin);
        peptides[half]
            .push((ranking.peptide_terms(), right.len() == label.len() && !right.contains(&false)));
        if data.design.has_rescorer() {
            rescorer::add(&best.log_probabilities, &mut read.features);
            read.right.extend(right.iter().copied().map(f32::from));
        }
        residues[half].extend(ranking.residue_terms(best).into_iter().zip(right));
    }
    // The cases repeat their spectra, and the residues of one peptide are right or wrong together.
    let (start, terms) =
        (Calibration::from_weights(model.weights()), Calibration::term_count(&data.design));
    let mut floors: PeptideTerms = unbounded();
    if !data.design.elution && !data.design.fragment_tolerance.is_low_resolution() {
        floors.precursor_doubt = MIN_DOUBT_WEIGHT;
    }
    let fitted_on = |halves: Range<usize>| Calibration {
        peptide: fit(&peptides[halves.clone()].concat(), start.peptide, floors, terms, 15.0),
        residue: fit(&residues[halves].concat(), start.residue, unbounded(), terms, 100.0),
    };
    Ok(Calibrated {
        calibration: fitted_on(0..2),
        unseen_by_half: [fitted_on(1..2), fitted_on(0..1)],
        residues: read,
    })
}

fn unbounded<Terms: Pod>() -> Terms {
    let mut floors = [Terms::zeroed()];
    bytemuck::cast_slice_mut(&mut floors).fill(f32::MIN);
    floors[0]
}

/// Logistic regression with a quadratic pull towards `start`, by damped Newton steps on one
/// coefficient at a time. Only the first `count` terms are fitted.
fn fit<Terms: Pod>(
    cases: &[(Terms, bool)],
    start: Terms,
    floors: Terms,
    count: usize,
    pull: f64,
) -> Terms {
    let mut fitted = [start];
    let coefficients: &mut [f32] = bytemuck::cast_slice_mut(&mut fitted);
    let mut logits: Vec<f32> =
        cases.iter().map(|case| Calibration::logit(&start, &case.0)).collect();
    let count = count.min(coefficients.len());
    // Each step reads one term of every case, so a term's values lie side by side.
    let column = |term: usize| cases.iter().map(|case| values(&case.0)[term]).collect::<Vec<_>>();
    let (columns, right): (Vec<_>, Vec<_>) =
        ((0..count).map(column).collect(), cases.iter().map(|case| f32::from(case.1)).collect());
    for _ in 0..MAX_ROUNDS {
        let mut largest_step = 0.0f32;
        for (term, column) in columns.iter().enumerate() {
            let (mut slope, mut curvature) =
                (pull * f64::from(coefficients[term] - values(&start)[term]), pull);
            for ((value, right), logit) in column.iter().zip(&right).zip(&logits) {
                let probability = 1.0 / (1.0 + (-logit).exp());
                slope += f64::from((probability - right) * value);
                curvature += f64::from(probability * (1.0 - probability) * value * value);
            }
            let step = (-slope / curvature).clamp(-0.2, 0.2) as f32;
            let step = step.max(values(&floors)[term] - coefficients[term]);
            coefficients[term] += step;
            logits.iter_mut().zip(column).for_each(|(logit, value)| *logit += step * value);
            largest_step = largest_step.max(step.abs());
        }
        if largest_step < SETTLED_STEP {
            break;
        }
    }
    fitted[0]
}

/// Sequences the held-out spectra, or an even sample of them, each with its label's modifications
/// allowed. Without [`Calibrated::unseen_by_half`], the confidences are the model's own.
pub fn measure(
    model: &Model,
    unseen_by_half: Option<[Calibration; 2]>,
    data: &TrainingData,
) -> Result<Summary> {
    let sequencer =
        |calibration| Sequencer::new(Arc::new(model.with_calibration(calibration)), Engine::Native);
    let [first, second] = unseen_by_half.unwrap_or([model.calibration; 2]);
    let mut sequencers = [sequencer(first)?, sequencer(second)?];
    let mut scoreboard = Scoreboard::default();
    let count = data.validation.count();
    let most = if model.design().needs_torch() { MAX_MEASURED_ON_TORCH } else { MAX_MEASURED };
    for number in (0..count).step_by(count.div_ceil(most).max(1) as usize) {
        let Case { example, plan, .. } = data
            .held_out(data.validation.get(number)?, &mut data.random(MEASUREMENT_STREAM, number))?;
        let job = Job::new(&example.spectrum, &plan);
        let outcomes = identify(&mut sequencers[half(&example.peptide)], &[(job, None)])?;
        scoreboard.add(
            &example.peptide,
            Some(example.charge()),
            outcomes.iter().find_map(|outcome| outcome.peptides.first()),
        );
    }
    Ok(scoreboard.summary())
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn the_fit_recovers_the_coefficients_that_made_the_data() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(5);
        let truth = [0.5f32, -1.0, 1.5];
        let mut case = || {
            let terms = [random.random_range(-4.0..4.0), 1.0, random.random_range(-1.0..1.0)];
            (
                terms,
                random.random_bool(
                    1.0 / (1.0 + f64::from(-Calibration::logit(&truth, &terms)).exp()),
                ),
            )
        };
        let fitted = fit(
            &(0..5000).map(|_| case()).collect::<Vec<_>>(),
            [1.0, 0.0, 0.0],
            unbounded(),
            3,
            1.0,
        );
        assert!(
            fitted.iter().zip(truth).all(|(fitted, truth)| (fitted - truth).abs() < 0.15),
            "{fitted:?}"
        );
    }
}
