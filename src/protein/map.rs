//! Every place of a run's peptides, and the proteins that hold them.

use std::collections::BTreeMap;

/// A peptide's letters, as a match spells them.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PeptideKey {
    /// With L for I.
    pub sequence: String,
    /// Whether it is sought in the reversed proteins.
    pub is_decoy: bool,
}

/// An entry of a database. What its header does not say is empty.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Protein {
    pub accession: String,
    pub description: String,
    pub gene: String,
    pub organism: String,
    /// The organism's number in the NCBI taxonomy.
    pub taxon: Option<u32>,
    pub length: u32,
    /// The first 8 bytes of the SHA-256 of its letters, highest first. Stored runs hold it, so it
    /// must never change.
    pub digest: u64,
    /// With its own I and L. It is left out where the protein is only one of the many that share
    /// its peptides, and not the first of them.
    pub sequence: Option<String>,
}

/// One place of a peptide.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Site {
    /// An index into [`ProteinMap::proteins`].
    pub protein: u32,
    /// From 1. A decoy's is that of its last residue, in the protein as it is written.
    pub start: u32,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ProteinMap {
    /// The proteins with a site, in database order.
    pub proteins: Vec<Protein>,
    /// All the places of each peptide, sorted. A peptide that is in no protein has an empty list.
    pub sites: BTreeMap<PeptideKey, Vec<Site>>,
}

/// A piece of a map that fits a message. It calls proteins by their numbers in the database.
#[derive(Debug, Default)]
pub struct MapPage {
    /// Each comes once, without its sequence, and no later than its first site.
    pub proteins: Vec<(u32, Protein)>,
    pub pieces: Vec<SequencePiece>,
    /// Some sites of a peptide, with that peptide's place among those that were asked for.
    pub sites: Vec<(u32, Vec<Site>)>,
}

/// The pieces of one protein come in order.
#[derive(Debug)]
pub struct SequencePiece {
    pub protein: u32,
    /// How many letters come before these.
    pub offset: u32,
    pub letters: String,
}

#[derive(Debug, thiserror::Error)]
#[error("the places of the peptides do not fit their proteins")]
pub struct BrokenMap;

/// Joins pages. A page that comes twice, as after a lost call, does no harm.
#[derive(Default)]
pub struct MapBuilder {
    proteins: BTreeMap<u32, Protein>,
    sites: BTreeMap<PeptideKey, Vec<Site>>,
}

impl MapBuilder {
    /// `peptides` are those that the page answers. A page may come from a server, so it is checked.
    pub fn add(&mut self, peptides: &[&PeptideKey], page: MapPage) -> Result<(), BrokenMap> {
        for (number, protein) in page.proteins {
            self.proteins.entry(number).or_insert(protein);
        }
        for SequencePiece { protein, offset, letters } in page.pieces {
            let protein = self.proteins.get_mut(&protein).ok_or(BrokenMap)?;
            let sequence = protein.sequence.get_or_insert_default();
            if sequence.len() == offset as usize {
                sequence.push_str(&letters);
            }
        }
        for (place, sites) in page.sites {
            let peptide = *peptides.get(place as usize).ok_or(BrokenMap)?;
            let fits = |site: &Site| {
                let end = u64::from(site.start) + peptide.sequence.len() as u64;
                let protein = self.proteins.get(&site.protein).filter(|_| site.start > 0);
                protein.is_some_and(|protein| end - 1 <= u64::from(protein.length))
            };
            if !sites.iter().all(fits) {
                return Err(BrokenMap);
            }
            self.sites.entry(peptide.clone()).or_default().extend(sites);
        }
        Ok(())
    }

    /// Whether each sequence that has begun is all there.
    pub fn is_whole(&self) -> bool {
        self.proteins.values().all(|protein| {
            let is_whole = |text: &String| text.is_ascii() && text.len() == protein.length as usize;
            protein.sequence.as_ref().is_none_or(is_whole)
        })
    }

    pub fn finish(mut self, peptides: &[&PeptideKey]) -> ProteinMap {
        let numbers: Vec<u32> = self.proteins.keys().copied().collect();
        for &peptide in peptides {
            let sites = self.sites.entry(peptide.clone()).or_default();
            sites.sort_unstable();
            sites.dedup();
            for site in sites {
                site.protein = numbers.partition_point(|&number| number < site.protein) as u32;
            }
        }
        ProteinMap { proteins: self.proteins.into_values().collect(), sites: self.sites }
    }
}
