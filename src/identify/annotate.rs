//! The last step for a spectrum: each peptide gets its tag, and with a database its match.

use super::{CONFIDENT, Contest, Explainer, Outcome, Peptide};
use crate::{
    model::EngineError,
    protein::Database,
    search::{Job, Sequencer, Tag},
};

/// A novel peptide becomes the outcome's first.
pub fn annotate(
    sequencer: &mut Sequencer,
    job: Job,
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
    let Ok(spectrum) = sequencer.prepare(job)? else { return Ok(()) };
    let (lookup, runners_up) = (database.lookup(&job.plan.alphabet), outcome.runners_up.clone());
    let explainer =
        Explainer { spectrum: &spectrum, lookup: &lookup, best: &best, runners_up: &runners_up };
    let contest = Contest::run(sequencer, &explainer)?;

    let novel = contest.novel();
    if let Some(novel) = novel.as_ref().filter(|novel| novel.confidence >= CONFIDENT) {
        let mut first = novel.peptide.clone().with_confidence(novel.confidence);
        mask(&mut first);
        outcome.put_first(first, options.top);
    }
    for (rank, peptide) in outcome.peptides.iter_mut().enumerate() {
        let found = match rank {
            0 => contest.first_match(sequencer, novel.as_ref())?,
            _ => contest.match_of_tag(sequencer, peptide)?,
        };
        peptide.database = Some(Box::new(found));
    }
    Ok(())
}
