//! Whole peptides from the start of a forward path and the start of a backward one.
//!
//! On a long peptide each beam tends to be right at first and lost later, so neither finishes with
//! the answer.

use super::{
    beam::{Beam, Partial},
    plan::UNITS_PER_DALTON,
};
use crate::{chemistry::mass::WATER, spectrum::PrecursorHypothesis};

/// One peptide is found at many of its sites, so this many joins are spelled out for each that is
/// wanted.
const JOINS_PER_PEPTIDE: usize = 20;

/// Peptides that fit the precursor, each with the sum of its halves' scores. The best come first,
/// and may repeat.
pub(super) fn joins<'b>(
    [forward, backward]: [&'b Beam; 2],
    precursor: &PrecursorHypothesis,
    count: usize,
    floor: f32,
) -> impl Iterator<Item = (Vec<u16>, f32)> + 'b {
    let units = |mass: f64| (mass * UNITS_PER_DALTON) as u32;
    let [lightest, heaviest] =
        [-1.0, 1.0].map(|side| units(precursor.measured - WATER + side * precursor.tolerance));
    let mut suffixes: Vec<Partial> =
        backward.partials().iter().copied().filter(|half| half.score > floor).collect();
    suffixes.sort_unstable_by_key(|suffix| (suffix.units, suffix.end));

    let mut pairs = Vec::new();
    for prefix in forward.partials().iter().filter(|half| half.score > floor) {
        let first = suffixes.partition_point(|suffix| prefix.units + suffix.units < lightest);
        let fitting =
            suffixes[first..].iter().take_while(|suffix| prefix.units + suffix.units <= heaviest);
        let scored = fitting.map(|suffix| (prefix.score + suffix.score, prefix.end, suffix.end));
        pairs.extend(scored.filter(|pair| pair.0 > floor));
    }
    pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
    pairs.truncate(JOINS_PER_PEPTIDE * count);
    pairs.into_iter().map(move |(score, prefix, suffix)| {
        ([forward.spell(prefix), backward.spell(suffix)].concat(), score)
    })
}
