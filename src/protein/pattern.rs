//! Finds the stretches of a database that may fit a tag.
//!
//! This is the quick, generous half of a match: a gap fits if some set of modifications could close
//! it, whichever residues it has. [`LetterTable::spell`] then decides exactly.

use std::ops::Range;

use super::{
    index::{Index, Word},
    letters::{LetterTable, PLAIN_LETTERS, Position},
};
use crate::search::{Meter, Tag, TagPart, Work};

/// Trying every filling of a gap narrows a short run's places, at a cost that rises steeply with
/// the gap's mass. Each pair is a number of places, and the heaviest gap worth filling when there
/// are more.
const GAPS_WORTH_FILLING: [(usize, f64); 3] = [(0, 0.0), (400, 265.0), (10_000, 390.0)];

/// The work of starting from one place, trying one letter in a gap, sorting a stretch and looking
/// up a word.
const PLACE_WORK: Work = 30;
const LETTER_WORK: Work = 20;
const WINDOW_WORK: Work = 60;
const WORD_WORK: Work = 60;

#[derive(Clone, Copy)]
enum Step<'a> {
    /// The residue's letter, and the database letters that it matches as one bit each.
    Letter(u8, u32),
    Gap(Gap<'a>),
}

#[derive(Clone, Copy)]
struct Gap<'a> {
    mass: f64,
    tolerance: f64,
    shifts: &'a [f64],
}

impl Gap<'_> {
    fn closed_by(self, plain_mass: f64) -> bool {
        let (low, high) =
            (self.mass - plain_mass - self.tolerance, self.mass - plain_mass + self.tolerance);
        self.shifts.last().is_some_and(|&highest| highest >= low)
            && self.shifts[self.shifts.partition_point(|&shift| shift < low)] <= high
    }

    fn overfilled_by(self, plain_mass: f64) -> bool {
        self.shifts.first().is_none_or(|lowest| plain_mass + lowest > self.mass + self.tolerance)
    }
}

pub(super) struct Pattern<'a> {
    /// In the direction of the database's text.
    steps: Vec<Step<'a>>,
    table: &'a LetterTable,
    meter: &'a Meter<'a>,
}

impl<'a> Pattern<'a> {
    /// A `reversed` pattern finds what the tag would find in the reversed database, which so needs
    /// no index.
    pub fn new(
        tag: &Tag,
        table: &'a LetterTable,
        tolerance: f64,
        reversed: bool,
        meter: &'a Meter<'a>,
    ) -> Self {
        let position = |place: usize| table.position(place, tag.parts.len());
        let step = |(place, part): (usize, &TagPart)| match *part {
            // The shifts are rounded, and this half must never be the stricter one.
            TagPart::Gap(mass) => Step::Gap(Gap {
                mass,
                tolerance: tolerance + 1e-5,
                shifts: table.shifts(position(place)),
            }),
            TagPart::Residue(residue) => {
                let letter = residue.reported().amino_acid.letter() as u8;
                let others: &[u8] = match letter {
                    // An amidated last D weighs the same as N.
                    b'N' if position(place) == Position::Last => b"DB",
                    b'Q' if position(place) == Position::Last => b"EZ",
                    b'D' | b'N' => b"NB",
                    b'E' | b'Q' => b"QZ",
                    _ => b"",
                };
                Step::Letter(
                    letter,
                    others.iter().fold(bit(letter), |bits, &other| bits | bit(other)),
                )
            }
        };
        let mut steps: Vec<Step> = tag.parts.iter().enumerate().map(step).collect();
        if reversed {
            steps.reverse();
        }
        Self { steps, table, meter }
    }

