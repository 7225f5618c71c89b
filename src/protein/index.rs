//! Every place of a text, sorted by its next five letters.
//!
//! The places of any shorter word are then one slice too, so a single table serves tags of every
//! shape. It takes one counting sort to build and four bytes a letter to keep.

use std::ops::Range;

use super::sequences::Sequences;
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
    pub fn new(sequences: Sequences) -> Self {
        let text = sequences.text();
        let word_count = RADIX.pow(DEPTH as u32);
        // From the end, where the text is taken to go on with stops.
        let words = || {
            text.iter().enumerate().rev().scan(word_count - 1, |code, (place, &letter)| {
                *code = *code / RADIX
                    + usize::from(CLASS_OF[usize::from(letter)]) * (word_count / RADIX);
                Some((place as u32, *code))
            })
        };
        let mut first_ranks = vec![0_u32; word_count + 1];
        words().for_each(|(_, code)| first_ranks[code] += 1);
        let mut total = 0;
        for rank in &mut first_ranks {
            total += *rank;
            *rank = total;
        }
        let mut places = vec![0; text.len()];
        for (place, code) in words() {
            first_ranks[code] -= 1;
            places[first_ranks[code] as usize] = place;
        }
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
