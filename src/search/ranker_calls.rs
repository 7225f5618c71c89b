//! A search's share of a call of the ranker: its candidates go in, and their scores come back.

use super::{Candidate, spectrum_search::SpectrumSearch};
use crate::model::{
    Input, Model, Network,
    features::{self, intensities, ranker},
};

impl SpectrumSearch<'_> {
    /// Adds candidates that the ranker has not seen to its input, up to about this many residues.
    pub fn describe_candidates(&mut self, model: &Model, input: &mut Input, residues: usize) {
        let (plan, ranked, mut so_far) = (self.plan, self.ranked_count(), 0);
        let fits = |candidate: &&Candidate| {
            so_far += candidate.tokens.len();
            so_far - candidate.tokens.len() < residues
        };
        self.described = self.candidates[ranked..].iter().take_while(fits).count();
        let chosen = ranked..ranked + self.described;
        let traits = |candidate: &Candidate| -> Vec<_> {
            candidate.tokens.iter().map(|&token| &plan.traits[usize::from(token)]).collect()
        };
        let mut sites = Network::Intensities.input(model.design());
        let residues = self.candidates[chosen.clone()].iter().map(|each| each.tokens.len());
        sites.tables[0].reserve(intensities::USUAL_ENTRIES * residues.sum::<usize>());
        for candidate in
            self.candidates[chosen.clone()].iter().filter(|_| !model.design().is_format_1())
        {
            let charge = self.lattices[candidate.lattice].evidence.precursor.charge;
            intensities::add(&traits(candidate), charge, &mut sites.tables[0]);
        }
        let predicted = model.predict_heights(&sites);
        let mut predicted = &predicted[..];
        for at in chosen {
            let candidate = &self.candidates[at];
            let whole = features::Candidate {
                tokens: traits(candidate),
                log_probabilities: &candidate.log_probabilities,
                mass: self.peptide_mass(candidate),
            };
            let own = predicted.split_off(..candidate.tokens.len() - 1).unwrap_or_default();
            self.candidates[at].fit = ranker::add(
                model.design(),
                &self.lattices[candidate.lattice].evidence,
                &whole,
                own,
                input,
            );
        }
    }

    /// Takes this search's share from the front of the ranker's outputs.
    pub(super) fn accept_ranking(
        &mut self,
        wholes: &mut &[ranker::Outputs],
        residues: &mut &[f32],
    ) {
        let known = self.ranked_count();
        for candidate in &mut self.candidates[known..known + self.described] {
            candidate.ranking = wholes.split_off_first().copied().unwrap_or_default();
            if self.plan.options.ingredients.ranker {
                candidate.score += candidate.ranking.score_correction;
            }
            candidate.residue_logits =
                residues.split_off(..candidate.tokens.len()).unwrap_or_default().to_vec();
        }
    }
}
