//! Aligns a peptide to a protein by mass, outward from a few equal residues.
//!
//! De novo sequencing gets a stretch's mass right more often than its letters. So where letters
//! differ, the alignment first looks for stretches of equal mass: GG and N, GA and Q, swapped
//! neighbours, and any of them with a deamidation, an oxidation or another cysteine reagent.

use std::ops::Range;

use super::{
    letters::{mass, same},
    peptides::{Index, Peptide},
};

/// Wide enough for K against Q, and F against oxidised M, which tools confuse.
const TOLERANCE: f32 = 0.04;
const DEAMIDATION: f32 = 0.984;
const OXIDATION: f32 = 15.995;
/// What a cysteine carries: nothing, or iodoacetamide, iodoacetic acid, acrylamide, MMTS,
/// vinylpyridine or N-ethylmaleimide.
const REAGENTS: [f32; 7] = [0.0, 57.021, 58.005, 71.037, 45.988, 105.058, 125.048];
/// Longer stretches have equal masses by chance too often.
const MAX_STRETCH: usize = 4;
/// An alignment ends when its score has fallen this far below its best.
const DROP: f32 = 5.5;
/// A search for long matches aligns only peptides that have this many residues in place.
const LETTERS_NEEDED: usize = 7;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Same,
    EqualMass,
    Different,
}

/// Some residues of a peptide, set against some of the protein.
#[derive(Clone, Debug)]
pub struct Step {
    pub kind: Kind,
    pub peptide: Range<usize>,
    pub protein: Range<usize>,
}

/// The mass of a stretch, and what might have changed it.
#[derive(Clone, Copy, Default)]
struct Stretch {
    mass: f32,
    cysteines: u8,
    may_deamidate: bool,
    may_oxidise: bool,
}

impl Stretch {
    fn with(self, letter: u8, residue_mass: f32) -> Self {
        Self {
            mass: self.mass + if letter == b'C' { mass(b'C') } else { residue_mass },
            cysteines: self.cysteines + u8::from(letter == b'C'),
            may_deamidate: self.may_deamidate || matches!(letter, b'N' | b'D' | b'Q'),
            may_oxidise: self.may_oxidise || matches!(letter, b'M' | b'W'),
        }
    }

    #[inline]
    fn could_be(self, protein: Self) -> bool {
        let difference = self.mass - protein.mass;
        (difference.abs() < 1.1
            || (difference - OXIDATION).abs() < TOLERANCE
            || self.cysteines != protein.cysteines)
            && self.could_be_changed(protein)
    }

    fn could_be_changed(self, protein: Self) -> bool {
        let fits = |rest: f32| {
            rest.abs() < TOLERANCE
                || protein.may_deamidate && (rest.abs() - DEAMIDATION).abs() < TOLERANCE
                || protein.may_oxidise && (rest - OXIDATION).abs() < TOLERANCE
        };
        let difference = self.mass - protein.mass;
        let cysteines = f32::from(protein.cysteines) - f32::from(self.cysteines);
        if cysteines != 0.0 {
            return REAGENTS.iter().any(|reagent| fits(difference - cysteines * reagent));
        }
        // A search that assumed iodoacetamide for iodoacetic acid, or the reverse, moves one
        // dalton to a neighbour.
        fits(difference)
            || protein.cysteines > 0 && (difference.abs() - DEAMIDATION).abs() < TOLERANCE
    }
}

/// Whether a read could show the first letters where the protein has the second.
pub fn have_equal_mass(read: &[u8], protein: &[u8]) -> bool {
    let stretch = |letters: &[u8]| {
        letters.iter().fold(Stretch::default(), |sum, &letter| sum.with(letter, mass(letter)))
    };
    stretch(read).could_be(stretch(protein))
}

/// The part of a peptide and of a protein that lies on one side of a point in each.
pub struct Side<'a> {
    pub peptide: &'a Peptide,
    pub protein: &'a [u8],
    pub from: (usize, usize),
    pub leftward: bool,
}

/// How far an alignment got on one side.
#[derive(Clone, Copy, Default)]
pub struct Reach {
    /// About the number of equal residues.
    pub score: f32,
    /// How many residues of the peptide and of the protein it takes in.
    pub taken: (usize, usize),
    /// How many sure residues of the peptide speak against the protein, in it or beyond it.
    pub conflict: f32,
}

