//! Gives a row the peptide and the confidence that it and the run favour together.

use super::{
    evidence::RunEvidence,
    terms::{WEIGHTS, Weights},
    weighing::{Weighed, weigh},
};
use crate::{
    analysis::ResultRow,
    identify::{CONFIDENT, Peptide, annotate},
    model::EngineError,
    protein::Database,
    search::{Job, Plan, RunnerUp, Sequencer, Tag},
};

/// A changed peptide is looked up anew in `database`. What a database on a server has said of the
/// spectrum stays as it is.
pub fn refine(
    run: &RunEvidence,
    sequencer: &mut Sequencer,
    (plan, database): (&Plan, Option<&Database>),
    row: &mut ResultRow,
) -> Result<(), EngineError> {
    // A rare variant must not be outvoted by its common relative.
    let Some(old) = row.best().filter(|best| !best.is_novel()) else { return Ok(()) };
    let candidates = weigh(run, sequencer, plan, row)?;
    let weights = WEIGHTS.as_ref().map_err(|cause| EngineError(cause.clone()))?;
    let probabilities = probabilities(&candidates, weights);
    let mut ranked: Vec<(Weighed, f32)> = candidates.into_iter().zip(probabilities).collect();
    ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
    let Some(((winner, share), others)) = ranked.split_first() else { return Ok(()) };
    let lowered = share / (share + (1.0 - share) * weights.caution.exp());
    let confidence = lowered.max(share.min(old.confidence));

    let (job, has_changed) = (Job::new(&row.spectrum, plan), winner.peptidoform != old.peptidoform);
    let first = match &winner.scored {
        _ if !has_changed => Some(old.clone()),
        Some(scored) => Some(scored.clone().into()),
        None => {
            let pair = [winner.peptidoform.clone(), old.peptidoform.clone()];
            sequencer.score(job, &pair)?.swap_remove(0).map(Peptide::from)
        }
    };
    let Some(first) = first else { return Ok(()) };
    let mut first = Peptide { database: old.database.clone(), ..first.with_confidence(confidence) };
    first.tag = Tag::mask(&first.peptidoform, &first.residues, plan.options.tag_error_rate);
    let is_matched = first.database_peptide().is_some_and(|it| it.confidence >= CONFIDENT);

    let outcome = &mut row.outcome;
    if let Some(found) = outcome.peptides[0].database.as_deref_mut() {
        // What the database says of the spectrum goes with the first peptide alone.
        *found = Default::default();
    }
    outcome.put_first(first, plan.options.top);
    let runner_up = |(it, confidence): &(Weighed, f32)| RunnerUp {
        peptidoform: it.peptidoform.clone(),
        confidence: *confidence,
    };
    outcome.runners_up = others.iter().take(outcome.runners_up.len()).map(runner_up).collect();
    match has_changed && !is_matched && database.is_some() {
        true => annotate(sequencer, job, database, outcome),
        false => Ok(()),
    }
}

/// The probability of each candidate. They add up to less than 1, since all may be wrong.
fn probabilities(candidates: &[Weighed], weights: &Weights) -> Vec<f32> {
    let logit = |it: &Weighed| {
        it.log_odds + weights.terms.iter().zip(it.terms).map(|(a, b)| a * b).sum::<f32>()
    };
    let top = candidates.iter().map(logit).fold(0.0, f32::max);
    let odds: Vec<f32> = candidates.iter().map(|it| (logit(it) - top).exp()).collect();
    let total = odds.iter().sum::<f32>() + (-top).exp();
    odds.into_iter().map(|odds| odds / total).collect()
}
