//! The explanations of one spectrum, with their probabilities.

use super::{
    explainer::{Explainer, Explanation},
    explanations::Explanations,
    odds::{Evidence, Probabilities, Weights},
    outcome::Peptide,
    support::Support,
};
use crate::{
    chemistry::Peptidoform,
    model::EngineError,
    protein::{Fit, ProteinSet},
    search::Sequencer,
};

/// An explanation with this probability is reported, whether or not it fits the tag.
pub const LIKELY: f32 = 0.5;

/// The explanations from the targets, or those from the decoys.
pub struct Posterior {
    pub explanations: Vec<Explanation>,
    pub evidence: Evidence,
    pub(super) probabilities: Probabilities,
}

impl Posterior {
    pub(super) fn each(&self) -> impl Iterator<Item = (&Explanation, f32)> + Clone {
        self.explanations.iter().zip(self.probabilities.explanations.iter().copied())
    }

    /// The likeliest of the wanted explanations, with its probability.
    pub(super) fn best(
        &self,
        wanted: impl Fn(&Explanation) -> bool,
    ) -> Option<(&Explanation, f32)> {
        self.each().filter(|each| wanted(each.0)).min_by(|a, b| b.1.total_cmp(&a.1))
    }

    /// The summed probability of the wanted explanations that have these residue masses.
    pub(super) fn probability(&self, form: &Peptidoform, wanted: fn(&Explanation) -> bool) -> f32 {
        let same =
            self.each().filter(|each| wanted(each.0) && each.0.peptidoform.has_masses_of(form));
        same.fold(0.0, |sum, each| sum + each.1).min(1.0)
    }
}

pub struct DatabaseSearch<'a> {
    pub(super) explainer: &'a Explainer<'a>,
    /// What fits the de novo peptide's tag in each protein set.
    pub(super) fits: [Vec<Fit>; 2],
    pub targets: Posterior,
    pub(super) decoys: Posterior,
    /// Whether every look-up and all scoring ended within its budget.
    pub(super) is_complete: bool,
}

impl<'a> DatabaseSearch<'a> {
    pub fn run(
        sequencer: &mut Sequencer,
        explainer: &'a Explainer<'a>,
        weights: &Weights,
    ) -> Result<Self, EngineError> {
        let Explainer { spectrum, lookup, best, .. } = explainer;
        let fits = ProteinSet::BOTH.map(|set| tag_fits(explainer, best, set));
        let Explanations { scored, near_copies } = explainer.explain(sequencer, &fits)?;
        let own = Support::of(&spectrum.peaks, &best.peptidoform, best.charge);
        let [targets, decoys] = ProteinSet::BOTH.map(|set| {
            let explanations: Vec<_> =
                scored.iter().filter(|each| each.stretch.set == set).cloned().collect();
            let near_copy = near_copies[set as usize].as_ref();
            let evidence =
                Evidence::new(&explanations, best, own, near_copy, lookup.residue_count());
            Posterior { probabilities: evidence.probabilities(weights), explanations, evidence }
        });
        Ok(Self { explainer, fits, targets, decoys, is_complete: !explainer.is_cut_short() })
    }

    pub(super) fn posterior(&self, set: ProteinSet) -> &Posterior {
        match set {
            ProteinSet::Target => &self.targets,
            ProteinSet::Decoy => &self.decoys,
        }
    }
}

pub(super) fn tag_fits(explainer: &Explainer, peptide: &Peptide, set: ProteinSet) -> Vec<Fit> {
    let fits = |tag| explainer.lookup.fits(explainer.query(peptide, tag), set);
    peptide.tag.as_ref().map(fits).unwrap_or_default()
}
