//! Finds every place of some peptides, a page at a time, so that a server can send any number of
//! them in little memory.

use std::{collections::BTreeSet, ops::Range};

use rustc_hash::FxHashSet;
use sha2::{Digest, Sha256};

use super::{
    database::Database,
    header::Header,
    index::Word,
    map::{MapBuilder, MapPage, PeptideKey, Protein, ProteinMap, SequencePiece, Site},
    sequences::Sequences,
};

/// Of the proteins that hold a peptide with more sites, only the first needs its sequence.
const MAX_SITES_WITH_SEQUENCES: usize = 100;
/// A page ends at about this size, or once this many places have been compared.
const PAGE_BYTES: usize = 256 << 10;
const PAGE_COMPARISONS: usize = 1 << 18;
/// The most that a site takes in a message, and a protein beside its texts.
const SITE_BYTES: usize = 20;
const PROTEIN_BYTES: usize = 50;

impl Database {
    /// Every place of these peptides, however many there are.
    #[doc(hidden)]
    pub fn map_peptides(&self, peptides: &BTreeSet<PeptideKey>) -> ProteinMap {
        let asked: Vec<_> = peptides.iter().collect();
        let mut mapper = Mapper::new(peptides.iter().cloned().collect());
        let mut builder = MapBuilder::default();
        while let Some(page) = mapper.next_page(self) {
            let added = builder.add(&asked, page);
            debug_assert!(added.is_ok(), "only a server's page can be broken");
        }
        builder.finish(&asked)
    }
}

/// The search for one peptide.
struct Search {
    /// Its place among those that were asked for.
    place: u32,
    /// In the direction of the text.
    letters: Vec<u8>,
    ranks_left: Range<usize>,
    site_count: usize,
    first_protein: Option<u32>,
    /// The proteins of its first [`MAX_SITES_WITH_SEQUENCES`] sites.
    proteins: Vec<u32>,
}

pub struct Mapper {
    peptides: std::iter::Enumerate<std::vec::IntoIter<PeptideKey>>,
    search: Option<Search>,
    described: FxHashSet<u32>,
    spelled: FxHashSet<u32>,
    /// Proteins whose sequences are due, each with how many of its letters have gone.
    due: Vec<(u32, usize)>,
}

impl Mapper {
    pub fn new(peptides: Vec<PeptideKey>) -> Self {
        Self {
            peptides: peptides.into_iter().enumerate(),
            search: None,
            described: FxHashSet::default(),
            spelled: FxHashSet::default(),
            due: Vec::new(),
        }
    }

    /// Every call must have the same database. A page may be empty and still not be the last.
    pub fn next_page(&mut self, database: &Database) -> Option<MapPage> {
        let index = &database.proteins;
        let sequences = &index.sequences;
        let (mut page, mut bytes, mut comparisons) = (MapPage::default(), 0, 0);
        while bytes < PAGE_BYTES && comparisons < PAGE_COMPARISONS {
            if let Some(piece) = self.next_piece(sequences) {
                bytes += SITE_BYTES + piece.letters.len();
                page.pieces.push(piece);
                continue;
            }
            let Some(search) = &mut self.search else {
                let Some((place, peptide)) = self.peptides.next() else {
                    return (bytes > 0).then_some(page);
                };
                self.search = Some(Search::new(database, place as u32, peptide));
                continue;
            };
            let Some(rank) = search.ranks_left.next() else {
                self.end_search();
                continue;
            };
            comparisons += 1;
            let at = index.place(rank);
            if !sequences.spells(at, &search.letters) {
                continue;
            }
            let owner = sequences.owner(at);
            let start = (at - sequences.extent(owner).start + 1) as u32;
            let site = Site { protein: owner as u32, start };
            search.count(site.protein);
            match page.sites.last_mut() {
                Some((place, sites)) if *place == search.place => sites.push(site),
                _ => page.sites.push((search.place, vec![site])),
            }
            bytes += SITE_BYTES;
            if self.described.insert(site.protein) {
                let protein = describe(sequences, owner);
                let texts =
                    [&protein.accession, &protein.description, &protein.gene, &protein.organism];
                bytes += PROTEIN_BYTES + texts.map(String::len).iter().sum::<usize>();
                page.proteins.push((site.protein, protein));
            }
        }
        Some(page)
    }

    fn end_search(&mut self) {
        let Some(mut search) = self.search.take() else { return };
        if search.site_count > MAX_SITES_WITH_SEQUENCES {
            search.proteins = search.first_protein.into_iter().collect();
        }
        search.proteins.retain(|&protein| self.spelled.insert(protein));
        self.due.extend(search.proteins.into_iter().map(|protein| (protein, 0)));
    }

    fn next_piece(&mut self, sequences: &Sequences) -> Option<SequencePiece> {
        let (protein, offset) = self.due.pop()?;
        let extent = sequences.extent(protein as usize);
        let end = extent.len().min(offset + PAGE_BYTES);
        if end < extent.len() {
            self.due.push((protein, end));
        }
        let letters = sequences.spelling(extent.start + offset..extent.start + end);
        Some(SequencePiece { protein, offset: offset as u32, letters })
    }
}

impl Search {
    fn new(database: &Database, place: u32, peptide: PeptideKey) -> Self {
        let mut letters = peptide.sequence.replace('I', "L").into_bytes();
        if peptide.is_decoy {
            letters.reverse();
        }
        let is_peptide = !letters.is_empty() && letters.iter().all(u8::is_ascii_uppercase);
        let word = letters.iter().copied().fold(Word::default(), Word::then);
        let ranks_left = if is_peptide { database.proteins.ranks(word) } else { 0..0 };
        Self {
            place,
            letters,
            ranks_left,
            site_count: 0,
            first_protein: None,
            proteins: Vec::new(),
        }
    }

    fn count(&mut self, protein: u32) {
        self.site_count += 1;
        self.first_protein = Some(self.first_protein.map_or(protein, |first| first.min(protein)));
        if self.site_count <= MAX_SITES_WITH_SEQUENCES {
            self.proteins.push(protein);
        }
    }
}

fn describe(sequences: &Sequences, number: usize) -> Protein {
    let (accession, extent) = (sequences.accession(number), sequences.extent(number));
    let header = Header::parse(accession, sequences.header(number));
    let mut hash = Sha256::new();
    for start in extent.clone().step_by(PAGE_BYTES) {
        hash.update(sequences.spelling(start..extent.end.min(start + PAGE_BYTES)));
    }
    Protein {
        accession: accession.into(),
        description: header.description.into(),
        gene: header.gene.into(),
        organism: header.organism.into(),
        taxon: header.taxon,
        length: extent.len() as u32,
        digest: hash.finalize()[..8].iter().fold(0, |digest, &byte| digest << 8 | u64::from(byte)),
        sequence: None,
    }
}
