//! The lengths of distinct sequences and their residues by position, which show an HLA motif.

use std::{collections::BTreeMap, ops::RangeInclusive};

/// Longer ligands bind by a core that may start anywhere, so their positions do not line up.
const LOGO_LENGTHS: RangeInclusive<usize> = 8..=15;

#[derive(Clone, Debug, Default)]
pub struct Motif {
    pub lengths: BTreeMap<usize, u64>,
    /// By length, then by position, then by letter from A.
    letters: BTreeMap<usize, Vec<[u32; 26]>>,
}

impl Motif {
    pub(super) fn add(&mut self, sequence: &str) {
        let length = sequence.len();
        *self.lengths.entry(length).or_default() += 1;
        if LOGO_LENGTHS.contains(&length) {
            let positions = self.letters.entry(length).or_insert_with(|| vec![[0; 26]; length]);
            for (counts, letter) in positions.iter_mut().zip(sequence.bytes()) {
                if let Some(count) = counts.get_mut(usize::from(letter.wrapping_sub(b'A'))) {
                    *count += 1;
                }
            }
        }
    }

    /// For each position of the commonest length, how many sequences have each letter.
    pub fn logo(&self) -> Vec<BTreeMap<char, u32>> {
        let commonest =
            self.letters.iter().rev().max_by_key(|(length, _)| self.lengths.get(length));
        let seen = |counts: &[u32; 26]| ('A'..='Z').zip(*counts).filter(|it| it.1 > 0).collect();
        commonest.into_iter().flat_map(|(_, positions)| positions).map(seen).collect()
    }
}
