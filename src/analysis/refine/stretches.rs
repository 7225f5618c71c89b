//! Stretches of residues as numbers. Modifications do not count, so modified forms share them.

use crate::chemistry::Peptidoform;

/// Each stretch of this many residues, from the N terminus. It takes up to 12.
pub(super) fn stretches(peptide: &Peptidoform, length: usize) -> impl Iterator<Item = u64> {
    peptide.residues.windows(length).map(|window| {
        let letters = window.iter().map(|it| u64::from(it.reported().amino_acid.letter()) & 31);
        letters.fold(0, |key, letter| key << 5 | letter)
    })
}

/// The shortest length at which few stretches recur by chance among so many peptides.
pub(super) fn distinctive_length(peptides: usize) -> usize {
    match peptides {
        ..3000 => 5,
        3000..40_000 => 6,
        _ => 7,
    }
}
