//! Gathers the explanations of a spectrum, and has the model score the best of them.

use super::{
    explainer::{Explainer, Explanation},
    near_copy::NearCopy,
    seeds::SEED_LENGTH,
    support::Support,
};
use crate::{
    model::EngineError,
    protein::{Change, Fit, ProteinSet, Query},
    search::{DeNovoPeptide, Sequencer, Tag},
};

/// The model scores this many targets, and as many decoys.
const MAX_SCORED: usize = 5;
/// An explanation this far behind the best, in quick log-odds, is not worth the model's time.
const MARGIN: f32 = 9.0;
/// Nor is one under these log-odds, unless it fits the tag.
const FLOOR: f32 = 6.0;
/// A less confident de novo peptide is not traced to an origin, so its near copies are not sought.
const MIN_CONFIDENCE_FOR_COPIES: f32 = 0.5;
/// Of the stretches that are similar to the de novo peptide, this many are weighed as explanations.
const MAX_SIMILAR: usize = 3;

pub struct Explanations {
    /// From the targets and the decoys.
    pub scored: Vec<Explanation>,
    /// The closest near copy of the de novo peptide in each protein set.
    pub near_copies: [Option<NearCopy>; 2],
}

impl Explainer<'_> {
    /// The explanations that are worth weighing, from the targets and the decoys. `fits` are the
    /// tag's.
    pub fn explain(
        &self,
        sequencer: &mut Sequencer,
        fits: &[Vec<Fit>; 2],
    ) -> Result<Explanations, EngineError> {
        let mut found = Vec::new();
        for (set, fits) in ProteinSet::BOTH.into_iter().zip(fits) {
            found.extend(self.of_fits(fits, set));
        }
        // Seeds miss a very short peptide, and one that is in a protein must never pass for new.
        let whole = Tag::showing(&self.best.peptidoform, std::iter::repeat(true));
        if let Some(whole) = whole.filter(|whole| Some(whole) != self.best.tag.as_ref()) {
            found.extend(self.of_fits(
                &self.lookup.fits(self.query(self.best, &whole), ProteinSet::Target),
                ProteinSet::Target,
            ));
        }
        let from_tag = found.len();
        let own =
            Support::of(&self.spectrum.peaks, &self.best.peptidoform, self.best.charge).log_odds;
        let top = |found: &[Explanation]| {
            found.iter().map(Explanation::quick_score).fold(f32::MIN, f32::max)
        };
        // Each look-up costs more than the last, and is spared where a protein already does well.
        for (length, good_enough) in [
            (SEED_LENGTH, (own - 1.0).max(4.0 * FLOOR)),
            (SEED_LENGTH - 1, (0.6 * own).max(2.0 * FLOOR)),
        ] {
            if top(&found) < good_enough {
                let floor = (top(&found) - MARGIN).max(FLOOR);
                let meter = self.lookup.meter;
                for stretch in meter.with_reserve(|| self.stretches(length, floor)) {
                    meter.with_reserve(|| self.add_forms(&stretch, &mut found));
                }
            }
        }
        let near_copies = self.add_similar(&mut found);
        let floor = top(&found) - MARGIN;
        let mut place = 0..;
        found.retain(|explanation| {
            let fits_tag = place.next() < Some(from_tag);
            self.is_best(explanation)
                || explanation.quick_score() >= if fits_tag { floor } else { floor.max(FLOOR) }
        });
        Ok(Explanations { scored: self.score(sequencer, self.distinct(found))?, near_copies })
    }

    fn is_in_a_protein(&self, found: &[Explanation]) -> bool {
        let mut unchanged = found.iter().filter(|each| each.change == Change::None);
        unchanged.any(|each| each.stretch.set == ProteinSet::Target && self.is_best(each))
    }

    /// For a confident de novo peptide that no protein holds, adds the explanations that seeds can
    /// miss, and returns its near copies.
    fn add_similar(&self, found: &mut Vec<Explanation>) -> [Option<NearCopy>; 2] {
        if self.is_in_a_protein(found) || self.best.confidence < MIN_CONFIDENCE_FOR_COPIES {
            return [None, None];
        }
        ProteinSet::BOTH.map(|set| {
            let similar = self.similar_stretches(&self.best.peptidoform, set);
            for each in similar.iter().take(MAX_SIMILAR) {
                if found.iter().all(|known| known.stretch != each.stretch) {
                    self.lookup.meter.with_reserve(|| self.add_forms(&each.stretch, found));
                }
            }
            let own = found.iter().filter(|each| each.stretch.set == set);
            self.near_copy(&self.best.peptidoform, &similar, own)
        })
    }

    /// The best few explanations of each protein set, without repeats. A changed peptide is dropped
    /// if another protein holds it unchanged. A decoy is dropped if it has the masses of a target,
    /// because it then says nothing about chance matches.
    fn distinct(&self, mut found: Vec<Explanation>) -> Vec<Explanation> {
        let rank = |explanation: &Explanation| {
            (
                explanation.stretch.set as u8,
                explanation.change != Change::None,
                !self.is_best(explanation),
            )
        };
        found.sort_by(|a, b| b.quick_score().total_cmp(&a.quick_score()));
        found.truncate(16 * MAX_SCORED);
        let repeats = |at: usize| {
            let own = &found[at];
            found.iter().enumerate().any(|(other_at, other)| {
                let same_kind =
                    std::mem::discriminant(&own.change) == std::mem::discriminant(&other.change);
                (rank(other), other_at) < (rank(own), at)
                    && (same_kind
                        || other.change == Change::None
                        || other.stretch.set != own.stretch.set)
                    && other.peptidoform.has_masses_of(&own.peptidoform)
            })
        };
        let (mut kept, mut counts) = (Vec::new(), [0; 2]);
        for explanation in (0..found.len()).filter(|&at| !repeats(at)).map(|at| &found[at]) {
            let count = &mut counts[explanation.stretch.set as usize];
            *count += 1;
            if (*count <= MAX_SCORED || self.is_best(explanation)) && !self.is_known(explanation) {
                kept.push(explanation.clone());
            }
        }
        kept
    }

    /// Whether a substitution gives a peptide that some protein holds as it is.
    fn is_known(&self, explanation: &Explanation) -> bool {
        let Explanation { peptidoform, change: Change::Substitution(_), stretch, .. } = explanation
        else {
            return false;
        };
        Tag::showing(peptidoform, std::iter::repeat(true)).is_some_and(|tag| {
            !self
                .lookup
                .fits(Query { tag: &tag, mass: peptidoform.mass(), tolerance: 0.001 }, stretch.set)
                .is_empty()
        })
    }

    /// Drops those that the model cannot score.
    pub fn score(
        &self,
        sequencer: &mut Sequencer,
        found: Vec<Explanation>,
    ) -> Result<Vec<Explanation>, EngineError> {
        let (mut scored, others): (Vec<_>, Vec<_>) =
            found.into_iter().partition(|explanation| self.is_best(explanation));
        for Explanation { scored, peptidoform, .. } in &mut scored {
            *scored = self.best.de_novo();
            // An acetylated first S weighs the same as E, and the protein says which it is.
            scored.peptidoform.n_terminal = peptidoform.n_terminal;
            if let (Some(own), Some(first)) =
                (scored.peptidoform.residues.first_mut(), peptidoform.residues.first())
            {
                *own = first.reported();
            }
        }
        let (modified, plain): (Vec<_>, Vec<_>) = others
            .into_iter()
            .partition(|explanation| matches!(explanation.change, Change::Modification(..)));
        for (group, open) in
            [(plain, false), (modified, true)].into_iter().filter(|group| !group.0.is_empty())
        {
            let plan = if open { self.spectrum.plan.with_unsearched() } else { self.spectrum.plan };
            let forms = group
                .iter()
                .map(|explanation| &explanation.peptidoform)
                .chain([&self.best.peptidoform]);
            let mut answers = sequencer.score_prepared(
                self.spectrum,
                plan,
                &forms.cloned().collect::<Vec<_>>(),
            )?;
            let baseline = answers.pop().flatten().map_or(self.best.score, |again| again.score);
            scored.extend(group.into_iter().zip(answers).filter_map(|(explanation, answer)| {
                let answer = answer?;
                let score = self.best.score + (answer.score - baseline);
                Some(Explanation { scored: DeNovoPeptide { score, ..answer }, ..explanation })
            }));
        }
        Ok(scored)
    }
}
