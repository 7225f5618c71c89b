//! Stretches of the proteins around a few shared residues.
//!
//! A de novo peptide is often wrong in places, and a variant differs from its protein. Either way
//! some run of residues is right, and so is the mass on at least one side of it.

use std::ops::{Range, RangeInclusive};

use super::{Fit, Location, Lookup, Strand, index::Word, letters::Position, sequences::STOP};
use crate::{
    chemistry::{AminoAcid, Enzyme, Peptidoform},
    search::Work,
};

/// How far a stretch may be lighter and heavier than its peptide: W for G with a modification too.
const MAX_GAIN: f64 = 210.0;
const MAX_LOSS: f64 = 130.0;
/// Bounds the work on a run such as `EEEEE`.
const MAX_PLACES: usize = 20_000;
/// Of walking out from one place, and of the caller's weighing a stretch. Each grows with the
/// peptide, by one for this many daltons.
const PLACE_WORK: Work = 60;
const STRETCH_WORK: Work = 60;
const DALTONS_PER_WORK: f64 = 15.0;

/// A run of a de novo peptide's residues.
pub struct Seed<'a> {
    pub letters: &'a [u8],
    /// The masses of the residues before it and after it.
    pub sides: [f64; 2],
    pub tolerance: f64,
}

/// Some neighbouring residues of a protein, or of a reversed one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Stretch {
    pub(super) window: Range<usize>,
    pub strand: Strand,
}

impl Fit {
    pub fn stretches(&self, strand: Strand) -> impl Iterator<Item = Stretch> + '_ {
        self.windows.iter().map(move |window| Stretch { window: window.clone(), strand })
    }
}

/// How many letters may lie on one side of a seed.
struct Reach {
    /// Those that have the side's mass.
    exact: Option<usize>,
    near: RangeInclusive<usize>,
}

