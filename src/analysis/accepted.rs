//! A spectrum's one answer: its match, its novel peptide or its de novo peptide.

use std::ops::Deref;

use super::ResultRow;
use crate::{
    chemistry::Peptidoform,
    identify::{CONFIDENT, LIKELY, Peptide},
    protein::{DatabaseMatch, DatabasePeptide, Origin},
    search::ResidueScore,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum AnswerKind {
    Match,
    Novel,
    DeNovo,
}

impl AnswerKind {
    pub const ALL: [Self; 3] = [Self::Match, Self::Novel, Self::DeNovo];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Match => "match",
            Self::Novel => "novel",
            Self::DeNovo => "de_novo",
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Accepted {
    pub kind: AnswerKind,
    /// With the real I, L and deamidations where a protein gives them.
    pub peptidoform: Peptidoform,
    /// The probability that the spectrum is this peptide, given all that was searched.
    pub confidence: f32,
    pub residues: Vec<ResidueScore>,
    pub charge: u8,
    pub ppm_error: f32,
    pub isotope_error: u8,
    /// Whether it is sure enough for an output that shows no confidence, such as a FASTA.
    pub is_confident: bool,
    /// Whether its spectrum serves as a labelled one.
    pub is_label: bool,
    /// Whether it is a match that protein inference takes, and so a spectrum of its groups.
    pub counts_for_proteins: bool,
}

/// What the run's error rates say of a spectrum that they keep.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Verdict {
    pub passed_fdr: bool,
    pub passed_database_fdr: bool,
    pub in_novel_list: bool,
}

/// A row as the writers get it.
#[derive(Clone, Debug, PartialEq)]
pub struct AnalysedRow {
    pub row: ResultRow,
    /// `None` exactly when the row has no peptide.
    pub accepted: Option<Accepted>,
}

impl Deref for AnalysedRow {
    type Target = ResultRow;

    fn deref(&self) -> &ResultRow {
        &self.row
    }
}

impl AnalysedRow {
    /// What the database says, if its match is the accepted answer.
    pub fn accepted_match(&self) -> Option<&DatabaseMatch> {
        self.accepted.as_ref().filter(|accepted| accepted.kind == AnswerKind::Match)?;
        self.best()?.database.as_deref()
    }

    /// The origin and its detail, unless they describe another peptide than the accepted answer.
    pub fn accepted_origin(&self) -> Option<(Origin, &str)> {
        let (accepted, found) = (self.accepted.as_ref()?, self.best()?.database.as_deref()?);
        let origin = found.origin?;
        let is_accepted = |form: &Peptidoform| form.has_masses_of(&accepted.peptidoform);
        let is_its_own = match (accepted.kind, origin) {
            (AnswerKind::Match, Origin::Proteome) => true,
            (AnswerKind::Match, _) => return Some((Origin::Proteome, "")),
            (_, Origin::Proteome) => false,
            _ => found.novel.as_ref().is_none_or(|novel| is_accepted(&novel.peptidoform)),
        };
        is_its_own.then_some((origin, &found.origin_detail))
    }

    /// The accepted answer's letters, with J where no protein decides between I and L.
    pub fn open_sequence(&self) -> Option<String> {
        let accepted = self.accepted.as_ref()?;
        let sequence = accepted.peptidoform.sequence();
        let open = |sequence: &str| sequence.replace(['I', 'L'], "J");
        let novel = self.best()?.database.as_deref().and_then(|found| found.novel.as_ref());
        let parent = match (accepted.kind, novel.filter(|novel| novel.spelled.is_some())) {
            (AnswerKind::Match, _) => return Some(sequence),
            (AnswerKind::Novel, Some(novel)) => novel.rival.as_ref().map(Peptidoform::sequence),
            _ => return Some(open(&sequence)),
        };
        // A variant's protein spells every residue but the substituted one.
        let parent = open(&parent.filter(|it| it.len() == sequence.len()).unwrap_or_default());
        let all_open = open(&sequence);
        let changed =
            (0..).zip(all_open.chars().zip(parent.chars())).filter(|(_, it)| it.0 != it.1);
        Some(match changed.collect::<Vec<_>>()[..] {
            [(at, ('J', _))] => {
                (0..).zip(sequence.chars()).map(|it| if it.0 == at { 'J' } else { it.1 }).collect()
            }
            _ => sequence,
        })
    }

    /// The accepted answer, and then the lower ranks that differ from it. Each comes with its rank
    /// and the candidate that it stands for.
    pub fn answers(&self) -> impl Iterator<Item = (usize, &Peptide, Accepted)> {
        let lower = self.outcome.peptides.iter().skip(1).map(Accepted::of_lower_rank);
        let answers = self.accepted.clone().into_iter().chain(lower);
        let ranked = (1..).zip(&self.outcome.peptides).zip(answers);
        ranked.map(|((rank, peptide), answer)| (rank, peptide, answer)).filter(
            |(rank, _, answer)| {
                let is_same =
                    |first: &Accepted| first.peptidoform.has_masses_of(&answer.peptidoform);
                *rank == 1 || !self.accepted.as_ref().is_some_and(is_same)
            },
        )
    }
}

impl Accepted {
    /// The likeliest answer, but always the match if that is what the spectrum was kept for.
    pub(super) fn choose(best: &Peptide, verdict: Verdict) -> Self {
        let passed = verdict.passed_fdr || verdict.passed_database_fdr;
        let answer = match best.database.as_deref() {
            None => Self { is_label: true, ..Self::de_novo(best) },
            Some(found) if best.is_novel() => {
                let spelled = found.novel.as_ref().and_then(|novel| novel.spelled.clone());
                Self {
                    kind: AnswerKind::Novel,
                    peptidoform: spelled.unwrap_or_else(|| best.peptidoform.clone()),
                    is_label: verdict.in_novel_list,
                    ..Self::de_novo(best)
                }
            }
            Some(found) => Self::match_or_de_novo(best, found, verdict.passed_database_fdr),
        };
        Self { is_confident: passed || answer.confidence >= CONFIDENT, ..answer }
    }

    fn match_or_de_novo(best: &Peptide, found: &DatabaseMatch, passed_as_match: bool) -> Self {
        let confidence = de_novo_confidence(best, found);
        let is_likeliest = |matched: &&DatabasePeptide| {
            !found.decoy_wins() && matched.confidence >= LIKELY.min(confidence)
        };
        match found.best.as_ref().filter(|matched| passed_as_match || is_likeliest(matched)) {
            Some(matched) => {
                let is_label = passed_as_match || best.confident_match().is_some();
                Self { is_label, ..Self::of_match(best, matched) }
            }
            None => Self { confidence, ..Self::de_novo(best) },
        }
    }

    fn of_lower_rank(peptide: &Peptide) -> Self {
        match peptide.database_peptide() {
            Some(matched) => Self::of_match(peptide, matched),
            None => Self::de_novo(peptide),
        }
    }

    fn de_novo(peptide: &Peptide) -> Self {
        Self {
            kind: AnswerKind::DeNovo,
            peptidoform: peptide.peptidoform.clone(),
            confidence: peptide.confidence,
            residues: peptide.residues.clone(),
            charge: peptide.charge,
            ppm_error: peptide.ppm_error,
            isotope_error: peptide.isotope_error,
            is_confident: false,
            is_label: false,
            counts_for_proteins: false,
        }
    }

    fn of_match(de_novo: &Peptide, matched: &DatabasePeptide) -> Self {
        let form = &matched.peptidoform;
        // No residue is less sure than its whole peptide.
        let residue = |(mass, confidence): (f64, f32)| {
            let confidence = confidence.max(matched.confidence);
            ResidueScore { mass, confidence, log_probability: confidence.max(1e-4).ln() }
        };
        Self {
            kind: AnswerKind::Match,
            peptidoform: form.clone(),
            confidence: matched.confidence,
            residues: form
                .residue_masses()
                .zip(de_novo.confidences_for(form))
                .map(residue)
                .collect(),
            charge: matched.charge,
            ppm_error: matched.ppm_error,
            isotope_error: matched.isotope_error,
            is_confident: false,
            is_label: false,
            counts_for_proteins: false,
        }
    }
}

/// The de novo peptide's own confidence knows nothing of the proteins that compete with it.
fn de_novo_confidence(best: &Peptide, found: &DatabaseMatch) -> f32 {
    let matched = found.best.as_ref().map(|it| (&it.peptidoform, it.confidence));
    let novel = found.novel.as_ref().map(|it| (&it.peptidoform, it.confidence));
    let weighed = || matched.into_iter().chain(novel);
    match weighed().find(|(form, _)| form.has_masses_of(&best.peptidoform)) {
        Some((_, confidence)) => confidence.min(best.confidence),
        None => best.confidence.min(1.0 - weighed().map(|it| it.1).sum::<f32>()).max(0.0),
    }
}
