//! Fits the weights by which explanations compete, and prints them as JSON.
//! `scripts/fit/explanations.py` makes its inputs and calls it.
//!
//!     fit_explanations MODEL (SPECTRA.mgf PROTEINS.fasta WEIGHT_IF_PRESENT WEIGHT_IF_ABSENT)...

use std::{path::Path, sync::Arc};

use anyhow::{Context, Result};
use novostream::{
    Database, Model, Peptidoform,
    evaluation::matching_residues,
    formats,
    identify::{DatabaseSearch, Evidence, Explainer, Weights, identify},
    model::Engine,
    protein::{Change, ProteinSet, Query},
    search::{Job, Options, Plan, Sequencer, Tag},
};

/// Keeps the weights that the data says little about near 0.
const RIDGE: f64 = 0.02;
const ROUNDS: usize = 80;
const STEP: f32 = 0.02;

struct Case {
    evidence: Evidence,
    /// Whether each explanation is right.
    right: Vec<bool>,
    de_novo_right: bool,
    weight: f64,
}

impl Case {
    fn log_likelihood(&self, weights: &Weights) -> f64 {
        let found = self.evidence.probabilities(weights);
        let of = |wanted: bool| -> f32 {
            found
                .explanations
                .iter()
                .zip(&self.right)
                .filter(|each| *each.1 == wanted)
                .map(|each| each.0)
                .sum()
        };
        let probability = match self.de_novo_right {
            true => of(true) + found.de_novo,
            false if self.right.contains(&true) => of(true),
            false => 1.0 - of(false) - found.de_novo,
        };
        // Labels are wrong now and then, and no single case should decide a weight.
        (f64::from(probability).max(0.0) + 1e-3).ln()
    }
}

fn is_right(label: &Peptidoform, guess: &Peptidoform) -> bool {
    let [label, guess] = [label, guess].map(|peptide| peptide.residue_masses().collect::<Vec<_>>());
    label.len() == guess.len() && !matching_residues(&label, &guess).contains(&false)
}

fn gather(
    sequencer: &mut Sequencer,
    [spectra, fasta, present, absent]: &[String; 4],
) -> Result<Vec<Case>> {
    let (plan, database) = (Plan::new(Options::default()), Database::open(&[fasta])?);
    let meter = novostream::search::Meter::unlimited();
    let lookup = database.lookup(&plan.alphabet, &meter);
    let mut cases = Vec::new();
    for record in formats::open(Path::new(spectra))? {
        let spectrum = record?.spectrum;
        let label: Peptidoform =
            spectrum.label.as_ref().context("a spectrum has no label")?.parse()?;
        let job = Job::new(&spectrum, &plan);
        let outcome = identify(sequencer, &[(job, None)])?.remove(0);
        let (Some(best), Ok(prepared)) = (outcome.peptides.first(), sequencer.prepare(job)?) else {
            continue;
        };
        let explainer = Explainer {
            spectrum: &prepared,
            lookup: &lookup,
            best,
            runners_up: &outcome.runners_up,
        };
        let targets = DatabaseSearch::run(sequencer, &explainer, &Weights::default())?.targets;
        let bare: Peptidoform = label.sequence().replace('C', "C[Carbamidomethyl]").parse()?;
        let in_database = Tag::showing(&bare, std::iter::repeat(true)).is_some_and(|tag| {
            !lookup
                .fits(Query { tag: &tag, mass: bare.mass(), tolerance: 0.01 }, ProteinSet::Target)
                .is_empty()
        });
        // A modification and a substitution may weigh the same, and only one of them is the truth.
        let right = targets.explanations.iter().map(|each| {
            is_right(&label, &each.peptidoform)
                && match each.change {
                    Change::None => true,
                    Change::Modification(..) => in_database,
                    Change::Substitution(_) => !in_database,
                }
        });
        cases.push(Case {
            right: right.collect(),
            evidence: targets.evidence,
            de_novo_right: is_right(&label, &best.peptidoform) && !in_database,
            weight: if in_database { present } else { absent }.parse()?,
        });
    }
    let found = cases.iter().filter(|case| case.right.contains(&true)).count();
    eprintln!("{spectra} against {fasta}: {found} of {} have a right explanation", cases.len());
    Ok(cases)
}

