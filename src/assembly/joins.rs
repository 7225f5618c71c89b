//! Joins contigs that no reads overlap letter for letter, by the masses of the reads' loose ends.
//!
//! Enzymes share their favourite sites, so few peptides span those. A read that does is often right
//! on one side only. Its other side still has the mass of the residues that it should have.

use std::collections::BTreeMap;

use super::{
    align::Kind,
    letters::{mass, same},
    sample::Sample,
};

/// Only the contigs with the most evidence are tried, as each pair is a chance of a false join.
const MAX_TRIED: usize = 20;
/// A contig's last residues rest on few reads, and this many may be given up for a join.
const MAX_TRIMMED: usize = 16;
/// An unsure read may not even have its precursor's mass.
const MIN_CONFIDENCE: f32 = 0.6;
const TOLERANCE: f32 = 0.02;
/// About one loose end in this many has the right mass by chance.
const CHANCE: f32 = 200.0;
/// The log odds of each pair of neighbours that it also has right, in about the right place.
const EQUAL_PAIR: f32 = 2.0;
/// Some thousand joins are tried.
const MIN_LOG_ODDS: f32 = 9.0;

/// The residues that a read has beyond a cut, from the cut outward.
struct LooseEnd {
    letters: Vec<u8>,
    mass: f32,
}

/// A place near a contig's end where the depth falls.
struct Cut {
    /// How many residues lie beyond it.
    trimmed: usize,
    /// The contig, from the cut inward.
    inward: Vec<u8>,
    loose_ends: Vec<LooseEnd>,
}

fn cuts(sample: &Sample, contig: &[u8], at_start: bool) -> Vec<Cut> {
    let from_end = |at: usize| if at_start { at } else { contig.len() - 1 - at };
    let reach = MAX_TRIMMED.min(contig.len() / 2);
    let mut depths = vec![0.0; contig.len()];
    let mut loose_ends: Vec<Vec<LooseEnd>> = (0..reach).map(|_| Vec::new()).collect();
    for placement in sample.place(contig) {
        let peptide = &sample.peptides[placement.peptide];
        let steps = placement.steps(peptide, contig);
        for step in steps.iter().filter(|step| step.kind == Kind::Same) {
            let (distance, at) = (from_end(step.protein.start), step.peptide.start);
            depths[distance] += peptide.evidence(at);
            let beyond = if at_start { 0..at } else { at + 1..peptide.len() };
            if distance < reach && beyond.len() >= 2 && peptide.mean_confidence() >= MIN_CONFIDENCE
            {
                let mut letters = peptide.letters[beyond.clone()].to_vec();
                if at_start {
                    letters.reverse();
                }
                let mass = peptide.masses[beyond].iter().sum();
                loose_ends[distance].push(LooseEnd { letters, mass });
            }
        }
    }
    let falls = |trimmed: usize| trimmed == 0 || depths[trimmed] > 2.0 * depths[trimmed - 1];
    let cut = |(trimmed, loose_ends)| {
        let inward = (trimmed..contig.len()).map(|at| contig[from_end(at)]).collect();
        Cut { trimmed, inward, loose_ends }
    };
    loose_ends.into_iter().enumerate().filter(|(trimmed, _)| falls(*trimmed)).map(cut).collect()
}

/// What the loose ends at a cut say for these residues beyond it. Each mass counts once.
fn log_odds(cut: &Cut, beyond: &[u8]) -> f32 {
    let mut by_length: BTreeMap<usize, f32> = BTreeMap::new();
    for end in &cut.loose_ends {
        let mut sum = 0.0;
        let fits = |&letter: &u8| {
            sum += mass(letter);
            (sum - end.mass).abs() < TOLERANCE
        };
        let Some(last) = beyond.iter().take(2 * end.letters.len()).position(fits) else { continue };
        let is_in_end = |&(at, pair): &(usize, &[u8])| {
            let mut near = end.letters.windows(2).skip(at.saturating_sub(1)).take(3);
            near.any(|own| same(own[0], pair[0]) && same(own[1], pair[1]))
        };
        let pairs = beyond[..=last].windows(2).enumerate().filter(is_in_end).count();
        let odds = (CHANCE / cut.loose_ends.len() as f32).ln() + EQUAL_PAIR * pairs as f32;
        let best = by_length.entry(last).or_default();
        *best = best.max(odds);
    }
    by_length.values().sum()
}

/// Makes the best join, if there is one. The joined contig takes the earlier one's place.
pub fn join_best(sample: &Sample, contigs: &mut Vec<Vec<u8>>) -> bool {
    let ends = |at_start| -> Vec<(usize, Cut)> {
        let tried = contigs.iter().take(MAX_TRIED).enumerate();
        tried
            .flat_map(|(at, it)| cuts(sample, it, at_start).into_iter().map(move |cut| (at, cut)))
            .collect()
    };
    let (starts, stops) = (ends(true), ends(false));
    let mut best = None;
    let mut most = MIN_LOG_ODDS;
    for (left, stop) in &stops {
        for (right, start) in starts.iter().filter(|(right, _)| right != left) {
            // The two may have a few residues in common.
            let agree = |&shared: &usize| {
                let (ours, theirs) = (&stop.inward[..shared], &start.inward[..shared]);
                ours.iter().rev().zip(theirs).all(|(&a, &b)| same(a, b))
            };
            for shared in (0..5).filter(agree) {
                let odds = log_odds(stop, &start.inward[shared..])
                    + log_odds(start, &stop.inward[shared..])
                    + EQUAL_PAIR * shared.saturating_sub(1) as f32;
                if odds > most {
                    (most, best) =
                        (odds, Some((*left, stop.trimmed, *right, start.trimmed + shared)));
                }
            }
        }
    }
    let Some((left, trimmed, right, skipped)) = best else { return false };
    let kept = &contigs[left][..contigs[left].len() - trimmed];
    contigs[left.min(right)] = [kept, &contigs[right][skipped..]].concat();
    contigs.remove(left.max(right));
    true
}
