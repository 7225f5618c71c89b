//! One spectrum's whole answer, de novo and from a database.
//!
//! The search knows no protein and the database knows no model. This is where they meet.

mod annotate;
mod database_search;
mod explainer;
mod explanations;
mod matches;
mod near_copy;
mod novel;
mod odds;
mod outcome;
mod prior;
mod seeds;
mod support;

pub use annotate::annotate;
pub use database_search::{DatabaseSearch, LIKELY};
pub use explainer::Explainer;
pub use odds::{Evidence, Weights};
pub use outcome::{CONFIDENT, Outcome, Peptide, Status};

use crate::{
    model::EngineError,
    protein::Database,
    search::{Job, SearchResult, Sequencer},
};

/// One outcome for each job, in order, matched against the job's database if it has one. A bad
/// spectrum gets its own outcome; an error is the device's.
pub fn identify(
    sequencer: &mut Sequencer,
    jobs: &[(Job, Option<&Database>)],
) -> Result<Vec<Outcome>, EngineError> {
    let (jobs, databases): (Vec<_>, Vec<_>) = jobs.iter().copied().unzip();
    let mut databases = databases.into_iter();
    sequencer.sequence_then(&jobs, |sequencer, job, searched| {
        let database = databases.next().flatten();
        let (mut outcome, prepared) = match searched {
            Ok((result, prepared)) => (de_novo_outcome(job, result), prepared),
            Err(defect) => return Ok(defect.into()),
        };
        annotate::annotate_prepared(sequencer, job, Some(prepared), database, &mut outcome)?;
        Ok(outcome)
    })
}

fn de_novo_outcome(job: Job, result: SearchResult) -> Outcome {
    let mut outcome = if result.peptides.is_empty() {
        let tolerance = job.plan.options.precursor_tolerance;
        let message = format!("no peptide fits the precursor within {tolerance}");
        Outcome::unanswered(Status::NoMatch, message)
    } else {
        Outcome::sequenced(result.peptides.into_iter().map(Peptide::from).collect())
    };
    if result.cut_short {
        outcome.add_note(outcome::SEARCH_CUT_SHORT);
    }
    Outcome {
        looks_low_resolution: result.looks_low_resolution,
        runners_up: result.runners_up,
        cut_short: result.cut_short,
        ..outcome
    }
}
