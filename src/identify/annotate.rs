//! The database step: look up each peptide's tag, let the model choose among the fits, and trace
//! the rest.

use super::{Outcome, Peptide};
use crate::{
    chemistry::{
        Modification, Peptidoform, Residue,
        mass::{PROTON, WATER},
    },
    model::EngineError,
    protein::{
        Database, DatabaseMatch, DatabasePeptide, Fit, Lookup, MatchKind, Origin, Query, Strand,
    },
    search::{Job, Sequencer, Tag},
    spectrum::Spectrum,
};

/// For one tag and strand. Where more fit, those with the most fragment intensity are scored.
const MAX_SCORED: usize = 12;
/// A fit that scores this far under the de novo peptide has the right masses by chance: the
/// spectrum contradicts it.
const MAX_SCORE_LOSS: f32 = 30.0;
/// Below this the whole peptide is more likely wrong than right, and a substitution or a splice
/// would be our error.
const MIN_CONFIDENCE_TO_TRACE: f32 = 0.5;

/// Gives each peptide of the job's outcome its tag, and with a database its match.
pub fn annotate(
    sequencer: &mut Sequencer,
    job: Job,
    database: Option<&Database>,
    outcome: &mut Outcome,
) -> Result<(), EngineError> {
    for peptide in &mut outcome.peptides {
        peptide.tag =
            Tag::mask(&peptide.peptidoform, &peptide.residues, job.plan.options.tag_error_rate);
    }
    let Some(database) = database.filter(|_| !outcome.peptides.is_empty()) else { return Ok(()) };
    let lookup = database.lookup(&job.plan.alphabet);
    for peptide in &mut outcome.peptides {
        peptide.database = Some(Box::new(look_up(sequencer, job, peptide, &lookup)?));
    }
    Ok(())
}

fn look_up(
    sequencer: &mut Sequencer,
    job: Job,
    peptide: &Peptide,
    lookup: &Lookup,
) -> Result<DatabaseMatch, EngineError> {
    let Some(tag) = &peptide.tag else { return Ok(DatabaseMatch::default()) };
    let mass = peptide.measured_mass();
    // The de novo peptide itself must fit, whatever the rounding of its error.
    let query =
        Query { tag, mass, tolerance: job.plan.options.precursor_tolerance.at(mass) * 1.0001 };
    let [fits, decoys] = [Strand::Target, Strand::Decoy].map(|strand| lookup.fits(query, strand));
    let decoy_score = best_fit(sequencer, job, peptide, &decoys)?.map(|(_, decoy)| decoy.score);
    let mut found = DatabaseMatch { decoy_score, ..DatabaseMatch::default() };
    if let Some((fit, best)) = best_fit(sequencer, job, peptide, &fits)? {
        found.kind = if fits.len() == 1 { MatchKind::Unique } else { MatchKind::Multiple };
        found.origin = Some(Origin::Proteome);
        found.best = Some(lookup.placed(fit, best));
    } else {
        let whole = (peptide.confidence >= MIN_CONFIDENCE_TO_TRACE).then_some(&peptide.peptidoform);
        if let Some((origin, detail)) = lookup.trace(query, whole, Strand::Target) {
            (found.origin, found.origin_detail) = (Some(origin), detail);
        }
        found.decoy_origin = match decoy_score {
            Some(_) => Some(Origin::Proteome),
            None => lookup.trace(query, whole, Strand::Decoy).map(|traced| traced.0),
        };
    }
    Ok(found)
}

