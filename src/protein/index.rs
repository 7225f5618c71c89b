//! Every place of a text, sorted by its next five letters.
//!
//! The places of any shorter word are then one slice too, so a single table serves tags of every
//! shape. It takes two counting sorts to build and four bytes a letter to keep.

use std::ops::Range;

use super::sequences::{STOP, Sequences};
use crate::search::{Meter, Work};

pub(super) const DEPTH: usize = 5;
/// The work of comparing the letters at one place.
const PLACE_WORK: Work = 30;
/// The text around more places would not stay in the cache.
const MAX_PREFETCHED: usize = 4096;
/// Letters that a tag may confuse share a class. Everything else is in one more.
const CLASSES: [&str; 17] =
    ["G", "A", "S", "P", "V", "T", "C", "L", "NDB", "QEZ", "K", "M", "H", "F", "R", "Y", "W"];
const RADIX: usize = CLASSES.len() + 1;
/// The classes of three letters fit in these, and a place in a block fits in the other bits of 32.
const REST_BITS: u32 = 13;
const BLOCK: usize = 1 << (32 - REST_BITS);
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
        let class = |letter: u8| u32::from(CLASS_OF[usize::from(letter)]);
        let pair = |a: u8, b: u8| class(a) * RADIX as u32 + class(b);
        // The last letter is a stop, which starts no word.
        let mut ends = [0_u32; RADIX * RADIX];
        text.array_windows().for_each(|&[a, b]| ends[pair(a, b) as usize] += 1);
        let count = counts_to_starts(&mut ends, 0) as usize;
        // Between the sorts, each holds its place in a block of the text, and the rest of its word.
        let mut places = vec![0; count];
        let mut ends_by_block = Vec::new();
        for block in (0..count).step_by(BLOCK) {
            for (offset, place) in (0..).zip(block..count.min(block + BLOCK)) {
                // The text is taken to go on with stops.
                let [a, b, c, d, e] = text[place..].first_chunk().copied().unwrap_or_else(|| {
                    std::array::from_fn(|at| text.get(place + at).copied().unwrap_or(STOP))
                });
                let end = &mut ends[pair(a, b) as usize];
                places[*end as usize] =
                    offset << REST_BITS | (pair(c, d) * RADIX as u32 + class(e));
                *end += 1;
            }
            ends_by_block.push(ends);
        }
        let rest = |packed: u32| (packed % (1 << REST_BITS)) as usize;
        let mut first_ranks = Vec::with_capacity(RADIX.pow(DEPTH as u32) + 1);
        let (mut start, mut unsorted) = (0, Vec::new());
        for (group, end) in ends.into_iter().enumerate() {
            unsorted.clear();
            unsorted.extend_from_slice(&places[start as usize..end as usize]);
            let mut ranks = [0_u32; RADIX * RADIX * RADIX];
            unsorted.iter().for_each(|&packed| ranks[rest(packed)] += 1);
            counts_to_starts(&mut ranks, start);
            first_ranks.extend_from_slice(&ranks);
            let mut done = 0;
            for (block, ends) in ends_by_block.iter().enumerate() {
                let until = (ends[group] - start) as usize;
                for &packed in &unsorted[std::mem::replace(&mut done, until)..until] {
                    let rank = &mut ranks[rest(packed)];
                    places[*rank as usize] = (block * BLOCK) as u32 + (packed >> REST_BITS);
                    *rank += 1;
                }
            }
            start = end;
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

    /// Brings the text around the first of these places into the cache. With no branch between
    /// them, the reads wait for memory together and not in turn.
    pub fn prefetch(&self, ranks: Range<usize>) {
        let text = self.sequences.text();
        let around = |at: usize| text[at.saturating_sub(12)] ^ text[(at + 16).min(text.len() - 1)];
        let places = self.places(ranks).take(MAX_PREFETCHED);
        std::hint::black_box(places.fold(0, |sum, at| sum ^ around(at)));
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
