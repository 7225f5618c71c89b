//! A whole run against its database: the error rate that the decoys show, the origins, and each
//! protein's coverage.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt,
};

use rustc_hash::FxHashMap;

use super::Peptide;
use crate::protein::{Coverage, MatchKind, Origin};

/// How many peptides have an origin.
#[derive(Clone, Copy, Debug, Default)]
pub struct OriginCount {
    pub found: usize,
    /// In the reversed database.
    pub by_chance: usize,
}

/// Counts over each spectrum's best peptide. Its size follows the proteins seen, not the spectra.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    pub unique: usize,
    pub multiple: usize,
    pub none: usize,
    pub novel_spectra: usize,
    novel_peptides: BTreeSet<String>,
    pub confident_matches: usize,
    /// Spectra that a reversed protein explains better than any real one.
    pub decoy_wins: usize,
    /// A cut by q-value has dropped the spectra that the decoys won.
    has_q_values: bool,
    origins: BTreeMap<Origin, OriginCount>,
    proteins: FxHashMap<(String, u32), Coverage>,
}

impl Tally {
    pub fn add(&mut self, peptide: &Peptide) {
        let Some(found) = &peptide.database else { return };
        *match found.kind {
            MatchKind::Unique => &mut self.unique,
            MatchKind::Multiple => &mut self.multiple,
            MatchKind::None => &mut self.none,
        } += 1;
        if peptide.is_novel() {
            self.novel_spectra += 1;
            self.novel_peptides.insert(peptide.peptidoform.sequence());
        }
        self.confident_matches += usize::from(peptide.confident_match().is_some());
        self.has_q_values |= found.q_value.is_some();
        self.decoy_wins += usize::from(found.decoy_wins());
        if let Some(origin) = found.origin {
            self.origins.entry(origin).or_default().found += 1;
        }
        if let Some(origin) = found.decoy_origin.or(found.decoy_wins().then_some(Origin::Proteome))
        {
            self.origins.entry(origin).or_default().by_chance += 1;
        }
        let Some(best) = &found.best else { return };
        let exclusive = found.accessions().len() == 1;
        for locations in best
            .locations
            .chunk_by(|a, b| (&a.accession, a.protein_length) == (&b.accession, b.protein_length))
        {
            let (accession, length) = (&locations[0].accession, locations[0].protein_length);
            let fresh = || Coverage { accession: accession.clone(), length, ..Coverage::default() };
            let coverage = self.proteins.entry((accession.clone(), length)).or_insert_with(fresh);
            coverage.spectra += 1;
            coverage.peptides.extend(
                locations.iter().map(|location| ((location.start, location.end), exclusive)),
            );
        }
    }

    /// The number of distinct novel sequences.
    pub fn novel(&self) -> usize {
        self.novel_peptides.len()
    }

    /// Whether no peptide was looked up.
    pub fn is_empty(&self) -> bool {
        self.unique + self.multiple + self.none == 0
    }

    /// The estimated share of matches that are chance: one is as likely among the reversed proteins
    /// as the real.
    pub fn error_rate(&self) -> Option<f64> {
        let matches = self.unique + self.multiple;
        (matches > 0 && !self.has_q_values)
            .then(|| (self.decoy_wins as f64 / matches as f64).min(1.0))
    }

    /// Each explanation that was given.
    pub fn origins(&self) -> impl Iterator<Item = (&Origin, &OriginCount)> {
        self.origins.iter().filter(|(origin, _)| **origin != Origin::Unknown)
    }

    /// Those with the most distinct peptides first.
    pub fn proteins(&self) -> Vec<&Coverage> {
        let mut proteins: Vec<&Coverage> = self.proteins.values().collect();
        proteins.sort_by_key(|protein| {
            (std::cmp::Reverse(protein.peptides.len()), &protein.accession, protein.length)
        });
        proteins
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Self { unique, multiple, none, novel_spectra, decoy_wins, .. } = self;
        write!(out, "Database matches: {unique} unique, {multiple} multiple, {none} none")?;
        if let Some(rate) = self.error_rate() {
            write!(
                out,
                "\nDecoy matches: {decoy_wins}, so about {:.1}% of the matches are chance",
                rate * 100.0
            )?;
        }
        write!(out, "\nNovel peptides: {}, from {novel_spectra} of the spectra", self.novel())?;
        for (place, (origin, OriginCount { found, by_chance })) in self.origins().enumerate() {
            let lead = if place == 0 { "\nOrigins: " } else { ", " };
            write!(out, "{lead}{} {found} ({by_chance} by chance)", origin.as_str())?;
        }
        Ok(())
    }
}
