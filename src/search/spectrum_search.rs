//! The work on one spectrum: a lattice for each likely hypothesis of its precursor, and the pool of
//! whole candidates.

use super::{
    Candidate, Effort, Plan, Prepared, Work,
    anchors::Anchors,
    beam::Beam,
    join::joins,
    lattice::{Lattice, Walk},
};
use crate::{
    chemistry::mass::WATER,
    model::{Design, features::Direction},
};

/// The work of the ranker and its features, for one residue of a candidate.
const RANKING_WORK: Work = 9_000;
/// Once the budget is spent, this many new candidates are still scored, so that there is an answer.
const LAST_CANDIDATES: usize = 2;
/// A search takes a residue as sure if the ranker's logit is above this share of its margin, so a
/// wider one takes less on trust. Chosen on held-out peptides.
const SURE_SHARE_OF_MARGIN: f32 = 0.5;

pub struct SpectrumSearch<'a> {
    pub plan: &'a Plan,
    spectrum: &'a Prepared<'a>,
    pub lattices: Vec<Lattice<'a>>,
    /// The effort of the search under way. `None` while this spectrum waits for others.
    pub(super) effort: Option<Effort>,
    beams: Vec<(usize, Beam)>,
    /// The ranked ones come first.
    pub candidates: Vec<Candidate>,
    /// How many of the unranked ones are in the ranker's next input.
    pub(super) described: usize,
}

impl<'a> SpectrumSearch<'a> {
    pub fn new(spectrum: &'a Prepared<'a>) -> Self {
        let plan = spectrum.plan;
        Self {
            plan,
            spectrum,
            lattices: Vec::new(),
            effort: None,
            beams: Vec::new(),
            candidates: Vec::new(),
            described: 0,
        }
    }

    /// Drops all its work if the supervisor has stopped it.
    pub(super) fn report(&mut self) {
        if !self.spectrum.meter.report() {
            *self = Self::new(self.spectrum);
        }
    }

    /// The effort of the wide search that follows the narrow one. `None` if it is not worth making.
    pub(super) fn wide_effort(&self) -> Option<Effort> {
        let options = &self.plan.options;
        options.gate.effort(options.effort(), self.candidates.first())
    }

    /// Starts a search. The lattices keep what an earlier one has scored.
    pub(super) fn begin(&mut self, design: &Design, effort: Option<Effort>) {
        self.beams.clear();
        self.effort = effort.filter(|_| !self.spectrum.meter.is_spent());
        let Some(effort) = self.effort else { return };
        let Prepared { peaks, hypotheses, first_state, .. } = self.spectrum;
        let floor =
            hypotheses.first().map_or(0.0, |best| best.log_prior + effort.hypothesis_floor.ln());
        let likely = hypotheses[self.lattices.len()..]
            .iter()
            .take_while(|hypothesis| hypothesis.log_prior >= floor);
        self.lattices
            .extend(likely.map(|&hypothesis| {
                Lattice::new(design, peaks, hypothesis, self.plan, first_state)
            }));
        self.start_beams(effort.beam, effort.margin);
    }

    fn start_beams(&mut self, width: usize, margin: f32) {
        let directions = if self.plan.options.ingredients.backward_search {
            &Direction::BOTH[..]
        } else {
            &[Direction::Forward]
        };
        let likeliest =
            self.lattices.first().map_or(0.0, |lattice| lattice.evidence.precursor.log_prior);
        for (at, lattice) in self.lattices.iter_mut().enumerate() {
            // A less likely hypothesis gets a narrower beam: it can win only with clear evidence.
            let handicap = likeliest - lattice.evidence.precursor.log_prior;
            let width = (width as f32 * (-handicap / 2.0).exp()).ceil().max(1.0) as usize;
            let tolerance = f64::from(lattice.evidence.peaks.tolerance.at(1000.0));
            // The sites of a candidate say nothing of another precursor mass.
            let best = self.candidates.first().filter(|best| best.lattice == at);
            for &direction in directions {
                let anchors = best.map_or_else(Anchors::default, |best| {
                    Anchors::of(
                        best,
                        self.plan,
                        direction,
                        SURE_SHARE_OF_MARGIN * margin,
                        tolerance,
                    )
                });
                let margin = (margin - handicap).max(1.0);
                self.beams.push((at, Beam::new(lattice, direction, width, margin, anchors)));
            }
        }
    }

    pub(super) fn advance_beams(&mut self) {
        let meter = &self.spectrum.meter;
        // Past the budget, one path goes on if there is no peptide yet.
        let mut lacks_peptide =
            self.candidates.is_empty() && !self.beams.iter().any(|(_, beam)| beam.has_peptide());
        for (lattice, beam) in self.beams.iter_mut().filter(|(_, beam)| !beam.is_done()) {
            if meter.is_spent() {
                if lacks_peptide && meter.report() { beam.narrow() } else { beam.stop() }
            }
            lacks_peptide &= beam.is_done();
            meter.spend(beam.advance(&mut self.lattices[*lattice]));
        }
    }

    pub(super) fn beams_are_done(&self) -> bool {
        self.beams.iter().all(|(_, beam)| beam.is_done())
    }

    /// Adds the best peptides of the finished beams to the pool, up to `count` new ones within
    /// `margin` of the best.
    pub(super) fn pool_beams(&mut self, count: usize, margin: f32) {
        let wanted = count + self.candidates.len();
        let mut found = Vec::new();
        for (lattice, beam) in &mut self.beams {
            let log_prior = self.lattices[*lattice].evidence.precursor.log_prior;
            found.extend(
                beam.best(wanted)
                    .map(|(tokens, score)| Candidate::new(*lattice, tokens, score + log_prior)),
            );
        }
        self.pool(found, count, margin);
    }

