//! A whole run against its database: the error rate that the decoys show, and the origins.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt,
};

use crate::{
    identify::Peptide,
    protein::{MatchKind, Origin},
};

/// How many peptides have an origin.
#[derive(Clone, Copy, Debug, Default)]
pub struct OriginCount {
    pub found: usize,
    /// In the reversed database.
    pub by_chance: usize,
}

/// Counts over each spectrum's best peptide. Its size follows the novel peptides, not the spectra.
#[derive(Clone, Debug, Default)]
pub struct DatabaseCounts {
    pub unique: usize,
    pub multiple: usize,
    pub none: usize,
    novel_spectra: usize,
    novel_peptides: BTreeSet<String>,
    /// Spectra that a reversed protein explains better than any real one.
    pub decoy_wins: usize,
    /// A cut by q-value has dropped the spectra that the decoys won.
    has_q_values: bool,
    origins: BTreeMap<Origin, OriginCount>,
}

impl DatabaseCounts {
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
        self.has_q_values |= found.q_value.is_some();
        self.decoy_wins += usize::from(found.decoy_wins());
        if let Some(origin) = found.origin {
            self.origins.entry(origin).or_default().found += 1;
        }
        if let Some(origin) = found.decoy_origin.or(found.decoy_wins().then_some(Origin::Proteome))
        {
            self.origins.entry(origin).or_default().by_chance += 1;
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

    /// Each origin that was given.
    pub fn origins(&self) -> impl Iterator<Item = (&Origin, &OriginCount)> {
        self.origins.iter()
    }
}

impl fmt::Display for DatabaseCounts {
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
        let explained = self.origins().filter(|(origin, _)| **origin != Origin::Unknown);
        for (place, (origin, OriginCount { found, by_chance })) in explained.enumerate() {
            let lead = if place == 0 { "\nOrigins: " } else { ", " };
            write!(out, "{lead}{} {found} ({by_chance} by chance)", origin.as_str())?;
        }
        Ok(())
    }
}
