//! What the peptides that overlap a sequence's end say that the next residue is.

use rustc_hash::FxHashMap;

use super::{
    align::Side,
    letters::{CODES, code, fold, from_code},
    peptides::{Index, Peptide},
};

/// How many of a sequence's last residues are compared. Few reads overlap by more.
pub const CONTEXT: usize = 20;
/// The shortest overlap that is looked for.
const SEED: usize = 3;
/// Overlaps of at least each length, with the chance that they come from this place in the
/// protein and no other. Longer overlaps overrule shorter ones, which is what resolves repeats and
/// keeps related chains apart.
const LEVELS: [(f32, f32); 6] =
    [(2.0, 0.25), (3.5, 0.6), (5.0, 0.9), (7.5, 0.9), (11.0, 0.9), (15.0, 0.9)];
/// What a peptide counts for in the choice of a residue, once another chain explains all of it.
const EXPLAINED: f32 = 0.15;
/// The many reads with less evidence take time, and decide nothing.
const MIN_EVIDENCE: f32 = 0.06;
/// Only the weightiest peptides vote. So many still show a chain that is a twentieth of a mixture.
const MAX_VOTERS: usize = 400;

#[derive(Clone, Copy, Default)]
pub struct Votes {
    /// The log of each residue's probability over that of the likeliest.
    log_odds: [f32; CODES],
    /// How much evidence overlaps and goes on with each residue. One sure read gives 1.
    weights: [f32; CODES],
    /// The part of each weight that comes from peptides that another chain explains.
    explained: [f32; CODES],
    /// The longest overlap of a fairly sure read that goes on with each residue.
    overlaps: [f32; CODES],
    /// How much overlaps and ends here.
    pub ending: f32,
}

impl Votes {
    pub fn log_odds(&self, letter: u8) -> f32 {
        code(letter).map_or(-3.0, |code| self.log_odds[code])
    }

    pub fn weight(&self, letter: u8) -> f32 {
        code(letter).map_or(0.0, |code| self.weights[code])
    }

    pub fn overlap(&self, letter: u8) -> f32 {
        code(letter).map_or(0.0, |code| self.overlaps[code])
    }

    /// The share of the weight that another chain explains.
    pub fn explained(&self, letter: u8) -> f32 {
        code(letter).map_or(0.0, |code| self.explained[code] / (self.weights[code] + 0.1))
    }

    /// The weight on a scale from 0 to 1.
    pub fn support(&self, letter: u8) -> f32 {
        self.weight(letter) / (self.weight(letter) + 0.7)
    }

    /// The residues that are worth trying.
    pub fn candidates(&self) -> impl Iterator<Item = u8> {
        let is_worth = |&code: &usize| self.weights[code] > 0.03 && self.log_odds[code] > -4.0;
        (0..CODES).filter(is_worth).map(from_code)
    }
}

/// The peptides, read in one direction.
pub struct Overlaps {
    peptides: Vec<Peptide>,
    total_weight: f32,
    index: Index,
    is_explained: Vec<bool>,
    known: FxHashMap<Vec<u8>, Votes>,
    /// Words of other chains' junctions. Each chain of a mixture would otherwise take the CDR3
    /// that is read best.
    pub taken_words: Vec<usize>,
}

impl Overlaps {
    pub fn new(peptides: Vec<Peptide>) -> Self {
        let (index, is_explained) = (Index::new(&peptides, SEED), vec![false; peptides.len()]);
        let total_weight = peptides.iter().map(|peptide| peptide.weight.min(1.0)).sum();
        Self {
            peptides,
            total_weight,
            index,
            is_explained,
            known: FxHashMap::default(),
            taken_words: Vec::new(),
        }
    }

    /// Says which peptides other chains explain.
    pub fn set_explained(&mut self, is_explained: &[bool]) {
        self.is_explained.copy_from_slice(is_explained);
        self.known.clear();
    }

    pub fn retire(&mut self, peptide: usize) {
        self.peptides[peptide].weight = 0.0;
        self.known.clear();
    }

    /// The log odds against an overlap of this length, which grow with the reads that could have
    /// it by chance. Each further equal residue makes that about twelve times rarer.
    pub fn overlap_penalty(&self, overlap: f32) -> f32 {
        (30.0 * self.total_weight / 12f32.powf(overlap.max(SEED as f32))).ln_1p()
    }

    pub fn votes(&mut self, sequence: &[u8]) -> Votes {
        let end = &sequence[sequence.len().saturating_sub(CONTEXT)..];
        let end: Vec<u8> = end.iter().copied().map(fold).collect();
        if let Some(votes) = self.known.get(&end) {
            return *votes;
        }
        if self.known.len() > 100_000 {
            self.known.clear();
        }
        let votes = self.count(&end);
        self.known.insert(end, votes);
        votes
    }

    fn count(&self, end: &[u8]) -> Votes {
        let mut votes = Votes::default();
        let Some(seed) = end.len().checked_sub(SEED) else { return votes };
        let mut shares = [[0.0; CODES]; LEVELS.len()];
        let mut totals = [0.0; LEVELS.len()];
        let is_worth_aligning = |&(number, at): &(usize, usize)| {
            let peptide = &self.peptides[number];
            // Most equal words are chance, and then the residues before them differ.
            (at <= 2 || seed == 0 || fold(peptide.letters[at - 1]) == end[seed - 1])
                && peptide.evidence((at + SEED).min(peptide.len() - 1)) >= MIN_EVIDENCE
        };
        for (number, at) in self.index.find(&end[seed..]).filter(is_worth_aligning).take(MAX_VOTERS)
        {
            let peptide = &self.peptides[number];
            let side = Side { peptide, protein: end, from: (at, seed), leftward: true };
            let reach = side.walk(2.0, drop);
            let overlap = SEED as f32 + reach.score - reach.conflict.min(2.5);
            let levels = LEVELS.iter().take_while(|level| overlap >= level.0).count();
            let Some(level) = levels.checked_sub(1) else { continue };
            let reliability = LEVELS[level].1 / LEVELS[LEVELS.len() - 1].1;
            let trust = 1.0 / (1.0 + reach.conflict);
            let Some(next) = peptide.letters.get(at + SEED).and_then(|&letter| code(letter)) else {
                votes.ending += peptide.weight * trust * reliability;
                continue;
            };
            let weight = peptide.evidence(at + SEED) * trust;
            votes.weights[next] += weight * reliability.powi(2);
            if self.is_explained[number] {
                votes.explained[next] += weight * reliability.powi(2);
            }
            if weight >= 0.2 {
                votes.overlaps[next] = votes.overlaps[next].max(overlap);
            }
            for level in 0..levels {
                shares[level][next] +=
                    weight * if self.is_explained[number] { EXPLAINED } else { 1.0 };
                totals[level] += weight;
            }
        }
        let mut chances = [1.0 / CODES as f32; CODES];
        for ((shares, total), (_, reliability)) in shares.iter().zip(totals).zip(LEVELS) {
            let sum = shares.iter().sum::<f32>().max(f32::MIN_POSITIVE);
            let trust = reliability * total / (total + 1.0);
            for (chance, share) in chances.iter_mut().zip(shares) {
                *chance += trust * (share / sum - *chance);
            }
        }
        let best = chances.iter().copied().fold(0.0, f32::max);
        votes.log_odds = chances.map(|chance| (chance / best).ln().max(-6.0));
        votes
    }
}
