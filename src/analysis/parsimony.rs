//! The few groups of proteins that explain all peptides.

use std::{cmp::Reverse, collections::BinaryHeap};

use rustc_hash::FxHashMap;

use crate::protein::Site;

/// Proteins that hold the same peptides.
pub(super) struct Cover {
    /// In rising order.
    pub proteins: Vec<u32>,
    /// Each an index into the peptides that were given.
    pub peptides: Vec<u32>,
    /// Those that no earlier group holds.
    pub new_peptides: Vec<u32>,
}

/// Takes the group that explains the most peptides that are left, until none is. Each peptide is
/// given by all its sites.
pub(super) fn cover(peptides: &[&[Site]]) -> Vec<Cover> {
    let mut of_protein: FxHashMap<u32, Vec<u32>> = FxHashMap::default();
    for (peptide, sites) in (0..).zip(peptides) {
        for in_one_protein in sites.chunk_by(|a, b| a.protein == b.protein) {
            of_protein.entry(in_one_protein[0].protein).or_default().push(peptide);
        }
    }
    let mut groups: FxHashMap<Vec<u32>, Vec<u32>> = FxHashMap::default();
    of_protein.into_iter().for_each(|(protein, own)| groups.entry(own).or_default().push(protein));
    let waiting = groups.into_iter().map(|(own, mut proteins)| {
        proteins.sort_unstable();
        (own.len(), own.len(), Reverse(proteins), own)
    });
    let mut waiting: BinaryHeap<_> = waiting.collect();
    let (mut is_explained, mut chosen) = (vec![false; peptides.len()], Vec::new());
    while let Some((counted, size, proteins, own)) = waiting.pop() {
        let left = || own.iter().copied().filter(|&peptide| !is_explained[peptide as usize]);
        match left().count() {
            0 => {}
            count if count < counted => waiting.push((count, size, proteins, own)),
            _ => {
                let new_peptides: Vec<u32> = left().collect();
                new_peptides.iter().for_each(|&peptide| is_explained[peptide as usize] = true);
                chosen.push(Cover { proteins: proteins.0, peptides: own, new_peptides });
            }
        }
    }
    chosen
}
