//! Many sequences as one text, so that a place in any of them is one number.

use std::ops::Range;

use super::database_match::Location;
use crate::chemistry::{AminoAcid, Residue};

/// Stands between sequences, and matches nothing.
pub(super) const STOP: u8 = b'*';

#[derive(Debug)]
pub(super) struct Sequences {
    /// Starts and ends with a stop. I and J are stored as L, since no mass tells them apart.
    text: Vec<u8>,
    /// One bit a letter: whether its L was an I.
    isoleucines: Vec<u64>,
    starts: Vec<u32>,
    accessions: Vec<String>,
    /// What follows each accession.
    headers: Vec<Box<str>>,
}

impl Default for Sequences {
    fn default() -> Self {
        Self {
            text: vec![STOP],
            isoleucines: Vec::new(),
            starts: Vec::new(),
            accessions: Vec::new(),
            headers: Vec::new(),
        }
    }
}

impl Sequences {
    pub fn push(&mut self, accession: String, header: String, letters: &[u8]) {
        let start = self.text.len();
        self.text.extend(
            letters.iter().map(|&letter| if matches!(letter, b'I' | b'J') { b'L' } else { letter }),
        );
        self.text.push(STOP);
        self.isoleucines.resize(self.text.len().div_ceil(64), 0);
        for at in memchr::memchr_iter(b'I', letters).map(|offset| start + offset) {
            self.isoleucines[at / 64] |= 1 << (at % 64);
        }
        self.starts.push(start as u32);
        self.accessions.push(accession);
        self.headers.push(header.into());
    }

    pub fn text(&self) -> &[u8] {
        &self.text
    }

    pub fn count(&self) -> usize {
        self.starts.len()
    }

    pub fn letter_count(&self) -> usize {
        self.text.len() - self.count() - 1
    }

    /// The letter at this place, with its true I or L.
    pub fn letter(&self, at: usize) -> char {
        let isoleucine = self.isoleucines[at / 64] >> (at % 64) & 1 == 1;
        if isoleucine { 'I' } else { char::from(self.text[at]) }
    }

    /// The letters of a window, with their true I and L.
    pub fn spelling(&self, window: Range<usize>) -> String {
        window.map(|at| self.letter(at)).collect()
    }

    /// Whether a peptide with these letters can stand at this place, where B and Z each mean two.
    pub fn spells(&self, at: usize, letters: &[u8]) -> bool {
        let means = |(&own, &wanted): (&u8, &u8)| {
            own == wanted || matches!((own, wanted), (b'B', b'N' | b'D') | (b'Z', b'Q' | b'E'))
        };
        self.text.get(at..at + letters.len()).is_some_and(|own| own.iter().zip(letters).all(means))
    }

    /// Gives I to each of these residues that has it in the text from this place on.
    pub fn restore_isoleucines(&self, residues: &mut [Residue], start: usize) {
        for (residue, at) in residues.iter_mut().zip(start..) {
            if residue.amino_acid.letter() == 'L' && self.letter(at) == 'I' {
                residue.amino_acid = AminoAcid::from_letter('I').unwrap_or(residue.amino_acid);
            }
        }
    }

    pub fn accession(&self, sequence: usize) -> &str {
        &self.accessions[sequence]
    }

    pub fn header(&self, sequence: usize) -> &str {
        &self.headers[sequence]
    }

    /// The number of the sequence that this place is in.
    pub fn owner(&self, at: usize) -> usize {
        self.starts.partition_point(|&start| start as usize <= at).saturating_sub(1)
    }

    pub fn extent(&self, sequence: usize) -> Range<usize> {
        let next = self.starts.get(sequence + 1).map_or(self.text.len(), |&start| start as usize);
        self.starts[sequence] as usize..next - 1
    }

    pub fn location(&self, window: &Range<usize>) -> Location {
        let owner = self.owner(window.start);
        let extent = self.extent(owner);
        let flank = |at: usize| if self.text[at] == STOP { '-' } else { self.letter(at) };
        Location {
            accession: self.accessions[owner].clone(),
            start: (window.start - extent.start + 1) as u32,
            end: (window.end - extent.start) as u32,
            protein_length: extent.len() as u32,
            before: flank(window.start - 1),
            after: flank(window.end),
        }
    }
}