    /// Every stretch that may fit, in the order of the text.
    pub fn windows(&self, index: &Index) -> Vec<Range<usize>> {
        let text = index.sequences.text();
        let (anchor, ranks) = self.narrowest_seed(index);
        let (before, after) = self.steps.split_at(anchor);
        let (mut starts, mut ends, mut scratch, mut windows) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let prefetched = ranks.into_iter().inspect(|ranks| index.prefetch(ranks.clone()));
        let places = prefetched.flat_map(|ranks| index.places(ranks));
        for place in places.take_while(|_| self.meter.spend(PLACE_WORK)) {
            // The text starts and ends with a stop, which no step passes, so neither walk leaves
            // it.
            if self.walk(text, after.iter(), place, 1, &mut ends, &mut scratch)
                && self.walk(text, before.iter().rev(), place - 1, -1, &mut starts, &mut scratch)
            {
                self.meter.spend(WINDOW_WORK * (starts.len() * ends.len()) as Work);
                windows.extend(
                    starts.iter().flat_map(|start| ends.iter().map(move |&end| start + 1..end)),
                );
            }
        }
        windows.sort_unstable_by_key(|window| (window.start, window.end));
        windows.dedup();
        windows
    }

    /// Follows the steps from a place, and leaves in `reached` each place just past them. False if
    /// there is none.
    fn walk<'s>(
        &'s self,
        text: &[u8],
        steps: impl Iterator<Item = &'s Step<'s>>,
        from: usize,
        direction: isize,
        reached: &mut Vec<usize>,
        scratch: &mut Vec<usize>,
    ) -> bool {
        reached.clear();
        reached.push(from);
        for step in steps {
            match *step {
                Step::Letter(_, matching) => reached.retain_mut(|place| {
                    let letter = text[*place];
                    *place = place.wrapping_add_signed(direction);
                    letter.is_ascii_uppercase() && matching & bit(letter) != 0
                }),
                Step::Gap(gap) => {
                    std::mem::swap(reached, scratch);
                    reached.clear();
                    let mut letters = 0;
                    for mut place in scratch.drain(..) {
                        let mut mass = self.table.plain_mass(text[place]);
                        while !gap.overfilled_by(mass) {
                            place = place.wrapping_add_signed(direction);
                            if gap.closed_by(mass) && !reached.contains(&place) {
                                reached.push(place);
                            }
                            mass += self.table.plain_mass(text[place]);
                            letters += 1;
                        }
                    }
                    self.meter.spend(LETTER_WORK * letters);
                }
            }
            if reached.is_empty() {
                return false;
            }
        }
        true
    }

    /// The step from which the fewest places must be tried, and the ranks of those places.
    fn narrowest_seed(&self, index: &Index) -> (usize, Vec<Range<usize>>) {
        let mut best = (usize::MAX, 0, Vec::new());
        for (too_many, max_gap) in GAPS_WORTH_FILLING {
            for anchor in 0..self.steps.len() {
                if best.0 <= too_many {
                    break;
                }
                let mut ranks = Vec::new();
                self.seeds(&self.steps[anchor..], Word::default(), 0.0, max_gap, &mut |word| {
                    ranks.push(index.ranks(word))
                });
                ranks.sort_unstable_by_key(|ranks| (ranks.start, ranks.end));
                ranks.dedup();
                let count = ranks.iter().map(Range::len).sum();
                if count < best.0 {
                    best = (count, anchor, ranks);
                }
            }
        }
        (best.1, best.2)
    }

    /// Gives words such that every fit of the steps starts with one. `filled` is the mass so far of
    /// a leading gap.
    fn seeds(
        &self,
        steps: &[Step],
        word: Word,
        filled: f64,
        max_gap: f64,
        found: &mut dyn FnMut(Word),
    ) {
        // A shorter word is never wrong, only slower.
        match steps.split_first().filter(|_| !word.is_full() && self.meter.spend(WORD_WORK)) {
            Some((&Step::Letter(letter, _), later)) => {
                self.seeds(later, word.then(letter), 0.0, max_gap, found)
            }
            Some((&Step::Gap(gap), later)) if gap.overfilled_by(max_gap) => {
                for &letter in PLAIN_LETTERS {
                    let filled = filled + self.table.plain_mass(letter);
                    if gap.overfilled_by(filled) {
                        continue;
                    }
                    if gap.closed_by(filled) {
                        self.seeds(later, word.then(letter), 0.0, max_gap, found);
                    }
                    self.seeds(steps, word.then(letter), filled, max_gap, found);
                }
            }
            _ => {
                self.meter.spend(WORD_WORK);
                found(word);
            }
        }
    }
}

fn bit(letter: u8) -> u32 {
    1 << (letter - b'A')
}
