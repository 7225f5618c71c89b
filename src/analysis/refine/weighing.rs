//! One spectrum's candidates, its own and the proposed, each with its odds and the run's terms.

use super::{
    evidence::RunEvidence,
    file_model::Observation,
    fingerprint::Fingerprint,
    proposals::{Query, proposals},
    terms::{Facts, Terms, terms},
};
use crate::{
    analysis::ResultRow,
    chemistry::{
        Peptidoform,
        mass::{self, ISOTOPE_STEP},
    },
    model::EngineError,
    search::{DeNovoPeptide, Job, Plan, Sequencer},
};

/// A surer spectrum gets no proposals, as they would seldom repay their time.
const SETTLED: f32 = 0.97;
/// The least probability that all candidates are wrong, even if their confidences add up to 1.
const MIN_LEFT_OVER: f32 = 1e-4;

pub struct Weighed {
    pub peptidoform: Peptidoform,
    /// Its log-odds in the first pass, against none of the candidates being right. A proposal
    /// starts from those of the first peptide.
    pub log_odds: f32,
    pub terms: Terms,
    /// For a proposal: what the model made of it.
    pub scored: Option<DeNovoPeptide>,
}

/// The row's candidates, starting with its best peptide of the first pass. A row without a peptide
/// has none.
pub fn weigh(
    run: &RunEvidence,
    sequencer: &mut Sequencer,
    plan: &Plan,
    row: &ResultRow,
) -> Result<Vec<Weighed>, EngineError> {
    let Some(best) = row.best() else { return Ok(Vec::new()) };
    let others = row.outcome.runners_up.iter().filter(|it| it.peptidoform != best.peptidoform);
    let others = others.map(|it| (&it.peptidoform, it.confidence));
    let own: Vec<(&Peptidoform, f32)> =
        [(&best.peptidoform, best.confidence)].into_iter().chain(others).collect();
    // The runners-up are each capped, and together may claim more than the first peptide leaves.
    let unspent = 1.0 - best.confidence;
    let claimed: f32 = own[1..].iter().map(|it| it.1).sum();
    let scale = (0.8 * unspent / claimed.max(f32::MIN_POSITIVE)).min(1.0);
    let left_over = (unspent - scale * claimed).max(MIN_LEFT_OVER);
    let log_odds = |confidence: f32| (confidence.max(1e-9) / left_over).ln();

    let fingerprint = Fingerprint::of(row);
    let weighed = |peptidoform: &Peptidoform, log_odds, scored: Option<DeNovoPeptide>, proposed| {
        let charge = scored.as_ref().map_or(best.charge, |it| it.charge);
        let support = run.support(peptidoform, &fingerprint);
        let file_model = run.file_model(row.place.file).zip(observation(row, peptidoform, charge));
        let facts = Facts {
            proposed,
            first_confidence: best.confidence,
            charge,
            witnesses: &run.witnesses(peptidoform, &fingerprint),
            residues: &best.confidences_for(peptidoform).zip(support).collect::<Vec<_>>(),
            fit: file_model
                .map(|(file_model, observation)| file_model.fit_of(&observation))
                .unwrap_or_default(),
        };
        Weighed { peptidoform: peptidoform.clone(), log_odds, terms: terms(&facts), scored }
    };
    let of_own = |(rank, &(form, confidence)): (usize, &(&Peptidoform, f32))| {
        weighed(form, log_odds(if rank == 0 { confidence } else { scale * confidence }), None, None)
    };
    let mut all: Vec<Weighed> = own.iter().enumerate().map(of_own).collect();
    if best.confidence >= SETTLED {
        return Ok(all);
    }
    let query = Query {
        spectrum: &row.spectrum,
        fingerprint: &fingerprint,
        options: &plan.options,
        tolerance: sequencer.model().design().fragment_tolerance,
        charge: best.charge,
        candidates: &own.iter().map(|it| it.0).collect::<Vec<_>>(),
    };
    for (scored, gain) in scored_against(
        sequencer,
        Job::new(&row.spectrum, plan),
        &best.peptidoform,
        proposals(run, &query),
    )? {
        let form = scored.peptidoform.clone();
        if all.iter().all(|known| known.peptidoform != form) {
            all.push(weighed(&form, log_odds(best.confidence), Some(scored), Some(gain)));
        }
    }
    Ok(all)
}

/// The proposals that fit the precursor, each with its score minus the score of `first`.
fn scored_against(
    sequencer: &mut Sequencer,
    job: Job,
    first: &Peptidoform,
    mut proposals: Vec<Peptidoform>,
) -> Result<Vec<(DeNovoPeptide, f32)>, EngineError> {
    if proposals.is_empty() {
        return Ok(Vec::new());
    }
    proposals.push(first.clone());
    let mut scored = sequencer.score(job, &proposals)?;
    let Some(first) = scored.pop().flatten() else { return Ok(Vec::new()) };
    let with_gain = |it: DeNovoPeptide| {
        let gain = it.score - first.score;
        (it, gain)
    };
    Ok(scored.into_iter().flatten().map(with_gain).collect())
}

/// `None` for a peptide that belongs to another charge.
fn observation<'a>(
    row: &ResultRow,
    peptide: &'a Peptidoform,
    charge: u8,
) -> Option<Observation<'a>> {
    let (mz, calculated) = (row.spectrum.precursor_mz, peptide.mass());
    let measured = mass::neutral_mass(mz, charge);
    let steps = Some(((measured - calculated) / ISOTOPE_STEP).round())
        .filter(|it| (0.0..=3.0).contains(it))?;
    Some(Observation {
        peptide,
        mz,
        seconds: row.spectrum.retention_time,
        charge,
        ppm_error: mass::ppm_error(measured - steps * ISOTOPE_STEP, calculated),
        isotope_error: steps as u8,
    })
}
