//! Stretches of the proteins that have a peptide's letters, but for one short piece.
//!
//! Seeds miss many of these, since a short peptide with a wrong middle has no right run of five.

use rustc_hash::FxHashSet;

use super::{
    fits::{Lookup, ProteinSet},
    index::{DEPTH, Word},
    letters::Position,
    repeats::Repeats,
    stretch::Stretch,
};
use crate::{
    chemistry::{Peptidoform, mass::WATER},
    search::{Unsearched, Work},
};

/// Pieces of one mass can differ in length, as W and GE do.
const MAX_LENGTH_DIFFERENCE: usize = 2;
/// Bounds the work on a peptide that thousands of similar proteins come near.
const MAX_STRETCHES: usize = 64;
/// The work of comparing one letter, and of weighing one stretch.
const LETTER_WORK: Work = 15;
const STRETCH_WORK: Work = 600;

pub struct SimilarStretch {
    pub stretch: Stretch,
    /// How many letters it has in common with the peptide, counted from the two ends.
    pub shared: usize,
}

/// How many of a peptide's residues a stretch must have, to be similar to it.
pub fn min_shared(length: usize) -> usize {
    let differing = (length / 3).max(4);
    length.saturating_sub(differing).max(length.saturating_sub(2).clamp(4, 5))
}

impl Lookup<'_> {
    /// The stretches that are one substitution from the peptide, or that may have its mass within
    /// `tolerance` daltons, with the search's modifications and one of `unsearched`. The most
    /// similar come first.
    pub fn similar_stretches(
        &self,
        peptide: &Peptidoform,
        tolerance: f64,
        unsearched: &[&Unsearched],
        set: ProteinSet,
    ) -> Vec<SimilarStretch> {
        let index = &self.database.proteins;
        let text = index.sequences.text();
        let mut letters: Vec<u8> =
            peptide.residues.iter().map(|own| own.amino_acid.reported().letter() as u8).collect();
        if set == ProteinSet::Decoy {
            letters.reverse();
        }
        let (length, needed) = (letters.len(), min_shared(letters.len()));
        if length <= needed {
            return Vec::new();
        }
        let residue_sum = peptide.mass() - WATER;
        let may_have_mass = |own: &[u8]| {
            let missing =
                residue_sum - own.iter().map(|&it| self.table.plain_mass(it)).sum::<f64>();
            let others = unsearched.iter().map(|known| known.rule.modification.mass());
            let mut added = std::iter::once(0.0).chain(others);
            added.any(|added| self.table.has_shift(Position::First, missing - added, tolerance))
        };
        // Half of the shared letters lie together at one end or the other.
        let anchor = needed.div_ceil(2).min(DEPTH);
        let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
        for from_start in [true, false] {
            let run = if from_start { &letters[..anchor] } else { &letters[length - anchor..] };
            let ranks = index.ranks(run.iter().copied().fold(Word::default(), Word::then));
            let lengths =
                (length - MAX_LENGTH_DIFFERENCE).max(needed)..=length + MAX_LENGTH_DIFFERENCE;
            let work = LETTER_WORK * length as Work;
            index.prefetch(ranks.clone());
            let mut repeats = Repeats::new(text, ranks.len());
            for at in index.places(ranks).take_while(|_| self.meter.spend(LETTER_WORK)) {
                if repeats.is_usual(at) {
                    continue;
                }
                self.meter.spend(work);
                // Unless enough letters run on from the anchor, the far end must be shared too.
                let near = match from_start {
                    true => text.get(at..at + needed) == Some(&letters[..needed]),
                    false => {
                        text[..(at + anchor).min(text.len())].ends_with(&letters[length - needed..])
                    }
                };
                let mut is_similar = false;
                for count in lengths.clone() {
                    let start = if from_start { at } else { (at + anchor).saturating_sub(count) };
                    let Some(own) = text.get(start..start + count) else { continue };
                    let far = if from_start { [count - 1, length - 1] } else { [0, 0] };
                    if !near && own[far[0]] != letters[far[1]] {
                        continue;
                    }
                    let shared = shared_ends(own, &letters);
                    if shared < needed || !own.iter().all(u8::is_ascii_uppercase) {
                        continue;
                    }
                    is_similar = true;
                    let is_substitution = count == length && shared + 1 == length;
                    if seen.insert(own)
                        && self.meter.spend(STRETCH_WORK)
                        && (is_substitution || may_have_mass(own))
                    {
                        let stretch = Stretch { window: start..start + count, set };
                        found.push(SimilarStretch { stretch, shared });
                    }
                }
                if is_similar {
                    let longest = *lengths.end();
                    let start = if from_start { at } else { (at + anchor).saturating_sub(longest) };
                    repeats.is_new(at, start..start + longest);
                }
            }
        }
        found.sort_by_key(|each| (std::cmp::Reverse(each.shared), each.stretch.window.start));
        found.truncate(MAX_STRETCHES);
        found
    }
}

/// The letters that are the same from the start, and those from the end, each counted once.
fn shared_ends(one: &[u8], other: &[u8]) -> usize {
    let pairs = one.iter().zip(other);
    let (most, front) = (pairs.len(), pairs.take_while(|(a, b)| a == b).count());
    let back = one.iter().rev().zip(other.iter().rev()).take_while(|(a, b)| a == b).count();
    (front + back).min(most)
}
