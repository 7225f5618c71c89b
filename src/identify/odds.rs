//! From the evidence for each explanation of a spectrum to its probability.
//!
//! A softmax divides the probability among the explanations and one more case: that the peptide is
//! not in the database. A missing protein often has a close relative in the database, which then
//! explains the spectrum well but wrongly. So the odds of that case rise with the odds of the
//! explanations. The de novo peptide gets a part of its probability.

use std::sync::LazyLock;

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

use super::{explainer::Explanation, near_copy::NearCopy, outcome::Peptide, support::Support};
use crate::{
    model::{Calibration, EngineError},
    protein::Change,
};

/// The size for which the weights were fitted: the human proteome.
const USUAL_RESIDUES: f32 = 11.4e6;
/// A small database makes a chance match rarer, but also says less of what a sample holds.
const MAX_SMALL_DATABASE_GAIN: f32 = 4.0;

/// Roughly, the share of wrong de novo peptides that have a true near copy in the database, and the
/// share of right ones that do, as a relative.
const NEAR_COPY_IF_WRONG: f32 = 0.5;
const NEAR_COPY_IF_RIGHT: f32 = 0.005;

#[derive(Clone, Copy, Debug, Default, Pod, Zeroable, Serialize, Deserialize)]
#[repr(C)]
#[serde(deny_unknown_fields)]
pub struct Weights {
    explanation: ExplanationTerms,
    relative: RelativeTerms,
    de_novo: DeNovoTerms,
}

impl Weights {
    /// The weights that `scripts/fit/explanations.py` wrote.
    pub fn fitted() -> Result<&'static Self, EngineError> {
        static FITTED: LazyLock<Result<Weights, EngineError>> =
            LazyLock::new(|| Weights::parse(include_str!("weights.json")));
        FITTED.as_ref().map_err(|error| EngineError(error.0.clone()))
    }

    /// The text must have a weight for each term, and no other.
    pub fn parse(text: &str) -> Result<Self, EngineError> {
        serde_json::from_str(text).map_err(|error| {
            EngineError(format!(
                "src/identify/weights.json does not fit the terms of this build: {error}. Run \
                 `make explanation-weights`, and build again"
            ))
        })
    }
}

#[derive(Clone, Copy, Debug, Default, Pod, Zeroable, Serialize, Deserialize)]
#[repr(C)]
#[serde(deny_unknown_fields)]
struct ExplanationTerms {
    intercept: f32,
    changed: f32,
    /// A shift that an isotope error could also be.
    changed_by_an_isotope: f32,
    deamidations: f32,
    variable_modifications: f32,
    support: f32,
    support_of_de_novo: f32,
    bare_share: f32,
    /// The model's score against the de novo peptide's: the first 5 of the loss, the next 15, and
    /// the rest.
    score_loss: [f32; 3],
    /// The longer a peptide, the less likely it is in a protein by chance: to 12 residues, and
    /// beyond.
    length: [f32; 2],
    de_novo_log_confidence: f32,
}

/// The terms of the odds that the peptide is only a relative of an explanation, and not the
/// explanation itself.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable, Serialize, Deserialize)]
#[repr(C)]
#[serde(deny_unknown_fields)]
struct RelativeTerms {
    intercept: f32,
    changed: f32,
    /// The first 5 of the loss, and the next 15.
    score_loss: [f32; 2],
    /// The same, times the de novo confidence.
    confident_loss: [f32; 2],
    de_novo_confidence: f32,
    bare_share: f32,
}

/// The terms of the odds that the de novo peptide is right, if no explanation is.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable, Serialize, Deserialize)]
#[repr(C)]
#[serde(deny_unknown_fields)]
struct DeNovoTerms {
    intercept: f32,
    logit: f32,
    /// The probability that the explanations would have if there were no relatives, or how far a
    /// near copy is beyond chance if that is more.
    near_explanation: f32,
    /// Residues short of nine. A short peptide has few seeds, so its protein is easily missed.
    shortness: f32,
}

/// All that decides one spectrum's probabilities against the targets, or against the decoys.
#[derive(Clone, Debug)]
pub struct Evidence {
    explanations: Vec<Entry>,
    /// `None` if the de novo peptide is in a protein.
    de_novo_confidence: Option<f32>,
    de_novo_length: usize,
    /// How far the closest near copy is beyond chance, from 0 to 1. It is 0 if there is none.
    near_copy: f32,
}

#[derive(Clone, Debug)]
struct Entry {
    prior: f32,
    terms: ExplanationTerms,
    relative: RelativeTerms,
}

