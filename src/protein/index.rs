//! Every place of a text, sorted by its next five letters.
//!
//! The places of any shorter word are then one slice too, so a single table serves tags of every
//! shape. It takes two counting sorts to build and four bytes a letter to keep.

use std::ops::Range;

use super::sequences::{STOP, Sequences};
use crate::search::{Meter, Work};

pub(super) const DEPTH: usize = 5;
/// Of comparing the letters at one place.
const PLACE_WORK: Work = 30;
/// Letters that a tag may confuse share a class. Everything else is in one more.
const CLASSES: [&str; 17] =
    ["G", "A", "S", "P", "V", "T", "C", "L", "NDB", "QEZ", "K", "M", "H", "F", "R", "Y", "W"];
const RADIX: usize = CLASSES.len() + 1;
const CLASS_OF: [u8; 256] = {
    let mut table = [CLASSES.len() as u8; 256];
    let mut class = 0;
    while class < CLASSES.len() {
        let mut letters = CLASSES[class].as_bytes();
        while let [letter, rest @ ..] = letters {
            table[*letter as usize] = class as u8;
            letters = rest;
        }
        class += 1;
    }
    table
};

/// The classes of up to [`DEPTH`] letters.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Word {
    code: usize,
    length: usize,
}

impl Word {
    /// Letters beyond the depth are ignored.
    pub fn then(self, letter: u8) -> Self {
        match self.is_full() {
            true => self,
            false => Self {
                code: self.code * RADIX + usize::from(CLASS_OF[usize::from(letter)]),
                length: self.length + 1,
            },
        }
    }

    pub fn is_full(self) -> bool {
        self.length == DEPTH
    }
}

#[derive(Debug)]
pub(super) struct Index {
    pub sequences: Sequences,
    /// For each full word, its first rank in `places`.
    first_ranks: Vec<u32>,
    places: Vec<u32>,
}

impl Index {
    /// Sorts by the first letters, and then each such group by the rest. One sort by all five would
    /// miss the cache at every letter.
    pub fn new(sequences: Sequences) -> Self {
        let text = sequences.text();
        let class = |letter: u8| usize::from(CLASS_OF[usize::from(letter)]);
        // The last letter is a stop, which starts no word.
        let groups = || text.array_windows().map(|&[a, b]| class(a) * RADIX + class(b));
        let mut ends = [0_u32; RADIX * RADIX];
        groups().for_each(|group| ends[group] += 1);
        let mut places = vec![0; counts_to_starts(&mut ends, 0) as usize];
        for (place, group) in groups().enumerate() {
            places[ends[group] as usize] = place as u32;
            ends[group] += 1;
        }
        // The text is taken to go on with stops.
        let rest = |place: u32| {
            let later = &text[place as usize + 2..];
            let [a, b, c] = later.first_chunk().copied().unwrap_or_else(|| {
                std::array::from_fn(|at| later.get(at).copied().unwrap_or(STOP))
            });
            ((class(a) * RADIX + class(b)) * RADIX + class(c)) as u16
        };
        let mut first_ranks = Vec::with_capacity(RADIX.pow(DEPTH as u32) + 1);
        let (mut start, mut unsorted, mut rests) = (0, Vec::new(), Vec::new());
        for end in ends {
            unsorted.clear();
            unsorted.extend_from_slice(&places[start as usize..end as usize]);
            rests.clear();
            rests.extend(unsorted.iter().map(|&place| rest(place)));
            let mut ranks = [0_u32; RADIX * RADIX * RADIX];
            rests.iter().for_each(|&rest| ranks[usize::from(rest)] += 1);
            start = counts_to_starts(&mut ranks, start);
            first_ranks.extend_from_slice(&ranks);
            for (&place, &rest) in unsorted.iter().zip(&rests) {
                places[ranks[usize::from(rest)] as usize] = place;
                ranks[usize::from(rest)] += 1;
            }
        }
        first_ranks.push(start);
        Self { sequences, first_ranks, places }
    }

    /// The ranks of the places where this word stands.
    pub fn ranks(&self, word: Word) -> Range<usize> {
        let width = RADIX.pow((DEPTH - word.length) as u32);
        self.first_ranks[word.code * width] as usize
            ..self.first_ranks[(word.code + 1) * width] as usize
    }

    pub fn place(&self, rank: usize) -> usize {
        self.places[rank] as usize
    }

    pub fn places(&self, ranks: Range<usize>) -> impl Iterator<Item = usize> + '_ {
        self.places[ranks].iter().map(|&place| place as usize)
    }

    /// Where exactly these letters start, in no set order.
    pub fn occurrences<'a>(
        &'a self,
        letters: &'a [u8],
        meter: &'a Meter<'a>,
    ) -> impl Iterator<Item = usize> + 'a {
        let word = letters.iter().fold(Word::default(), |word, &letter| word.then(letter));
        self.places(self.ranks(word))
            .take_while(|_| meter.spend(PLACE_WORK))
            .filter(|&place| self.sequences.text()[place..].starts_with(letters))
    }
}

/// Returns where the last one ends.
fn counts_to_starts(counts: &mut [u32], first: u32) -> u32 {
    counts.iter_mut().fold(first, |start, count| start + std::mem::replace(count, start))
}
