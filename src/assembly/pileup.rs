//! The peptides under each chain, and what they say of each residue.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{
    align::{Kind, Placement, Step},
    draft::{CONSTANT, Draft},
    peptides::Peptide,
    sample::Sample,
};

/// A peptide belongs to each chain that it fits within this much of its best.
const TIE: f32 = 0.5;
/// A read with less evidence for a residue does not count toward its depth.
pub const MIN_EVIDENCE: f32 = 0.1;
/// A read holds two residues together if it has this many on each side of their bond.
pub const ANCHOR: usize = 3;

pub struct Aligned {
    pub placement: Placement,
    pub steps: Vec<Step>,
    /// Whether another chain fits it as well.
    pub is_shared: bool,
}

impl Aligned {
    /// The chance that the peptide comes from this place.
    pub fn trust(&self) -> f32 {
        ((self.placement.merit() - 3.5) / 3.0).min(1.0) / (1.0 + 0.5 * self.placement.conflict)
    }
}

/// Other letters that reads have for some residues of a chain.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Reading {
    pub start: usize,
    pub end: usize,
    pub letters: Vec<u8>,
    pub has_equal_mass: bool,
}

impl Reading {
    pub fn range(&self) -> Range<usize> {
        self.start..self.end
    }
}

#[derive(Clone, Copy, Default)]
pub struct Tally {
    /// The evidence of the peptides that have the chain's residue here.
    pub evidence: f32,
    /// The part of it that has N, where the residue is N or D.
    pub asparagine: f32,
    /// The part of that whose peptides have no other difference, so that their mass says N too.
    pub exact_asparagine: f32,
    pub depth: usize,
    /// The evidence of the peptides that hold this residue and the one before it together.
    pub bond: f32,
    /// Whether any read has both this residue and the one before it.
    pub is_joined: bool,
}

pub struct Pileup {
    pub aligned: Vec<Aligned>,
    pub tallies: Vec<Tally>,
    /// With their evidence, the strongest first.
    pub readings: Vec<(Reading, f32)>,
}

/// Gives each peptide to the chains that fit it best. One that several fit counts for
/// `shared_weight` in each.
pub fn pile_up(sample: &Sample, drafts: &[Draft], shared_weight: f32) -> Vec<Pileup> {
    let chains: Vec<Vec<u8>> = drafts.iter().map(Draft::letters).collect();
    let placed: Vec<Vec<Placement>> = chains.iter().map(|chain| sample.place(chain)).collect();
    let mut best = vec![(0.0f32, 0); sample.peptides.len()];
    for placement in placed.iter().flatten() {
        best[placement.peptide].0 = best[placement.peptide].0.max(placement.merit());
    }
    for placement in placed.iter().flatten() {
        let (merit, chains) = &mut best[placement.peptide];
        *chains += usize::from(placement.merit() > *merit - TIE);
    }
    let pile = |((placements, chain), draft): ((Vec<Placement>, &Vec<u8>), &Draft)| {
        let kept = placements.into_iter().filter(|one| one.merit() > best[one.peptide].0 - TIE);
        let aligned = kept.map(|placement| Aligned {
            steps: placement.steps(&sample.peptides[placement.peptide], chain),
            is_shared: best[placement.peptide].1 > 1,
            placement,
        });
        Pileup::new(aligned.collect(), &sample.peptides, draft, shared_weight)
    };
    placed.into_iter().zip(&chains).zip(drafts).map(pile).collect()
}

impl Pileup {
    fn new(aligned: Vec<Aligned>, peptides: &[Peptide], draft: &Draft, shared_weight: f32) -> Self {
        let mut tallies = vec![Tally::default(); draft.sites.len()];
        let mut readings: FxHashMap<Reading, f32> = FxHashMap::default();
        for one in &aligned {
            let peptide = &peptides[one.placement.peptide];
            // Chains of one isotype have the same constant region, and all its peptides.
            let first = draft.expected(one.placement.span.start);
            let is_constant = first.is_some_and(|first| first.region == Some(CONSTANT));
            let trust =
                one.trust() * if one.is_shared && !is_constant { shared_weight } else { 1.0 };
            let is_same = |step: &Step| step.kind == Kind::Same;
            let is_amide = |step: &Step| draft.sites[step.protein.start].letter == b'N';
            let is_exact = one.steps.len() == peptide.len()
                && one.steps.iter().all(|step| {
                    is_same(step)
                        && !(is_amide(step) && peptide.letters[step.peptide.start] == b'D')
                });
            for step in &one.steps {
                let evidence = step.peptide.clone().map(|at| peptide.evidence(at));
                let own = evidence.fold(f32::MAX, f32::min);
                let letters = &peptide.letters[step.peptide.clone()];
                if step.kind == Kind::Same {
                    let evidence = match peptide.is_pyroglutamate(step.peptide.start) {
                        true => (own * trust).min(MIN_EVIDENCE),
                        false => own * trust,
                    };
                    let tally = &mut tallies[step.protein.start];
                    tally.evidence += evidence;
                    tally.asparagine += if letters == b"N" { evidence } else { 0.0 };
                    tally.exact_asparagine +=
                        if letters == b"N" && is_exact { evidence } else { 0.0 };
                    tally.depth += if evidence >= MIN_EVIDENCE { peptide.reads.len() } else { 0 };
                } else {
                    let Range { start, end } = step.protein;
                    let has_equal_mass = step.kind == Kind::EqualMass;
                    let reading = Reading { start, end, letters: letters.into(), has_equal_mass };
                    // No chain explains this part of it, even if several fit the rest as well.
                    let least = if has_equal_mass { 0.0 } else { 0.5 * one.trust() };
                    *readings.entry(reading).or_default() += own * trust.max(least);
                }
            }
            let span = &one.placement.span;
            tallies[span.start + 1..span.end].iter_mut().for_each(|tally| tally.is_joined = true);
            for run in one.steps.windows(2 * ANCHOR).filter(|run| run.iter().all(is_same)) {
                let evidence = run.iter().map(|step| peptide.evidence(step.peptide.start));
                tallies[run[ANCHOR].protein.start].bond +=
                    evidence.fold(f32::MAX, f32::min) * trust;
            }
        }
        let mut readings: Vec<_> = readings.into_iter().collect();
        readings.sort_by(|a, b| b.1.total_cmp(&a.1).then_with(|| a.0.cmp(&b.0)));
        Self { aligned, tallies, readings }
    }

    /// The evidence for the chain's own letters in a stretch: that of the weakest.
    pub fn evidence(&self, range: Range<usize>) -> f32 {
        self.tallies[range].iter().map(|tally| tally.evidence).fold(f32::MAX, f32::min)
    }
}
