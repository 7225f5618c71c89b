//! Where a peptide may come from that is neither in a protein nor one substitution from it.

use std::ops::Range;

use memchr::memmem::Finder;

use super::{
    database_match::Origin,
    fits::{Lookup, ProteinSet, Query},
    index::Index,
};
use crate::{
    chemistry::Peptidoform,
    search::{Meter, Work},
};

/// A shorter peptide can be spliced from nearly any protein.
const MIN_LENGTH: usize = 7;
/// As in SMSNet (Karunratanakul et al., 2019).
const MIN_PIECE: usize = 3;
/// The work of finding the protein of one piece. Each two of its letters add one.
const PIECE_WORK: Work = 200;

/// Where a peptide may come from.
pub struct Trace {
    pub origin: Origin,
    /// The place, and any change.
    pub detail: String,
    /// The peptide with the I, L and deamidations of that place. Only a target has it.
    pub spelled: Option<Peptidoform>,
}

impl Lookup<'_> {
    /// A tag suffices. A place that holds the `whole` peptide goes first.
    pub fn in_reading_frame(
        &self,
        query: Query,
        whole: Option<&Peptidoform>,
        set: ProteinSet,
    ) -> Option<Trace> {
        let frames = self.database.frames.as_ref()?;
        let fits = self.meter.with_reserve(|| query.fits(frames, self, set));
        let is_whole = |form: &&Peptidoform| whole.is_some_and(|whole| whole.has_masses_of(form));
        let own = fits.iter().find_map(|fit| Some((fit, fit.forms.iter().find(is_whole)?)));
        let window = own.map(|own| own.0).or(fits.first())?.windows.first()?.clone();
        let mut spelled = own.filter(|_| set == ProteinSet::Target).map(|own| own.1.clone());
        if let Some(form) = &mut spelled {
            frames.sequences.restore_isoleucines(&mut form.residues, window.start);
        }
        let detail = format!("{} {}", place(frames, &window), frames.sequences.spelling(window));
        Some(Trace { origin: Origin::ReadingFrame, detail, spelled })
    }

    /// `None` for a peptide that is too short to tell.
    pub fn spliced_or_unknown(&self, peptide: &Peptidoform, set: ProteinSet) -> Option<Trace> {
        let mut letters: Vec<u8> =
            peptide.residues.iter().map(|own| own.amino_acid.reported().letter() as u8).collect();
        if letters.len() < MIN_LENGTH {
            return None;
        } else if set == ProteinSet::Decoy {
            letters.reverse();
        }
        let proteins = &self.database.proteins;
        let Some(Splice { starts: [first, second], cut, .. }) =
            self.meter.with_reserve(|| splice(proteins, &letters, self.meter))
        else {
            return Some(Trace { origin: Origin::Unknown, detail: String::new(), spelled: None });
        };
        let mut form = peptide.clone();
        let (front, back) = form.residues.split_at_mut(cut);
        let earlier = place(proteins, &(first..first + cut));
        let later = proteins.sequences.location(&(second..second + back.len()));
        proteins.sequences.restore_isoleucines(front, first);
        proteins.sequences.restore_isoleucines(back, second);
        Some(Trace {
            origin: Origin::Spliced,
            detail: format!("{earlier}+{}-{}", later.start, later.end),
            spelled: (set == ProteinSet::Target).then_some(form),
        })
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
fn splice(index: &Index, letters: &[u8], meter: &Meter) -> Option<Splice> {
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
    best
}