fn moved(weights: Weights, by: impl Fn(usize) -> f32) -> Weights {
    let mut moved = [weights];
    let values: &mut [f32] = bytemuck::cast_slice_mut(&mut moved);
    values.iter_mut().enumerate().for_each(|(at, value)| *value += by(at));
    moved[0]
}

/// Newton's method, with the curvature taken from the cases' own gradients.
fn fit(cases: &[Case], mut weights: Weights) -> Weights {
    let values = |weights: Weights| -> Vec<f64> {
        novostream::model::values(&weights).iter().map(|&value| f64::from(value)).collect()
    };
    let objective = |weights: Weights| {
        let penalty: f64 = values(weights).iter().map(|value| RIDGE / 2.0 * value * value).sum();
        cases.iter().map(|case| case.weight * case.log_likelihood(&weights)).sum::<f64>() - penalty
    };
    let count = values(weights).len();
    for _ in 0..ROUNDS {
        let nudged: Vec<_> = (0..count)
            .map(|own| [STEP, -STEP].map(|step| moved(weights, |at| f32::from(at == own) * step)))
            .collect();
        let mut slope: Vec<f64> = values(weights).iter().map(|value| -RIDGE * value).collect();
        let mut curvature: Vec<Vec<f64>> = (0..count)
            .map(|row| (0..count).map(|at| f64::from(at == row) * 5.0 * RIDGE).collect())
            .collect();
        for case in cases.iter().filter(|case| case.log_likelihood(&weights) < 0.9e-3) {
            let gradient = |[up, down]: &[Weights; 2]| {
                (case.log_likelihood(up) - case.log_likelihood(down)) / f64::from(2.0 * STEP)
            };
            let gradient: Vec<f64> = nudged.iter().map(gradient).collect();
            for ((slope, row), own) in slope.iter_mut().zip(&mut curvature).zip(&gradient) {
                *slope += case.weight * own;
                row.iter_mut()
                    .zip(&gradient)
                    .for_each(|(cell, other)| *cell += case.weight * own * other);
            }
        }
        let (step, before) = (solve(&curvature, &slope), objective(weights));
        let tries =
            (0..8).map(|halvings| moved(weights, |at| step[at] as f32 / 2f32.powi(halvings)));
        let Some(better) = tries.into_iter().find(|&tried| objective(tried) > before + 1e-3) else {
            break;
        };
        weights = better;
    }
    eprintln!("log-likelihood {:.1}", objective(weights));
    weights
}

/// By Gauss and Seidel, which always converges on a positive definite matrix.
fn solve(matrix: &[Vec<f64>], target: &[f64]) -> Vec<f64> {
    let mut solution = vec![0.0; target.len()];
    for at in (0..target.len()).cycle().take(3000 * target.len()) {
        let product: f64 = matrix[at].iter().zip(&solution).map(|(cell, value)| cell * value).sum();
        solution[at] += (target[at] - product) / matrix[at][at];
    }
    solution
}

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (model, sets) = arguments.split_first().context("name a model, and then the inputs")?;
    let mut sequencer = Sequencer::new(Arc::new(Model::open(model)?), Engine::Native)?;
    let mut cases = Vec::new();
    for set in sets.as_chunks().0 {
        cases.extend(gather(&mut sequencer, set)?);
    }
    // After a change of the terms, the old weights are no start.
    let weights = fit(&cases, Weights::fitted().copied().unwrap_or_default());
    let rounded = moved(weights, |at| {
        let value = novostream::model::values(&weights)[at];
        (value * 100.0).round() / 100.0 - value
    });
    println!("{}", serde_json::to_string_pretty(&rounded)?);
    Ok(())
}
