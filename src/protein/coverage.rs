//! Which stretches of a protein lie under peptides.

use std::collections::BTreeMap;

/// What was seen of one protein.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Coverage {
    pub accession: String,
    pub length: u32,
    pub spectra: usize,
    /// The first and last residue of each distinct peptide, and whether the peptide is in no other
    /// protein.
    pub peptides: BTreeMap<(u32, u32), bool>,
}

impl Coverage {
    /// The stretches under any peptide, counted from 1.
    pub fn stretches(&self) -> Vec<(u32, u32)> {
        let mut stretches: Vec<(u32, u32)> = Vec::new();
        for &(start, end) in self.peptides.keys() {
            match stretches.last_mut() {
                Some(last) if start <= last.1.saturating_add(1) => last.1 = last.1.max(end),
                _ => stretches.push((start, end)),
            }
        }
        stretches
    }

    /// How many of its peptides are in no other protein.
    pub fn exclusive_peptides(&self) -> usize {
        self.peptides.values().filter(|&&exclusive| exclusive).count()
    }

    /// The share of its residues under any peptide.
    pub fn share(&self) -> f64 {
        let covered: f64 = self
            .stretches()
            .iter()
            .map(|&(start, end)| f64::from(end) - f64::from(start) + 1.0)
            .sum();
        covered / f64::from(self.length.max(1))
    }
}
