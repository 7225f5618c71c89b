//! Whole peptides from the start of a forward path and the start of a backward one.
//!
//! On a long peptide each beam tends to be right at first and lost later, so neither finishes with
//! the answer.

use super::{
    Meter, Work,
    beam::{Beam, Partial},
    knapsack::UNITS_PER_DALTON,
};
use crate::{chemistry::mass::WATER, spectrum::PrecursorHypothesis};

/// One peptide is found at many of its sites, so this many joins are spelled out for each that is
/// wanted.
const JOINS_PER_PEPTIDE: usize = 20;
/// The work of sorting one half, and of weighing one pair.
const HALF_WORK: Work = 60;
const PAIR_WORK: Work = 15;

/// Peptides that fit the precursor, each with the sum of its halves' scores. The best come first,
/// and may repeat.
pub(super) fn joins<'b>(
    [forward, backward]: [&'b Beam; 2],
    precursor: &PrecursorHypothesis,
    count: usize,
    floor: f32,
    meter: &Meter,
) -> impl Iterator<Item = (Vec<u16>, f32)> + use<'b> {
    let units = |mass: f64| (mass * UNITS_PER_DALTON) as u32;
    let [lightest, heaviest] =
        [-1.0, 1.0].map(|side| units(precursor.measured - WATER + side * precursor.tolerance));
    let mut suffixes: Vec<Partial> =
        backward.partials().iter().copied().filter(|half| half.score > floor).collect();
    suffixes.sort_unstable_by_key(|suffix| (suffix.units, suffix.end));

    meter.spend(HALF_WORK * suffixes.len() as Work);

    let wanted = JOINS_PER_PEPTIDE * count;
    let (mut pairs, mut floor_of_pairs) = (Vec::<(f32, u32, u32)>::new(), floor);
    let keep_best = |pairs: &mut Vec<(f32, u32, u32)>| {
        pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
        pairs.truncate(wanted);
    };
    for prefix in forward.partials().iter().filter(|half| half.score > floor) {
        let first = suffixes.partition_point(|suffix| prefix.units + suffix.units < lightest);
        let end = suffixes.partition_point(|suffix| prefix.units + suffix.units <= heaviest);
        if !meter.spend(HALF_WORK + PAIR_WORK * (end - first) as Work) {
            break;
        }
        let fitting = suffixes[first..end].iter();
        let scored = fitting.map(|suffix| (prefix.score + suffix.score, prefix.end, suffix.end));
        pairs.extend(scored.filter(|pair| pair.0 > floor_of_pairs));
        // A wide tolerance gives millions of pairs.
        if pairs.len() > 4 * wanted {
            keep_best(&mut pairs);
            floor_of_pairs = pairs.last().map_or(floor, |worst| worst.0);
        }
    }
    keep_best(&mut pairs);
    pairs.into_iter().map(move |(score, prefix, suffix)| {
        let mut tokens = forward.spell(prefix);
        tokens.extend(backward.spell(suffix));
        (tokens, score)
    })
}