impl Lookup<'_> {
    /// Each stretch that holds the seed, has its mass on one side, and is one change from it on the
    /// other.
    pub fn extend(&self, seed: &Seed, strand: Strand, found: &mut impl FnMut(Stretch)) {
        let index = &self.database.proteins;
        let text = index.sequences.text();
        let last = self.table.position(1, 2);
        let mut sides = [(seed.sides[0], Position::First), (seed.sides[1], last)];
        let word = match strand {
            Strand::Target => seed.letters.iter().copied().fold(Word::default(), Word::then),
            Strand::Decoy => {
                sides.reverse();
                seed.letters.iter().rev().copied().fold(Word::default(), Word::then)
            }
        };
        if self.meter.is_spent() {
            return;
        }
        let walk_work = ((seed.sides[0] + seed.sides[1]) / DALTONS_PER_WORK) as Work;
        let ranks = index.ranks(word);
        let places = || index.places(ranks.clone()).take(MAX_PLACES);
        // With no branch between them, these reads wait for memory together and not in turn.
        let around = |at: usize| text[at.saturating_sub(12)] ^ text[(at + 16).min(text.len() - 1)];
        std::hint::black_box(places().fold(0, |sum, at| sum ^ around(at)));
        for start in places().take_while(|_| self.meter.spend(PLACE_WORK + walk_work)) {
            let end = start + seed.letters.len();
            let left = self.reach(text[..start].iter().rev(), sides[0], seed.tolerance);
            let right = self.reach(text[end..].iter(), sides[1], seed.tolerance);
            let mut offer = |left, right| {
                self.meter.spend(STRETCH_WORK + walk_work);
                found(Stretch { window: start - left..end + right, strand });
            };
            if let Some(left) = left.exact {
                right.near.clone().for_each(|right| offer(left, right));
            }
            if let Some(right) = right.exact {
                left.near.for_each(|left| offer(left, right));
            }
        }
    }

    /// The text starts and ends with a stop, whose mass is infinite, so no walk leaves it.
    fn reach<'t>(
        &self,
        letters: impl Iterator<Item = &'t u8>,
        (wanted, position): (f64, Position),
        tolerance: f64,
    ) -> Reach {
        if wanted <= tolerance {
            return Reach { exact: Some(0), near: 0..=0 };
        }
        let shifts = self.table.shifts(position);
        let (mut exact, mut fewest, mut count, mut mass) = (None, 1, 0, 0.0);
        for &letter in letters {
            mass += self.table.plain_mass(letter);
            if mass > wanted + MAX_LOSS {
                break;
            }
            count += 1;
            if mass < wanted - MAX_GAIN {
                fewest = count + 1;
                continue;
            }
            let first = shifts.partition_point(|shift| mass + shift - wanted < -tolerance);
            if shifts.get(first).is_some_and(|shift| mass + shift - wanted <= tolerance) {
                exact = Some(count);
            }
        }
        Reach { exact, near: fewest..=count }
    }

    /// From the N terminus, with L for I.
    pub fn letters(&self, stretch: &Stretch) -> Vec<u8> {
        let mut letters = self.database.proteins.sequences.text()[stretch.window.clone()].to_vec();
        if stretch.strand == Strand::Decoy {
            letters.reverse();
        }
        letters
    }

    /// Fills in the unmodified residues' masses, from the N terminus.
    pub fn plain_masses(&self, stretch: &Stretch, masses: &mut Vec<f32>) {
        let letters = &self.database.proteins.sequences.text()[stretch.window.clone()];
        masses.clear();
        masses.extend(letters.iter().map(|&letter| self.table.plain_mass(letter) as f32));
        if stretch.strand == Strand::Decoy {
            masses.reverse();
        }
    }

    /// Whether each end is the protein's own, or a cut of this enzyme.
    pub fn is_specific(&self, Stretch { window, strand }: &Stretch, enzyme: Enzyme) -> bool {
        let text = self.database.proteins.sequences.text();
        let cuts = |at: usize| {
            let mut pair = [text[at - 1], text[at]];
            if *strand == Strand::Decoy {
                pair.reverse();
            }
            // A protein often loses its first methionine.
            let after_start = text[at - 1] == b'M' && text[at - 2] == STOP;
            let [before, after] = pair.map(|letter| AminoAcid::from_letter(letter.into()));
            pair.contains(&STOP)
                || after_start
                || before.zip(after).is_some_and(|(before, after)| {
                    enzyme.leaves_last(before) && enzyme.leaves_first(after)
                })
        };
        cuts(window.start) && cuts(window.end)
    }

    /// Every place that has this stretch's letters.
    pub fn fit_of(&self, stretch: &Stretch) -> Fit {
        let index = &self.database.proteins;
        let letters = &index.sequences.text()[stretch.window.clone()];
        let starts = || index.occurrences(letters, self.meter).collect::<Vec<_>>();
        let mut windows: Vec<_> =
            self.meter.with_reserve(starts).into_iter().map(|at| at..at + letters.len()).collect();
        // The look-up may have been cut short before this one.
        windows.extend((!windows.contains(&stretch.window)).then(|| stretch.window.clone()));
        windows.sort_unstable_by_key(|window| window.start);
        Fit { forms: Vec::new(), windows }
    }

    /// The first place that has this stretch's letters, and those letters with their true I and L.
    pub fn locate(&self, stretch: &Stretch) -> (Location, String) {
        let sequences = &self.database.proteins.sequences;
        let window = self.fit_of(stretch).windows.first().unwrap_or(&stretch.window).clone();
        (sequences.location(&window), sequences.spelling(window))
    }

    /// A form of a stretch, with the I and L of the first protein that has the stretch.
    pub fn spelled(&self, stretch: &Stretch, form: &Peptidoform) -> Peptidoform {
        let start = self.fit_of(stretch).windows.first().unwrap_or(&stretch.window).start;
        let mut form = form.clone();
        self.database.proteins.sequences.restore_isoleucines(&mut form.residues, start);
        form
    }

    pub fn residue_count(&self) -> usize {
        self.database.contents().residues
    }
}
