//! The terms by which a run moves a candidate's odds, and their weights.

use std::{collections::BTreeMap, sync::LazyLock};

use super::{evidence::Witness, file_model::Fit};

/// All that the run and the model say of one candidate.
pub(super) struct Facts<'a> {
    /// For a candidate from another spectrum: its score less that of the first peptide.
    pub proposed: Option<f32>,
    /// Of the spectrum's first peptide, in the first pass.
    pub first_confidence: f32,
    pub charge: u8,
    /// Each with how far it is a separate measurement.
    pub witnesses: &'a [(Witness, f32)],
    /// For each residue: its confidence in the first pass, and its support from other spectra.
    pub residues: &'a [(f32, f32)],
    pub fit: Fit,
}

impl Facts<'_> {
    fn surest(&self, counts: impl Fn(&Witness) -> bool) -> f32 {
        let others = self.witnesses.iter().filter(|it| counts(&it.0));
        others.map(|it| it.0.confidence).fold(0.0, f32::max)
    }

    fn witness(&self) -> f32 {
        self.surest(|_| true)
    }

    fn separate(&self, measure: fn(f32) -> f32) -> f32 {
        self.witnesses.iter().map(|(it, independence)| independence * measure(it.confidence)).sum()
    }

    /// From 0 for a confidence of 1 to about 1 for a confidence near 0.
    fn doubt(&self) -> f32 {
        -(self.first_confidence + 0.003).min(1.0).ln() / 5.0
    }

    fn loss(&self, from: f32, to: f32) -> f32 {
        self.proposed.map_or(0.0, |gain| (-gain).clamp(from, to) - 0f32.clamp(from, to))
    }

    fn agreement(&self) -> f32 {
        self.separate(|confidence| confidence.powf(0.25)).ln_1p()
    }

    fn weakest(&self, of: fn(&(f32, f32)) -> f32) -> f32 {
        self.residues.iter().map(of).fold(1.0, f32::min)
    }

    /// How much the support of other spectra raises the probability of the least sure residue.
    fn weakest_gain(&self) -> f32 {
        self.weakest(|it| it.0.max(it.1)) - self.weakest(|it| it.0)
    }

    fn supported_share(&self) -> f32 {
        self.residues.iter().map(|it| it.1).sum::<f32>() / self.residues.len().max(1) as f32
    }

    /// The doubt that is left on residues which no other spectrum has read.
    fn unsupported_doubt(&self) -> f32 {
        self.residues.iter().map(|it| 1.0 - it.0.max(it.1)).sum::<f32>().min(4.0)
    }
}

type Term = (&'static str, fn(&Facts) -> f32);

const TERMS: [Term; 30] = [
    ("proposed", |it| it.proposed.map_or(0.0, |_| 1.0)),
    ("proposed_in_doubt", |it| it.proposed.map_or(0.0, |_| it.doubt())),
    ("score_gain", |it| -it.loss(-8.0, 0.0)),
    ("small_score_loss", |it| it.loss(0.0, 4.0)),
    ("further_score_loss", |it| it.loss(4.0, 12.0)),
    ("large_score_loss", |it| it.loss(12.0, f32::MAX)),
    ("witness", |it| it.witness()),
    ("sure_witness", |it| -(1.0 - 0.99 * it.witness()).ln()),
    ("faint_witness", |it| (1.0 + it.witness() / 0.01).ln()),
    ("surer_witness", |it| (it.witness() - it.first_confidence).max(0.0)),
    ("witness_in_doubt", |it| it.witness().sqrt() * it.doubt()),
    ("witness_of_another_charge", |it| it.surest(|other| other.charge != it.charge).sqrt()),
    ("separate_witnesses", |it| it.separate(|confidence| confidence).ln_1p()),
    ("faint_separate_witnesses", |it| it.agreement()),
    // Repeats that lack the same fragment agree on the same mistake.
    ("agreement_without_a_sure_witness", |it| it.agreement() * (1.0 - it.witness())),
    ("agreement_on_a_weak_residue", |it| it.agreement() * (1.0 - it.weakest(|it| it.0.max(it.1)))),
    ("agreement_with_a_sure_spectrum", |it| it.agreement() * it.first_confidence),
    ("supported_share", |it| it.supported_share()),
    ("supported_share_in_doubt", |it| it.supported_share() * it.doubt()),
    ("supported_doubt", |it| {
        it.residues.iter().map(|it| (it.1 - it.0).max(0.0)).sum::<f32>().ln_1p()
    }),
    ("unsupported_doubt", |it| it.supported_share() * it.unsupported_doubt()),
    ("weakest_residue_gain", |it| it.weakest_gain()),
    ("weakest_support", |it| it.weakest(|it| it.1)),
    ("mass_error", |it| it.fit.mass_error),
    ("retention_time", |it| it.fit.time),
    ("last_residue", |it| it.fit.last_residue),
    ("first_residue", |it| it.fit.first_residue),
    ("basic_residues", |it| it.fit.basic_residues),
    ("modifications", |it| it.fit.modifications),
    ("isotope_error", |it| it.fit.isotope_error),
];

pub(super) type Terms = [f32; TERMS.len()];

pub static TERM_NAMES: LazyLock<Vec<&str>> = LazyLock::new(|| TERMS.map(|term| term.0).into());

pub(super) fn terms(facts: &Facts) -> Terms {
    TERMS.map(|(_, term)| term(facts))
}

pub(super) struct Weights {
    pub terms: Terms,
    /// In log-odds. It is taken off a confidence that has risen, as the terms alone are too sure
    /// in a run with many repeats.
    pub caution: f32,
}

/// `scripts/fit/refinement.py` writes them.
pub(super) static WEIGHTS: LazyLock<Result<Weights, String>> = LazyLock::new(|| {
    #[derive(serde::Deserialize)]
    struct Named {
        caution: f32,
        terms: BTreeMap<String, f32>,
    }

    let unfit = |cause: String| format!("the weights of --refine do not fit its terms: {cause}");
    let Named { caution, terms: named } = serde_json::from_str(include_str!("weights.json"))
        .map_err(|error| unfit(error.to_string()))?;
    let terms: Vec<f32> = TERMS.iter().filter_map(|term| named.get(term.0).copied()).collect();
    let terms = terms.try_into().ok().filter(|_| named.len() == TERMS.len());
    Ok(Weights { terms: terms.ok_or_else(|| unfit("their names differ".into()))?, caution })
});
