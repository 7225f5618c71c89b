//! The distinct sequences of a database that fit a tag and its precursor.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{
    Database, DatabasePeptide, Location, index::Index, letters::LetterTable, pattern::Pattern,
};
use crate::{
    chemistry::{Alphabet, AminoAcid, Peptidoform},
    search::Tag,
};

/// Which way the database is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Strand {
    Target,
    /// Every sequence reversed: the same composition and repeats, and nothing real.
    Decoy,
}

impl Strand {
    pub const BOTH: [Self; 2] = [Self::Target, Self::Decoy];
}

/// What a stretch of the database must fit.
#[derive(Clone, Copy, Debug)]
pub struct Query<'a> {
    pub tag: &'a Tag,
    /// The measured neutral mass of the whole peptide.
    pub mass: f64,
    /// In daltons, for that mass and for each gap.
    pub tolerance: f64,
}

/// One sequence that fits, with L for I.
#[derive(Debug)]
pub struct Fit {
    /// Its placements of modifications that fit.
    pub forms: Vec<Peptidoform>,
    /// In the order of the text.
    pub(super) windows: Vec<Range<usize>>,
}

impl Fit {
    pub(super) fn locations(&self, index: &Index) -> Vec<Location> {
        self.windows.iter().map(|window| index.sequences.location(window)).collect()
    }
}

impl Query<'_> {
    /// In the order of each sequence's first place.
    pub(super) fn fits(self, index: &Index, table: &LetterTable, strand: Strand) -> Vec<Fit> {
        let mut fits: Vec<Fit> = Vec::new();
        // B and Z let one stretch stand for several sequences, and different stretches for one.
        let mut by_sequence: FxHashMap<String, usize> = FxHashMap::default();
        let mut by_letters: FxHashMap<&[u8], Vec<usize>> = FxHashMap::default();
        for window in
            Pattern::new(self.tag, table, self.tolerance, strand == Strand::Decoy).windows(index)
        {
            let letters = &index.sequences.text()[window.clone()];
            let owners = by_letters.entry(letters).or_insert_with(|| {
                let mut owners = Vec::new();
                for form in self.forms(table, letters, strand) {
                    let owner = *by_sequence.entry(form.sequence()).or_insert_with(|| {
                        fits.push(Fit { forms: Vec::new(), windows: Vec::new() });
                        fits.len() - 1
                    });
                    if !fits[owner].forms.contains(&form) {
                        fits[owner].forms.push(form);
                    }
                    if !owners.contains(&owner) {
                        owners.push(owner);
                    }
                }
                owners
            });
            owners.iter().for_each(|&owner| fits[owner].windows.push(window.clone()));
        }
        fits
    }

    pub(super) fn forms(
        self,
        table: &LetterTable,
        letters: &[u8],
        strand: Strand,
    ) -> Vec<Peptidoform> {
        let mut letters = letters.to_vec();
        if strand == Strand::Decoy {
            letters.reverse();
        }
        let mut forms = table.spell(self.tag, &letters, self.tolerance);
        forms.retain(|form| (form.mass() - self.mass).abs() <= self.tolerance);
        forms
    }
}

/// A database under one search's modifications.
pub struct Lookup<'a> {
    pub(super) database: &'a Database,
    pub(super) table: LetterTable,
}

impl Database {
    #[doc(hidden)]
    pub fn lookup(&self, alphabet: &Alphabet) -> Lookup<'_> {
        Lookup { database: self, table: LetterTable::new(alphabet) }
    }
}

impl Lookup<'_> {
    /// Each distinct protein sequence that fits. No spectrum is consulted.
    pub fn fits(&self, query: Query, strand: Strand) -> Vec<Fit> {
        query.fits(&self.database.proteins, &self.table, strand)
    }

    /// Adds the places, and for a target the I and L of the first.
    pub fn placed(&self, fit: &Fit, mut best: DatabasePeptide, strand: Strand) -> DatabasePeptide {
        let proteins = &self.database.proteins;
        let first =
            fit.windows.first().filter(|_| strand == Strand::Target).cloned().unwrap_or_default();
        for (residue, at) in best.peptidoform.residues.iter_mut().zip(first) {
            if proteins.sequences.letter(at) == 'I' {
                residue.amino_acid = AminoAcid::from_letter('I').unwrap_or(residue.amino_acid);
            }
        }
        DatabasePeptide { locations: fit.locations(proteins), ..best }
    }
}