impl Side<'_> {
    fn place(&self, from: usize, distance: usize) -> usize {
        if self.leftward { from - 1 - distance } else { from + distance }
    }

    fn room(&self) -> (usize, usize) {
        match self.leftward {
            true => self.from,
            false => (self.peptide.len() - self.from.0, self.protein.len() - self.from.1),
        }
    }

    #[inline]
    fn agree(&self, taken: (usize, usize)) -> bool {
        let at = self.place(self.from.0, taken.0);
        let letter = self.protein[self.place(self.from.1, taken.1)];
        same(self.peptide.letters[at], letter)
            || matches!(letter, b'Q' | b'E') && self.peptide.is_pyroglutamate(at)
    }

    /// The lengths of the shortest stretches of equal mass, after which the letters agree again.
    fn equal_stretches(&self, taken: (usize, usize)) -> Option<(usize, usize)> {
        let room = self.room();
        let mut theirs = [Stretch::default(); MAX_STRETCH + 1];
        let longest = MAX_STRETCH.min(room.1 - taken.1);
        for length in 0..longest {
            let letter = self.protein[self.place(self.from.1, taken.1 + length)];
            theirs[length + 1] = theirs[length].with(letter, mass(letter));
        }
        let mut ours = Stretch::default();
        for length in 1..=MAX_STRETCH.min(room.0 - taken.0) {
            let at = self.place(self.from.0, taken.0 + length - 1);
            ours = ours.with(self.peptide.letters[at], self.peptide.masses[at]);
            let found = (1..=longest).find(|&other| {
                let after = (taken.0 + length, taken.1 + other);
                ours.could_be(theirs[other])
                    && (length + other <= 4
                        || after.0 == room.0
                        || after.1 == room.1
                        || self.agree(after))
            });
            if let Some(other) = found {
                return Some((length, other));
            }
        }
        None
    }

    /// Walks outward, and tells `on_step` each step, also those past the best score.
    pub fn walk(&self, drop: f32, mut on_step: impl FnMut(Step)) -> Reach {
        let room = self.room();
        let squared_confidence =
            |distance| self.peptide.confidences[self.place(self.from.0, distance)].powi(2);
        let (mut now, mut best) = (Reach::default(), Reach::default());
        while now.taken.0 < room.0 && now.taken.1 < room.1 && now.score > best.score - drop {
            let (kind, lengths) = if self.agree(now.taken) {
                now.score += 1.0;
                (Kind::Same, (1, 1))
            } else if let Some(lengths) = self.equal_stretches(now.taken) {
                now.score += 0.3;
                (Kind::EqualMass, lengths)
            } else {
                now.score -= 0.7 + squared_confidence(now.taken.0);
                now.conflict += squared_confidence(now.taken.0);
                (Kind::Different, (1, 1))
            };
            let range = |from: usize, taken: usize, length: usize| match self.leftward {
                true => from - taken - length..from - taken,
                false => from + taken..from + taken + length,
            };
            on_step(Step {
                kind,
                peptide: range(self.from.0, now.taken.0, lengths.0),
                protein: range(self.from.1, now.taken.1, lengths.1),
            });
            now.taken = (now.taken.0 + lengths.0, now.taken.1 + lengths.1);
            if now.score > best.score {
                best = now;
            }
        }
        let beyond = (room.0 - best.taken.0).min(room.1 - best.taken.1);
        best.conflict +=
            (best.taken.0..best.taken.0 + beyond.min(3)).map(squared_confidence).sum::<f32>();
        best
    }
}

/// A peptide's place in a protein.
#[derive(Clone, Debug)]
pub struct Placement {
    pub peptide: usize,
    /// Where the equal residues start that it grew from, in the peptide and in the protein.
    seed: (usize, usize),
    pub score: f32,
    pub conflict: f32,
    /// The residues of the protein that it covers.
    pub span: Range<usize>,
}

impl Placement {
    /// The score, less what the rest of the peptide says against the place.
    pub fn merit(&self) -> f32 {
        self.score - self.conflict.min(2.0)
    }

    /// From the N terminus on. They go past the best score, as far as three equal residues in a
    /// row, or to the end if that is near. A substitution by a cleavage site shows in no other way.
    pub fn steps(&self, peptide: &Peptide, protein: &[u8]) -> Vec<Step> {
        let mut steps = Vec::with_capacity(peptide.len());
        for leftward in [true, false] {
            let side = Side { peptide, protein, from: self.seed, leftward };
            let (mut taken, mut found) = (0, Vec::new());
            let reach = side.walk(DROP, |step| found.push(step));
            let is_short_end = side.room().0 - reach.taken.0 <= 3;
            let is_anchor = |run: &[Step]| run.iter().all(|step| step.kind == Kind::Same);
            let anchored = found.windows(3).rposition(is_anchor).map_or(0, |at| at + 3);
            let within = found.iter().take_while(|step| {
                taken += step.peptide.len();
                is_short_end || taken <= reach.taken.0
            });
            found.truncate(within.count().max(anchored));
            if leftward {
                found.reverse();
            }
            steps.append(&mut found);
        }
        steps
    }
}

/// The best place in the protein of each peptide that has one of at least this merit.
pub fn place(peptides: &[Peptide], index: &Index, protein: &[u8], merit: f32) -> Vec<Placement> {
    let mut found = Vec::new();
    for (start, letters) in protein.windows(index.word_length).enumerate() {
        for (number, at) in index.find(letters) {
            let peptide = &peptides[number];
            if at > 0 && start > 0 && same(peptide.letters[at - 1], protein[start - 1]) {
                continue;
            }
            // In a proteome nearly every seed is chance. Counting letters rules most of them out
            // for a tenth of an alignment's work.
            if merit > LETTERS_NEEDED as f32 - 1.0 {
                let back = at.min(start);
                let pairs = peptide.letters[at - back..].iter().zip(&protein[start - back..]);
                if pairs.filter(|&(&ours, &theirs)| same(ours, theirs)).count() < LETTERS_NEEDED {
                    continue;
                }
            }
            let seed = (at, start);
            let [left, right] = [true, false]
                .map(|leftward| Side { peptide, protein, from: seed, leftward }.walk(DROP, drop));
            let placement = Placement {
                peptide: number,
                seed,
                score: left.score + right.score,
                conflict: left.conflict + right.conflict,
                span: start - left.taken.1..start + right.taken.1,
            };
            if placement.merit() >= merit {
                found.push(placement);
            }
        }
    }
    found.sort_by(|a, b| a.peptide.cmp(&b.peptide).then(b.merit().total_cmp(&a.merit())));
    found.dedup_by_key(|placement| placement.peptide);
    found
}
