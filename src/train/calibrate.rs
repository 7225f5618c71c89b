//! Fits a model's confidences on held-out spectra, and measures a model on them.

use std::sync::Arc;

use anyhow::Result;
use bytemuck::Pod;
use rand::Rng;

use super::data::TrainingData;
use crate::{
    evaluation::{Scoreboard, Summary, matching_residues},
    identify::identify,
    model::{Calibration, Engine, Model, PeptideTerms, values},
    search::{Job, Ranking, Sequencer},
};

const MAX_CASES: u64 = 8000;
const MAX_MEASURED: u64 = 5000;
/// Of the cases that are no decoys. The rest are changed copies, so that the fit also holds away from the training data.
const RECORDED_SHARE: f64 = 0.75;
/// Keeps peaks of another precursor from a high confidence. Sharp, single spectra so seldom raise that doubt that
/// their calibration does not suffer.
const MIN_DOUBT_WEIGHT: f32 = 2.0;
const CALIBRATION_STREAM: u64 = 10;
const MEASUREMENT_STREAM: u64 = 11;

/// Starts from the model's own calibration, and stays near it where the spectra are few.
pub fn calibrate(
    model: &Arc<Model>,
    data: &TrainingData,
    ranker_steps: u64,
) -> Result<Calibration> {
    let mut sequencer = Sequencer::new(Arc::clone(model), Engine::Native)?;
    let (mut peptides, mut residues) = (Vec::new(), Vec::new());
    // A trial run should not spend longer here than in training.
    let cases = (4 * data.validation.count())
        .min(MAX_CASES)
        .min(ranker_steps.saturating_mul(10).saturating_add(500));
    for number in 0..cases {
        let random = &mut data.random(CALIBRATION_STREAM, number);
        let decoy = random.random_bool(data.decoy_share());
        let (example, plan) = match !decoy && random.random_bool(RECORDED_SHARE) {
            true => data.held_out(data.validation.draw(random)?.0, random)?,
            false => data.search_case(&data.validation, decoy, random)?,
        };
        let Ok(prepared) = sequencer.prepare(Job { spectrum: &example.spectrum, plan: &plan })?
        else {
            continue;
        };
        let mut searches = sequencer.find_candidates([&prepared].into_iter())?;
        sequencer.rank(&mut searches)?;
        let Some((search, best)) =
            searches.first().and_then(|search| Some((search, search.candidates.first()?)))
        else {
            continue;
        };
        let label: Vec<f64> = example.peptide.residue_masses().collect();
        let right = matching_residues(&label, &search.residue_masses(best).collect::<Vec<_>>());
        let ranking = Ranking::new(search, search.candidates.len());
        peptides
            .push((ranking.peptide_terms(), right.len() == label.len() && !right.contains(&false)));
        residues.extend(ranking.residue_terms(best).into_iter().zip(right));
    }
    // The cases repeat their spectra, and the residues of one peptide are right or wrong together.
    let start = Calibration::from_weights(model.weights());
    let mut floors: PeptideTerms = unbounded();
    if !data.design.elution && !data.design.fragment_tolerance.is_low_resolution() {
        floors.precursor_doubt = MIN_DOUBT_WEIGHT;
    }
    Ok(Calibration {
        peptide: fit(&peptides, start.peptide, floors, 15.0),
        residue: fit(&residues, start.residue, unbounded(), 100.0),
    })
}

fn unbounded<Terms: Pod>() -> Terms {
    let mut floors = [Terms::zeroed()];
    bytemuck::cast_slice_mut(&mut floors).fill(f32::MIN);
    floors[0]
}

/// Logistic regression with a quadratic pull towards `start`, by damped Newton steps on one coefficient at a time.
fn fit<Terms: Pod>(cases: &[(Terms, bool)], start: Terms, floors: Terms, pull: f64) -> Terms {
    let mut fitted = [start];
    let coefficients: &mut [f32] = bytemuck::cast_slice_mut(&mut fitted);
    let mut logits: Vec<f32> =
        cases.iter().map(|case| Calibration::logit(&start, &case.0)).collect();
    for term in (0..coefficients.len()).cycle().take(150 * coefficients.len()) {
        let value = |terms: &Terms| values(terms)[term];
        let (mut slope, mut curvature) =
            (pull * f64::from(coefficients[term] - value(&start)), pull);
        for ((terms, right), logit) in cases.iter().zip(&logits) {
            let probability = 1.0 / (1.0 + (-logit).exp());
            slope += f64::from((probability - f32::from(*right)) * value(terms));
            curvature += f64::from(probability * (1.0 - probability) * value(terms).powi(2));
        }
        let step = (-slope / curvature).clamp(-0.2, 0.2) as f32;
        let step = step.max(value(&floors) - coefficients[term]);
        coefficients[term] += step;
        logits.iter_mut().zip(cases).for_each(|(logit, case)| *logit += step * value(&case.0));
    }
    fitted[0]
}

/// Sequences the held-out spectra, or an even sample of them, each with its label's modifications allowed.
pub fn measure(model: &Arc<Model>, data: &TrainingData) -> Result<Summary> {
    let mut sequencer = Sequencer::new(Arc::clone(model), Engine::Native)?;
    let mut scoreboard = Scoreboard::default();
    let count = data.validation.count();
    for number in (0..count).step_by(count.div_ceil(MAX_MEASURED).max(1) as usize) {
        let (example, plan) = data
            .held_out(data.validation.get(number)?, &mut data.random(MEASUREMENT_STREAM, number))?;
        let job = Job { spectrum: &example.spectrum, plan: &plan };
        let outcomes = identify(&mut sequencer, &[(job, None)])?;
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
    use rand::SeedableRng;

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
        let fitted =
            fit(&(0..5000).map(|_| case()).collect::<Vec<_>>(), [1.0, 0.0, 0.0], unbounded(), 1.0);
        assert!(
            fitted.iter().zip(truth).all(|(fitted, truth)| (fitted - truth).abs() < 0.15),
            "{fitted:?}"
        );
    }
}
