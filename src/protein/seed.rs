//! Stretches of the proteins around a few shared residues.
//!
//! A de novo peptide is often wrong in places, and a variant differs from its protein. Either way
//! some run of residues is right, and so is the mass on at least one side of it.

use std::ops::Range;

use super::{
    fits::{Lookup, ProteinSet},
    index::Word,
    letters::{LetterTable, Position},
    repeats::Repeats,
    stretch::Stretch,
};
use crate::search::Work;

/// How far a stretch may be lighter and heavier than its peptide: W for G with a modification too.
const MAX_GAIN: f64 = 210.0;
const MAX_LOSS: f64 = 130.0;
/// Bounds the work on a run such as `EEEEE`.
const MAX_PLACES: usize = 20_000;
/// The work of walking out from one place, and of the caller's weighing a stretch. Each grows with
/// the peptide, by one for this many daltons.
const PLACE_WORK: Work = 45;
const STRETCH_WORK: Work = 60;
const DALTONS_PER_WORK: f64 = 15.0;
/// The work of reading a place, and telling whether it repeats another.
const COMPARISON_WORK: Work = 15;

/// A run of a de novo peptide's residues.
pub struct Seed<'a> {
    pub letters: &'a [u8],
    /// The masses of the residues before it and after it.
    pub sides: [f64; 2],
    pub tolerance: f64,
}

/// What the letters on one side of a seed must weigh.
struct Flank<'a> {
    table: &'a LetterTable,
    mass: f64,
    position: Position,
    tolerance: f64,
    /// For each whole dalton from [`MAX_LOSS`] over the mass downwards, whether the search's
    /// modifications come near closing the difference. It spares most exact comparisons.
    may_close: [bool; 512],
}

/// How many letters may lie on one side of a seed.
struct LetterCounts {
    /// The number of letters that has the side's mass.
    exact: Option<usize>,
    near: Range<usize>,
}

impl<'a> Flank<'a> {
    fn new(table: &'a LetterTable, (mass, position): (f64, Position), tolerance: f64) -> Self {
        let mut may_close = [false; 512];
        for &shift in table.shifts(position) {
            let bins = Self::bin(shift - tolerance)..=Self::bin(shift + tolerance);
            bins.for_each(|bin| may_close[bin] = true);
        }
        Self { table, mass, position, tolerance, may_close }
    }

    /// Modifications weigh nearly whole numbers, which so lie in the middle of a bin.
    fn bin(missing: f64) -> usize {
        ((missing + MAX_LOSS + 0.5) as i32).clamp(0, 511) as usize
    }

    /// The text starts and ends with a stop, whose mass is infinite, so no walk leaves it.
    fn counts<'t>(&self, letters: impl Iterator<Item = &'t u8>) -> LetterCounts {
        if self.mass <= self.tolerance {
            return LetterCounts { exact: Some(0), near: 0..1 };
        }
        let (mut exact, mut too_few, mut count, mut missing) = (None, 0, 0, self.mass);
        for &letter in letters {
            missing -= self.table.plain_mass(letter);
            if missing > MAX_GAIN {
                too_few += 1;
                continue;
            } else if missing < -MAX_LOSS {
                break;
            }
            count += 1;
            if self.may_close[Self::bin(missing)]
                && self.table.has_shift(self.position, missing, self.tolerance)
            {
                exact = Some(too_few + count);
            }
        }
        LetterCounts { exact, near: too_few + 1..too_few + count + 1 }
    }
}

impl Lookup<'_> {
    /// Each stretch that holds the seed, has its mass on one side, and is one change from it on the
    /// other.
    pub fn extend(&self, seed: &Seed, set: ProteinSet, found: &mut impl FnMut(Stretch)) {
        let index = &self.database.proteins;
        let text = index.sequences.text();
        let last = self.table.position(1, 2);
        let mut sides = [(seed.sides[0], Position::First), (seed.sides[1], last)];
        let word = match set {
            ProteinSet::Target => seed.letters.iter().copied().fold(Word::default(), Word::then),
            ProteinSet::Decoy => {
                sides.reverse();
                seed.letters.iter().rev().copied().fold(Word::default(), Word::then)
            }
        };
        if self.meter.is_spent() {
            return;
        }
        let walk_work = ((seed.sides[0] + seed.sides[1]) / DALTONS_PER_WORK) as Work;
        let [before, after] = sides.map(|side| Flank::new(&self.table, side, seed.tolerance));
        let ranks = index.ranks(word);
        let places = index.places(ranks.clone()).take(MAX_PLACES);
        index.prefetch(ranks.clone());
        let mut repeats = Repeats::new(text, ranks.len());
        for start in places.take_while(|_| self.meter.spend(COMPARISON_WORK)) {
            if repeats.is_usual(start) {
                continue;
            }
            self.meter.spend(PLACE_WORK + walk_work);
            let end = start + seed.letters.len();
            let left = before.counts(text[..start].iter().rev());
            let right = after.counts(text[end..].iter());
            // Two more letters on each side decide whether a stretch's ends are an enzyme's.
            let window = start.saturating_sub(left.near.end + 1)..end + right.near.end + 1;
            if left.exact.or(right.exact).is_none() || !repeats.is_new(start, window) {
                continue;
            }
            let mut offer = |left, right| {
                self.meter.spend(STRETCH_WORK + walk_work);
                found(Stretch { window: start - left..end + right, set });
            };
            if let Some(left) = left.exact {
                right.near.clone().for_each(|right| offer(left, right));
            }
            if let Some(right) = right.exact {
                left.near.for_each(|left| offer(left, right));
            }
        }
    }
}
