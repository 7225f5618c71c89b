//! The distinct sequences of a database that fit a tag and its precursor.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Database, Location, Tag, index::Index, pattern::Pattern, readings::Readings};
use crate::chemistry::{Alphabet, Peptidoform};

/// Which way the database is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strand {
    Target,
    /// Every sequence reversed: the same composition and repeats, and nothing real.
    Decoy,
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
pub(super) struct Fit {
    /// Its placements of modifications that fit.
    pub forms: Vec<Peptidoform>,
    /// In the order of the text.
    pub windows: Vec<Range<usize>>,
}

impl Fit {
    pub fn locations(&self, index: &Index) -> Vec<Location> {
        self.windows.iter().map(|window| index.sequences.location(window)).collect()
    }
}

impl Query<'_> {
    /// In the order of each sequence's first place.
    pub(super) fn fits(self, index: &Index, readings: &Readings, strand: Strand) -> Vec<Fit> {
        let mut fits: Vec<Fit> = Vec::new();
        // B and Z let one stretch stand for several sequences, and different stretches for one.
        let mut by_sequence: FxHashMap<String, usize> = FxHashMap::default();
        let mut by_letters: FxHashMap<&[u8], Vec<usize>> = FxHashMap::default();
        for window in
            Pattern::new(self.tag, readings, self.tolerance, strand == Strand::Decoy).windows(index)
        {
            let letters = &index.sequences.text()[window.clone()];
            let owners = by_letters.entry(letters).or_insert_with(|| {
                let mut owners = Vec::new();
                for form in self.forms(readings, letters, strand) {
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

    fn forms(self, readings: &Readings, letters: &[u8], strand: Strand) -> Vec<Peptidoform> {
        let mut letters = letters.to_vec();
        if strand == Strand::Decoy {
            letters.reverse();
        }
        let mut forms = readings.spell(self.tag, &letters, self.tolerance);
        forms.retain(|form| (form.mass() - self.mass).abs() <= self.tolerance);
        forms
    }
}

impl Database {
    /// Each distinct protein sequence that fits, with L for I, and its places. No spectrum is consulted.
    pub fn find(
        &self,
        query: Query,
        alphabet: &Alphabet,
        strand: Strand,
    ) -> Vec<(String, Vec<Location>)> {
        let fits = query.fits(&self.proteins, &Readings::new(alphabet), strand);
        fits.iter()
            .filter_map(|fit| Some((fit.forms.first()?.sequence(), fit.locations(&self.proteins))))
            .collect()
    }
}
