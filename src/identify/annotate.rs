//! The last step for a spectrum: each peptide gets its tag, and with a database its match.

use super::{
    database_search::DatabaseSearch,
    explainer::Explainer,
    odds::Weights,
    outcome::{CONFIDENT, LOOKUP_CUT_SHORT, Outcome, Peptide},
};
use crate::{
    model::EngineError,
    protein::{Database, ProteinSet},
    search::{Job, Meter, Prepared, Sequencer, Tag, Work},
};

/// The work allowed for one spectrum's look-ups, and for the model's scoring of what they find.
const LOOKUP_BUDGET: Work = 350_000_000;
const SCORING_BUDGET: Work = 60_000_000;

/// A novel peptide becomes the outcome's first.
pub fn annotate(
    sequencer: &mut Sequencer,
    job: Job,
    database: Option<&Database>,
    outcome: &mut Outcome,
) -> Result<(), EngineError> {
    annotate_prepared(sequencer, job, None, database, outcome)
}

/// `prepared` is the spectrum as the search left it. Without it, the spectrum is prepared here.
pub(super) fn annotate_prepared<'a>(
    sequencer: &mut Sequencer,
    job: Job<'a>,
    prepared: Option<Prepared<'a>>,
    database: Option<&Database>,
    outcome: &mut Outcome,
) -> Result<(), EngineError> {
    let options = &job.plan.options;
    let mask = |peptide: &mut Peptide| {
        peptide.tag = Tag::mask(&peptide.peptidoform, &peptide.residues, options.tag_error_rate);
    };
    outcome.peptides.iter_mut().for_each(mask);
    let Some((database, best)) =
        database.and_then(|database| Some((database, outcome.peptides.first()?.clone())))
    else {
        return Ok(());
    };
    let prepared = prepared.map_or_else(|| sequencer.prepare(job), |prepared| Ok(Ok(prepared)))?;
    let Ok(spectrum) = prepared else { return Ok(()) };
    let spectrum = Prepared { meter: Meter::new(SCORING_BUDGET, job.supervisor), ..spectrum };
    let meter = Meter::new(LOOKUP_BUDGET, job.supervisor);
    let lookup = database.lookup(&job.plan.alphabet, &meter);
    let runners_up = outcome.runners_up.clone();
    let explainer =
        Explainer { spectrum: &spectrum, lookup: &lookup, best: &best, runners_up: &runners_up };
    let search = DatabaseSearch::run(sequencer, &explainer, Weights::fitted()?)?;

    let novel = search.novel(ProteinSet::Target);
    if let Some(novel) = novel.as_ref().filter(|novel| novel.confidence >= CONFIDENT) {
        let mut first = novel.peptide.clone().with_confidence(novel.confidence);
        mask(&mut first);
        outcome.put_first(first, options.top);
    }
    for (rank, peptide) in outcome.peptides.iter_mut().enumerate() {
        let found = match rank {
            0 => search.first_match(sequencer, novel.as_ref())?,
            _ => search.match_of_tag(sequencer, peptide)?,
        };
        peptide.database = Some(Box::new(found));
    }
    if explainer.is_cut_short() {
        outcome.cut_short = true;
        outcome.add_note(LOOKUP_CUT_SHORT);
    }
    if let Some(note) = outcome.note_on_places() {
        outcome.add_note(&note);
    }
    Ok(())
}
