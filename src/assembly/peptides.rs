//! The distinct peptides among the reads, and an index of their words.
//!
//! A peptide's spectra share their missing peaks and so their mistakes. Reads of one peptide are
//! therefore merged, and count for less than as many different peptides.

use rustc_hash::FxHashMap;

use super::{
    Read,
    letters::{CODES, word},
};
use crate::chemistry::Residue;

/// A shorter read fits too many places.
pub const MIN_LENGTH: usize = 5;
/// No de novo read is right over more residues, and the limit bounds the work on each.
const MAX_LENGTH: usize = 100;
/// Below this mean confidence, hardly any read has five right residues in a row.
const MIN_CONFIDENCE: f32 = 0.4;
/// Linkers have four G in a row, and designed helices five A.
const MAX_FILLER: usize = 5;

#[derive(Clone)]
pub struct Peptide {
    /// With L for I, D for deamidated N and E for deamidated Q.
    pub letters: Vec<u8>,
    /// With the modifications.
    pub masses: Vec<f32>,
    /// The best that any of its reads has.
    pub confidences: Vec<f32>,
    /// What the whole peptide counts for: about 1 for one sure read, and more for several.
    pub weight: f32,
    /// Places in the list of reads.
    pub reads: Vec<usize>,
}

impl Peptide {
    pub fn len(&self) -> usize {
        self.letters.len()
    }

    /// How much this peptide counts as evidence for one of its residues.
    pub fn evidence(&self, at: usize) -> f32 {
        self.weight * self.confidences[at].powi(2)
    }

    /// Pyroglutamate comes from a first Q or E, and does not tell which.
    pub fn is_pyroglutamate(&self, at: usize) -> bool {
        at == 0 && (self.masses[at] - 111.032).abs() < 0.02
    }

    pub fn mean_confidence(&self) -> f32 {
        self.confidences.iter().sum::<f32>() / self.len() as f32
    }

    pub fn reversed(&self) -> Self {
        let mut other = Self { reads: Vec::new(), ..self.clone() };
        other.letters.reverse();
        other.masses.reverse();
        other.confidences.reverse();
        other
    }
}

/// Tools reach for a rare modification to fill a mass that they cannot explain.
fn is_rarely_modified(residue: Residue) -> bool {
    residue.side_chain().is_some_and(|change| match residue.amino_acid.letter() {
        'C' => false,
        'M' => !change.is_oxidation(),
        'N' | 'Q' | 'E' => !change.is_deamidation() && change.mass() > 0.0,
        _ => true,
    })
}

/// Tools fill a mass that has no peaks with a run of the lightest residues.
fn is_filler(residues: &[Residue]) -> bool {
    let count = |residues: &[Residue], letters: &str| {
        residues.iter().filter(|residue| letters.contains(residue.amino_acid.letter())).count()
    };
    let is_run = |run: &[Residue]| count(run, "G") == run.len() || count(run, "A") == run.len();
    residues.windows(MAX_FILLER + 1).any(is_run)
        || residues.len() >= 8 && 5 * count(residues, "GS") >= 4 * residues.len()
}

/// The peptides of those reads that are long and sure enough to use, the weightiest first.
pub fn merge(reads: &[Read]) -> Vec<Peptide> {
    let mut places: FxHashMap<(Vec<u8>, Vec<i32>), usize> = FxHashMap::default();
    let mut peptides: Vec<Peptide> = Vec::new();
    for (number, read) in reads.iter().enumerate() {
        let residues = &read.peptide.residues;
        let total: f32 = read.confidences.iter().sum();
        if !(MIN_LENGTH..=MAX_LENGTH).contains(&residues.len())
            || read.confidences.len() != residues.len()
            || total.is_nan()
            || is_filler(residues)
            || total < MIN_CONFIDENCE * residues.len() as f32
        {
            continue;
        }
        let letter = |residue: &Residue| residue.reported().amino_acid.letter() as u8;
        let letters: Vec<u8> = residues.iter().map(letter).collect();
        let masses: Vec<f32> = read.peptide.residue_masses().map(|mass| mass as f32).collect();
        let key = (letters.clone(), masses.iter().map(|mass| mass.round() as i32).collect());
        let place = *places.entry(key).or_insert(peptides.len());
        if place == peptides.len() {
            let confidences = vec![0.0; letters.len()];
            peptides.push(Peptide { letters, masses, confidences, weight: 0.0, reads: Vec::new() });
        }
        let peptide = &mut peptides[place];
        peptide.reads.push(number);
        // A gain at the N terminus often stands for another residue: acetylated S weighs as E does.
        let has_cap = read.peptide.n_terminal.is_some_and(|cap| cap.mass() > 0.0);
        for (at, best) in peptide.confidences.iter_mut().enumerate() {
            let confidence = read.confidences[at];
            let trust = match at {
                0 if has_cap => 0.3,
                _ if is_rarely_modified(residues[at]) => 0.7,
                _ => 1.0,
            };
            *best = best.max(confidence.min(1.0) * trust);
        }
    }
    for peptide in &mut peptides {
        let repeats = 1.0 + 0.5 * (peptide.reads.len() as f32).ln();
        peptide.weight = repeats * peptide.mean_confidence().powi(2);
    }
    peptides.sort_by(|a, b| b.weight.total_cmp(&a.weight));
    peptides
}

/// Where each word of a given length occurs in the peptides.
pub struct Index {
    pub word_length: usize,
    starts: Vec<u32>,
    /// A peptide, and the place in it where the word starts.
    places: Vec<(u32, u32)>,
}

impl Index {
    pub fn new(peptides: &[Peptide], word_length: usize) -> Self {
        let words = || {
            peptides.iter().zip(0..).flat_map(|(peptide, number)| {
                let windows = peptide.letters.windows(word_length).zip(0..);
                windows.filter_map(move |(letters, at)| Some((word(letters)?, (number, at))))
            })
        };
        let mut starts = vec![0u32; CODES.pow(word_length as u32) + 2];
        words().for_each(|(word, _)| starts[word + 2] += 1);
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let mut places = vec![(0, 0); starts[starts.len() - 1] as usize];
        for (word, place) in words() {
            places[starts[word + 1] as usize] = place;
            starts[word + 1] += 1;
        }
        Self { word_length, starts, places }
    }

    pub fn find(&self, letters: &[u8]) -> impl Iterator<Item = (usize, usize)> {
        let range = word(letters).map_or(0..0, |word| self.starts[word]..self.starts[word + 1]);
        let found = &self.places[range.start as usize..range.end as usize];
        found.iter().map(|&(peptide, at)| (peptide as usize, at as usize))
    }
}
