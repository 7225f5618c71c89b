//! The distinct sequences of a database that fit a tag and its precursor.

use std::{cell::Cell, ops::Range};

use rustc_hash::FxHashMap;

use super::{
    database::Database,
    database_match::{DatabasePeptide, Location},
    index::Index,
    letters::LetterTable,
    pattern::Pattern,
};
use crate::{
    chemistry::{Alphabet, Peptidoform},
    search::{Meter, Tag, Work},
};

/// The room for all the places in one spectrum's result, which keeps the result under gRPC's usual
/// 4 MiB.
const LOCATION_BYTES: usize = 2 << 20;
/// The most that a place takes in a gRPC message, beside its accession.
const BYTES_PER_LOCATION: usize = 32;
/// The work of finding a stretch's sequence, of listing a place, and of comparing two peptides.
const WINDOW_WORK: Work = 120;
const LOCATION_WORK: Work = 200;
const COMPARISON_WORK: Work = 15;

/// The proteins as they are written, or their decoys.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ProteinSet {
    Target,
    /// Every sequence reversed: the same composition and repeats, and nothing real.
    Decoy,
}

impl ProteinSet {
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

impl Query<'_> {
    /// In the order of each sequence's first place.
    pub(super) fn fits(self, index: &Index, lookup: &Lookup, set: ProteinSet) -> Vec<Fit> {
        let Lookup { table, meter, .. } = lookup;
        let mut fits: Vec<Fit> = Vec::new();
        // B and Z let one stretch stand for several sequences, and different stretches for one.
        let mut by_sequence: FxHashMap<String, usize> = FxHashMap::default();
        let mut by_letters: FxHashMap<&[u8], Vec<usize>> = FxHashMap::default();
        let pattern =
            Pattern::new(self.tag, table, self.tolerance, set == ProteinSet::Decoy, meter);
        let windows = meter.with_reserve(|| pattern.windows(index));
        for window in windows.into_iter().take_while(|_| meter.spend(WINDOW_WORK)) {
            let letters = &index.sequences.text()[window.clone()];
            let owners = by_letters.entry(letters).or_insert_with(|| {
                let mut owners = Vec::new();
                for form in self.forms(lookup, letters, set) {
                    let owner = *by_sequence.entry(form.sequence()).or_insert_with(|| {
                        fits.push(Fit { forms: Vec::new(), windows: Vec::new() });
                        fits.len() - 1
                    });
                    meter.spend(COMPARISON_WORK * fits[owner].forms.len() as Work);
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
        lookup: &Lookup,
        letters: &[u8],
        set: ProteinSet,
    ) -> Vec<Peptidoform> {
        let mut letters = letters.to_vec();
        if set == ProteinSet::Decoy {
            letters.reverse();
        }
        let mut forms = lookup.table.spell(self.tag, &letters, self.tolerance, lookup.meter);
        forms.retain(|form| (form.mass() - self.mass).abs() <= self.tolerance);
        forms
    }
}

/// A database under one search's modifications, for one spectrum.
pub struct Lookup<'a> {
    pub(super) database: &'a Database,
    pub(super) table: LetterTable,
    /// Past its budget, each look-up gives what it has found so far.
    pub meter: &'a Meter<'a>,
    location_bytes_left: Cell<usize>,
}

impl Database {
    #[doc(hidden)]
    pub fn lookup<'a>(&'a self, alphabet: &Alphabet, meter: &'a Meter<'a>) -> Lookup<'a> {
        let location_bytes_left = Cell::new(LOCATION_BYTES);
        Lookup { database: self, table: LetterTable::new(alphabet), meter, location_bytes_left }
    }
}

impl Lookup<'_> {
    /// Each distinct protein sequence that fits. No spectrum is consulted.
    pub fn fits(&self, query: Query, set: ProteinSet) -> Vec<Fit> {
        self.meter.with_reserve(|| query.fits(&self.database.proteins, self, set))
    }

    /// Adds the places, and for a target the I and L of the first.
    pub fn placed(&self, fit: &Fit, mut best: DatabasePeptide, set: ProteinSet) -> DatabasePeptide {
        if let Some(first) = fit.windows.first().filter(|_| set == ProteinSet::Target) {
            let sequences = &self.database.proteins.sequences;
            sequences.restore_isoleucines(&mut best.peptidoform.residues, first.start);
        }
        let location_count = fit.windows.len() as u64;
        DatabasePeptide { locations: self.locations(fit), location_count, ..best }
    }

    /// The first places, in half of the room that this spectrum has left, and at least one.
    fn locations(&self, fit: &Fit) -> Vec<Location> {
        let (left, mut bytes) = (self.location_bytes_left.get(), 0);
        let mut locations = Vec::new();
        for window in &fit.windows {
            let location = self.database.proteins.sequences.location(window);
            bytes += BYTES_PER_LOCATION + location.accession.len();
            locations.push(location);
            if bytes > left / 2 {
                break;
            }
        }
        self.location_bytes_left.set(left.saturating_sub(bytes));
        self.meter.spend(LOCATION_WORK * locations.len() as Work);
        locations
    }
}
