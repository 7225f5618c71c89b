//! Where a peptide may come from that is neither in a protein nor one substitution from it.

use std::ops::Range;

use memchr::memmem::Finder;

use super::{Lookup, Origin, Query, Strand, index::Index};
use crate::{
    chemistry::Peptidoform,
    search::{Meter, Work},
};

/// A shorter peptide can be spliced from nearly any protein.
const MIN_LENGTH: usize = 7;
/// As in SMSNet (Karunratanakul et al., 2019).
const MIN_PIECE: usize = 3;
/// Of finding the protein of one piece. Each two of its letters add one.
const PIECE_WORK: Work = 200;

impl Lookup<'_> {
    /// The origin and its place. A tag suffices for a reading frame; the other classes need the
    /// `whole` peptide.
    pub fn trace(
        &self,
        query: Query,
        whole: Option<&Peptidoform>,
        strand: Strand,
    ) -> Option<(Origin, String)> {
        let letters = whole.filter(|peptide| peptide.residues.len() >= MIN_LENGTH).map(|peptide| {
            let letters =
                peptide.residues.iter().map(|residue| residue.amino_acid.reported().letter() as u8);
            if strand == Strand::Decoy {
                letters.rev().collect()
            } else {
                letters.collect::<Vec<u8>>()
            }
        });
        let letters = letters.as_deref();
        let proteins = &self.database.proteins;
        let in_frame = || {
            let frames = self.database.frames.as_ref()?;
            let fits = self.meter.with_reserve(|| query.fits(frames, self, strand));
            let window = fits.first()?.windows.first()?.clone();
            let residues: String = window.clone().map(|at| frames.sequences.letter(at)).collect();
            Some((Origin::ReadingFrame, format!("{} {residues}", place(frames, &window))))
        };
        in_frame()
            .or_else(|| {
                let place = self.meter.with_reserve(|| splice(proteins, letters?, self.meter));
                Some((Origin::Spliced, place?))
            })
            .or_else(|| letters.map(|_| (Origin::Unknown, String::new())))
    }
}

fn place(index: &Index, window: &Range<usize>) -> String {
    index.sequences.location(window).to_string()
}

/// The least is the likeliest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Splice {
    distance: usize,
    starts: [usize; 2],
    cut: usize,
}

/// Two pieces of one protein that do not overlap, in either order. The closest pair is the
/// likeliest.
fn splice(index: &Index, letters: &[u8], meter: &Meter) -> Option<String> {
    let sequences = &index.sequences;
    let mut best: Option<Splice> = None;
    for cut in MIN_PIECE..=letters.len() - MIN_PIECE {
        let (front, back) = letters.split_at(cut);
        // The longer piece is rare enough to look up, and the other is then sought in those
        // proteins alone.
        let (long, short) = if front.len() >= back.len() { (front, back) } else { (back, front) };
        let finder = Finder::new(short);
        for at in index.occurrences(long, meter) {
            let protein = sequences.extent(sequences.owner(at));
            meter.spend(PIECE_WORK + protein.len() as Work / 2);
            let (before, after) = (protein.start..at, at + long.len()..protein.end);
            let earlier = finder
                .find_iter(&sequences.text()[before.clone()])
                .last()
                .map(|found| before.start + found);
            let later =
                finder.find(&sequences.text()[after.clone()]).map(|found| after.start + found);
            for other in earlier.into_iter().chain(later) {
                let starts = if front.len() >= back.len() { [at, other] } else { [other, at] };
                let pair = Splice { distance: at.abs_diff(other), starts, cut };
                best = Some(best.map_or(pair, |best| best.min(pair)));
            }
        }
    }
    let Splice { starts: [first, second], cut, .. } = best?;
    let second = sequences.location(&(second..second + letters.len() - cut));
    Some(format!("{}+{}-{}", place(index, &(first..first + cut)), second.start, second.end))
}