    /// The same for the peptides whose halves come from the two beams of a hypothesis.
    pub(super) fn pool_joins(&mut self, count: usize, margin: f32) {
        let floor = self.best_step_score() - margin;
        let mut found = Vec::<Candidate>::new();
        for beams in self.beams.chunk_by(|a, b| a.0 == b.0) {
            let [(lattice, forward), (_, backward)] = beams else { continue };
            let precursor = &self.lattices[*lattice].evidence.precursor;
            let (floor, meter) = (floor - precursor.log_prior, &self.spectrum.meter);
            let joined = joins([forward, backward], precursor, count, floor, meter);
            // The best is kept even if the pool has it, as the margin counts from its score.
            let first = found.len();
            for (tokens, score) in joined {
                let mut known = found[first..].iter().chain(&self.candidates);
                if found.len() == first || known.all(|known| known.tokens != tokens) {
                    found.push(Candidate::new(*lattice, tokens, score + precursor.log_prior));
                }
                if found.len() > first + count {
                    break;
                }
            }
        }
        self.pool(found, count, margin);
    }

    /// Adds up to `count` new candidates, best first, of those within `margin` of the best that was
    /// found.
    pub(super) fn pool(&mut self, mut found: Vec<Candidate>, count: usize, margin: f32) {
        found.sort_by(|a, b| b.score.total_cmp(&a.score));
        let (floor, limit) =
            (found.first().map_or(0.0, |best| best.score - margin), self.candidates.len() + count);
        for candidate in found {
            if candidate.score >= floor && self.candidates.len() < limit {
                self.propose(candidate);
            }
        }
    }

    /// Adds a candidate unless the pool has its peptide.
    pub(super) fn propose(&mut self, candidate: Candidate) {
        let new = self.candidates.iter().all(|known| known.tokens != candidate.tokens);
        self.candidates.extend(new.then_some(candidate));
    }

    /// Scores the new candidates in both directions, and drops those that do not fit. Some may have
    /// to wait for the network.
    pub(super) fn walk_candidates(&mut self) {
        let (plan, lattices, meter) = (self.plan, &mut self.lattices, &self.spectrum.meter);
        let mut new = 0;
        self.candidates.retain_mut(|candidate| {
            if !candidate.log_probabilities.is_empty() {
                return true;
            }
            new += 1;
            if meter.is_spent() && new > LAST_CANDIDATES {
                return false;
            }
            let (lattice, tokens) = (&mut lattices[candidate.lattice], &candidate.tokens);
            let mut scores = vec![[0.0; 2]; tokens.len()];
            let [forward, backward] = Direction::BOTH.map(|direction| {
                lattice.walk(direction, tokens, true, |lattice, at, state, choice| {
                    scores[at][direction as usize] = lattice.choices(state)[choice].log_probability;
                })
            });
            meter.spend(lattice.take_work());
            let walk = forward.max(backward);
            if let (Walk::Scored, Some(&first), Some(&last)) = (walk, tokens.first(), tokens.last())
            {
                let sum = |direction: usize| scores.iter().map(|pair| pair[direction]).sum::<f32>();
                let steps = if plan.options.ingredients.backward_search {
                    (sum(0) + sum(1)) / 2.0
                } else {
                    sum(0)
                };
                let ends = plan.end_score(first, true, false) + plan.end_score(last, false, true);
                candidate.step_score = steps + ends + lattice.evidence.precursor.log_prior;
                candidate.score = candidate.step_score;
                candidate.log_probabilities = scores;
                meter.spend(RANKING_WORK * tokens.len() as Work);
            }
            walk != Walk::Impossible
        });
    }

    pub(super) fn candidates_are_scored(&self) -> bool {
        self.candidates.iter().all(|candidate| !candidate.log_probabilities.is_empty())
    }

    /// Sorts the unranked candidates, best first, and keeps at most `count` of those within
    /// `margin` of the best of all.
    pub(super) fn trim(&mut self, count: usize, margin: f32) {
        let (ranked, floor) = (self.ranked_count(), self.best_step_score() - margin);
        let unranked = &mut self.candidates[ranked..];
        unranked.sort_by(|a, b| b.score.total_cmp(&a.score));
        let kept = unranked.partition_point(|candidate| candidate.score >= floor).min(count);
        self.candidates.truncate(ranked + kept);
    }

    pub(super) fn sort(&mut self) {
        self.sort_from(0);
    }

    pub(super) fn sort_from(&mut self, first: usize) {
        let later = self.candidates.get_mut(first..).unwrap_or_default();
        later.sort_by(|a, b| b.score.total_cmp(&a.score));
    }

    pub(super) fn ranked_count(&self) -> usize {
        self.candidates.partition_point(|candidate| !candidate.residue_logits.is_empty())
    }

    fn best_step_score(&self) -> f32 {
        self.candidates.iter().map(|candidate| candidate.step_score).fold(f32::MIN, f32::max)
    }

    pub fn residue_masses<'s>(
        &'s self,
        candidate: &'s Candidate,
    ) -> impl Iterator<Item = f64> + 's {
        candidate.tokens.iter().map(|&token| self.plan.alphabet.tokens()[usize::from(token)].mass)
    }

    pub fn peptide_mass(&self, candidate: &Candidate) -> f64 {
        self.residue_masses(candidate).sum::<f64>() + WATER
    }
}
