//! `--fdr` and `--database-fdr` together: a spectrum stays if it passes either.

use super::{
    Outcome, Status,
    fdr::{Confidences, FdrFilter},
    q_values::{Competition, QValues},
};

/// The error rates that a user asks for.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ErrorRates {
    pub de_novo: Option<f64>,
    pub database: Option<f64>,
}

/// What a first pass over a run learns.
#[derive(Default)]
pub struct Counts {
    confidences: Confidences,
    competition: Competition,
}

impl Counts {
    pub fn add(&mut self, outcome: &Outcome) {
        self.confidences.add(outcome);
        self.competition.add(outcome);
    }

    pub fn cuts(&self, rates: ErrorRates) -> Cuts {
        Cuts {
            de_novo: rates.de_novo.map(|rate| self.confidences.filter(rate)),
            database: rates.database.map(|rate| (rate, self.competition.q_values())),
        }
    }
}

#[derive(Default)]
pub struct Cuts {
    de_novo: Option<FdrFilter>,
    database: Option<(f64, QValues)>,
}

impl Cuts {
    /// Whether a match this sure passes. A decoy is held to the same cut.
    pub fn admits_match(&self, confidence: f32) -> bool {
        self.database.as_ref().is_none_or(|(rate, q_values)| q_values.at(confidence) <= *rate)
    }

    /// Call it once for each outcome that was counted, in order.
    pub fn apply(&mut self, outcome: &mut Outcome) {
        let Some(best) = outcome.peptides.first_mut() else { return };
        // For each cut: the reason why the spectrum fails it.
        let mut failures = Vec::new();
        if let Some(filter) = &mut self.de_novo {
            let (confidence, rate) = (best.confidence, filter.rate);
            failures
                .push((!filter.keeps(confidence)).then(|| {
                    format!("confidence {confidence:.4} is too low for an FDR of {rate}")
                }));
        }
        if let Some((rate, q_values)) = &self.database {
            let q_value = best.database.as_deref_mut().and_then(|found| {
                found.q_value = q_values.of(found);
                found.q_value
            });
            failures.push(match q_value {
                Some(q_value) if q_value <= *rate => None,
                Some(q_value) => {
                    Some(format!("q-value {q_value:.4} is above the database FDR of {rate}"))
                }
                None => Some("no database peptide matches".into()),
            });
        }
        if let Some(reasons) = failures
            .into_iter()
            .collect::<Option<Vec<String>>>()
            .filter(|reasons| !reasons.is_empty())
        {
            outcome.status = Status::Filtered;
            let notes = std::mem::replace(&mut outcome.message, reasons.join(", and "));
            outcome.add_note(&notes);
            outcome.peptides.clear();
        }
    }
}