/// The fit that the model scores highest, unless the spectrum contradicts them all.
fn best_fit<'a>(
    sequencer: &mut Sequencer,
    job: Job,
    de_novo: &Peptide,
    fits: &'a [Fit],
) -> Result<Option<(&'a Fit, DatabasePeptide)>, EngineError> {
    let mut candidates: Vec<(&Fit, Peptidoform)> =
        fits.iter().flat_map(|fit| fit.forms.iter().map(move |form| (fit, form.clone()))).collect();
    match &candidates[..] {
        [] => return Ok(None),
        [(fit, only)] if *only == de_novo.peptidoform => {
            return Ok(Some((fit, unplaced(de_novo.clone()))));
        }
        _ => {}
    }
    // Stable sorts, and the first of equal scores wins below: so a protein's own D beats another's
    // deamidated N.
    candidates.sort_by_key(|(_, form)| {
        form.residues.iter().filter(|residue| is_deamidated(residue)).count()
    });
    if candidates.len() > MAX_SCORED {
        let peaks = sorted_peaks(job.spectrum);
        candidates
            .sort_by_cached_key(|(_, form)| std::cmp::Reverse(explained(form, &peaks).to_bits()));
        candidates.truncate(MAX_SCORED);
    }
    // A deamidation weighs nearly as much as an isotope error, so the model gets to choose between
    // the two.
    let amides: Vec<_> = candidates
        .iter()
        .filter_map(|(fit, form)| Some((*fit, without_deamidation(form)?)))
        .collect();
    candidates.extend(amides);

    let forms = candidates.iter().map(|(_, form)| form).chain([&de_novo.peptidoform]);
    let mut scored = sequencer.score(job, &forms.cloned().collect::<Vec<_>>())?;
    let baseline = scored.pop().flatten().map_or(de_novo.score, |again| again.score);
    let scored = candidates
        .into_iter()
        .zip(scored)
        .filter_map(|(candidate, scored)| Some((candidate, scored?)));
    let best = scored
        .min_by(|a, b| b.1.score.total_cmp(&a.1.score))
        .filter(|best| baseline - best.1.score <= MAX_SCORE_LOSS);
    Ok(best.map(|((fit, peptidoform), scored)| {
        let score = de_novo.score + (scored.score - baseline);
        (fit, unplaced(Peptide { peptidoform, score, ..scored.into() }))
    }))
}

fn unplaced(peptide: Peptide) -> DatabasePeptide {
    let Peptide { peptidoform, score, charge, ppm_error, isotope_error, .. } = peptide;
    DatabasePeptide { peptidoform, score, charge, ppm_error, isotope_error, locations: Vec::new() }
}

fn is_deamidated(residue: &Residue) -> bool {
    residue.modification.is_some_and(Modification::is_deamidation)
}

fn without_deamidation(form: &Peptidoform) -> Option<Peptidoform> {
    let plain = |residue: &Residue| {
        if is_deamidated(residue) { residue.with_side_chain(None) } else { *residue }
    };
    let residues = form.residues.iter().map(plain).collect();
    Some(Peptidoform { residues, n_terminal: form.n_terminal }).filter(|plain| plain != form)
}

fn sorted_peaks(spectrum: &Spectrum) -> Vec<(f64, f32)> {
    let mut peaks: Vec<(f64, f32)> =
        spectrum.mz.iter().copied().zip(spectrum.intensity.iter().copied()).collect();
    peaks.sort_by(|a, b| a.0.total_cmp(&b.0));
    peaks
}

/// The root intensity under the singly charged b and y ions. Never negative, so its bits sort as it
/// does.
fn explained(form: &Peptidoform, peaks: &[(f64, f32)]) -> f32 {
    // Near peaks count most, and far ones enough to order the candidates of an ion trap's spectrum.
    const REACH: f64 = 0.4;
    let height = |mz: f64| {
        let near = peaks[peaks.partition_point(|peak| peak.0 < mz - REACH)..]
            .iter()
            .take_while(|peak| peak.0 < mz + REACH);
        near.map(|peak| peak.1.sqrt() * if (peak.0 - mz).abs() < 0.025 { 1.0 } else { 0.1 })
            .fold(0.0, f32::max)
    };
    let total = form.mass() - WATER;
    let prefixes = form.residue_masses().scan(0.0, |sum, mass| {
        *sum += mass;
        Some(*sum)
    });
    prefixes.map(|prefix| height(prefix + PROTON) + height(total - prefix + WATER + PROTON)).sum()
}