pub struct Probabilities {
    pub explanations: Vec<f32>,
    /// The probability that the spectrum is the de novo peptide, and none of the explanations.
    pub de_novo: f32,
}

impl Evidence {
    pub fn new(
        explanations: &[Explanation],
        de_novo: &Peptide,
        own: Support,
        near_copy: Option<&NearCopy>,
        residues: usize,
    ) -> Self {
        let size = (USUAL_RESIDUES / residues.max(1) as f32).ln().min(MAX_SMALL_DATABASE_GAIN);
        let entry = |explanation: &Explanation| {
            let Explanation { peptidoform, change, support, .. } = explanation;
            let changed = f32::from(*change != Change::None);
            let loss = (de_novo.score - explanation.scored.score).max(-5.0);
            let score_loss = [
                loss.min(5.0) / 5.0,
                (loss - 5.0).clamp(0.0, 15.0) / 15.0,
                (loss - 20.0).clamp(0.0, 60.0) / 20.0,
            ];
            let bare_share = support.bare_sites as f32 / support.sites.max(1) as f32;
            let length = peptidoform.residues.len() as f32;
            let is_variable = |modification: crate::chemistry::Modification| {
                modification.is_oxidation() || modification.is_phospho()
            };
            let variable = peptidoform
                .residues
                .iter()
                .filter(|residue| residue.side_chain().is_some_and(is_variable));
            let terms = ExplanationTerms {
                intercept: 1.0,
                changed,
                changed_by_an_isotope: changed * f32::from(explanation.shift.abs() < 2.1),
                deamidations: explanation.deamidations() as f32,
                variable_modifications: variable.count() as f32,
                support: support.log_odds / 10.0,
                support_of_de_novo: own.log_odds / 10.0,
                bare_share,
                score_loss,
                length: [(length.min(12.0) - 12.0) / 4.0, (length.max(12.0) / 12.0).ln()],
                de_novo_log_confidence: (de_novo.confidence + 0.01).ln(),
            };
            let relative = RelativeTerms {
                intercept: 1.0,
                changed,
                score_loss: [score_loss[0], score_loss[1]],
                confident_loss: [0, 1].map(|part| score_loss[part] * de_novo.confidence),
                de_novo_confidence: de_novo.confidence,
                bare_share,
            };
            Entry { prior: explanation.prior + size, terms, relative }
        };
        let in_a_protein = |explanation: &Explanation| {
            explanation.change == Change::None
                && explanation.peptidoform.has_masses_of(&de_novo.peptidoform)
        };
        Self {
            explanations: explanations.iter().map(entry).collect(),
            de_novo_confidence: (!explanations.iter().any(in_a_protein))
                .then_some(de_novo.confidence),
            de_novo_length: de_novo.peptidoform.residues.len(),
            near_copy: near_copy.map_or(0.0, |copy| {
                let log_odds = |chance: f32| {
                    ((chance + NEAR_COPY_IF_WRONG) / (chance + NEAR_COPY_IF_RIGHT)).ln()
                };
                log_odds(copy.expected) / log_odds(0.0)
            }),
        }
    }

    pub fn probabilities(&self, weights: &Weights) -> Probabilities {
        let logit =
            |entry: &Entry| entry.prior + Calibration::logit(&weights.explanation, &entry.terms);
        let top = self.explanations.iter().map(logit).fold(0.0, f32::max);
        let mut odds: Vec<f32> =
            self.explanations.iter().map(|entry| (logit(entry) - top).exp()).collect();
        let relatives = self.explanations.iter().zip(&odds).map(|(entry, odds)| {
            odds * Calibration::logit(&weights.relative, &entry.relative).min(30.0).exp()
        });
        let (explained, unrelated) = (odds.iter().sum::<f32>(), (-top).exp());
        let other = unrelated + relatives.sum::<f32>();
        let de_novo = self.de_novo_confidence.map_or(0.0, |confidence| {
            let confidence = confidence.clamp(1e-5, 1.0 - 1e-5);
            let terms = DeNovoTerms {
                intercept: 1.0,
                logit: (confidence / (1.0 - confidence)).ln(),
                near_explanation: (explained / (explained + unrelated)).max(self.near_copy),
                shortness: 9usize.saturating_sub(self.de_novo_length) as f32,
            };
            // That the database lacks a peptide is never a reason to believe in it more.
            (1.0 / (1.0 + (-Calibration::logit(&weights.de_novo, &terms)).exp())).min(confidence)
        });
        odds.iter_mut().for_each(|odds| *odds /= explained + other);
        Probabilities { explanations: odds, de_novo: de_novo * other / (explained + other) }
    }
}
