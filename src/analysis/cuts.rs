//! `--fdr` and `--database-fdr` together: a spectrum stays if it passes either.

use super::{
    Filters,
    accepted::{Accepted, Verdict},
    fdr::{Confidences, FdrFilter},
    q_values::{Competition, QValues},
};
use crate::identify::{CONFIDENT, Outcome, Peptide, Status};

/// What a first pass over a run learns.
pub struct CutCounts {
    filters: Filters,
    /// Of the spectra outside the novel list, and of those in it: each holds the rate by itself.
    confidences: [Confidences; 2],
    competition: Competition,
    confident_matches: u64,
}

fn is_in_novel_list(filters: &Filters, best: &Peptide) -> bool {
    filters.novel_only && best.is_novel()
}

pub(super) fn has_confident_match(best: &Peptide) -> bool {
    best.database_peptide().is_some_and(|matched| matched.confidence >= CONFIDENT)
}

/// Whether `--length` lets a spectrum compete at `--fdr`, and at `--database-fdr`. Its likeliest
/// answer and its match may differ in length.
fn fitting_lengths(filters: &Filters, best: &Peptide) -> (bool, bool) {
    if filters.length.is_none() {
        return (true, true);
    }
    let winner = best.database.as_deref().and_then(|found| match found.decoy_wins() {
        true => found.decoy.as_ref(),
        false => found.best.as_ref(),
    });
    (
        filters.allows_length_of(&Accepted::choose(best, Verdict::default()).peptidoform),
        winner.is_some_and(|winner| filters.allows_length_of(&winner.peptidoform)),
    )
}

impl CutCounts {
    pub fn new(filters: Filters) -> Self {
        let (confidences, competition) = Default::default();
        Self { filters, confidences, competition, confident_matches: 0 }
    }

    pub fn add(&mut self, outcome: &Outcome) {
        let Some(best) = outcome.peptides.first() else { return };
        let (answer_fits, match_fits) = fitting_lengths(&self.filters, best);
        if answer_fits {
            self.confidences[usize::from(is_in_novel_list(&self.filters, best))]
                .add(best.confidence);
        }
        if match_fits {
            self.competition.add(outcome);
        }
        self.confident_matches += u64::from(has_confident_match(best));
    }

    pub fn cuts(&self) -> Cuts {
        let Self { filters, confidences: [others, novel], competition, confident_matches } = self;
        Cuts {
            filters: *filters,
            de_novo: filters
                .fdr
                .map(|rate| [others.filter(rate), novel.novel_filter(rate, *confident_matches)]),
            database: filters.database_fdr.map(|rate| (rate, competition.q_values())),
        }
    }
}

pub struct Cuts {
    filters: Filters,
    de_novo: Option<[FdrFilter; 2]>,
    database: Option<(f64, QValues)>,
}

impl Cuts {
    /// For a run with no error rate, which needs no first pass.
    pub fn keeping_all(filters: Filters) -> Self {
        Self { filters, de_novo: None, database: None }
    }

    /// Whether `--database-fdr` keeps a match this sure. A decoy is held to the same cut.
    pub(super) fn keeps_match(&self, confidence: f32) -> bool {
        self.database.as_ref().is_some_and(|(rate, q_values)| q_values.at(confidence) <= *rate)
    }

    /// Call it once for each outcome that was counted, in order. An outcome that fails every cut
    /// loses its peptides, and has no verdict.
    pub(super) fn apply(&mut self, outcome: &mut Outcome) -> Option<Verdict> {
        let best = outcome.peptides.first_mut()?;
        let in_novel_list = is_in_novel_list(&self.filters, best);
        let mut verdict = Verdict { in_novel_list, ..Verdict::default() };
        let mut reasons = Vec::new();
        let (answer_fits, match_fits) = fitting_lengths(&self.filters, best);
        if let Some(lengths) = self.filters.length.filter(|_| !answer_fits) {
            reasons.push(format!("the peptide's length is not {lengths}"));
        } else if let Some(filters) = &mut self.de_novo {
            let filter = &mut filters[usize::from(in_novel_list)];
            let (confidence, rate) = (best.confidence, filter.rate);
            verdict.passed_fdr = filter.keeps(confidence);
            reasons.push(format!("confidence {confidence:.4} is too low for an FDR of {rate}"));
        }
        if let Some((rate, q_values)) = self.database.as_ref().filter(|_| answer_fits || match_fits)
        {
            let q_value = best.database.as_deref_mut().filter(|_| match_fits).and_then(|found| {
                found.q_value = q_values.of(found);
                found.q_value
            });
            verdict.passed_database_fdr = q_value.is_some_and(|q_value| q_value <= *rate);
            reasons.push(match q_value {
                Some(q_value) => {
                    format!("q-value {q_value:.4} is above the database FDR of {rate}")
                }
                None => "no database peptide matches".into(),
            });
        }
        if reasons.is_empty() || verdict.passed_fdr || verdict.passed_database_fdr {
            return Some(verdict);
        }
        outcome.status = Status::Filtered;
        let notes = std::mem::replace(&mut outcome.message, reasons.join(", and "));
        outcome.add_note(&notes);
        outcome.peptides.clear();
        None
    }
}
