//! The next residues that are worth a pass of the network: those with a main ion, or a good way on.
//!
//! The others share one score, so a candidate can still hold them.

use super::{
    Evidence, Step,
    site::{PROTON, WATER},
};

/// A residue with no ion of its own needs this share of the best look-ahead of its step.
const MIN_LOOKAHEAD_SHARE: f32 = 0.6;
/// A look-ahead worth this much is a run of ions, so the peptide need not cross a gap.
const LADDER_WORTH: f32 = 3.0;
/// A step with no more choices than this gains nothing.
const FEW_CHOICES: usize = 5;
const MAX_CHOICES: usize = u128::BITS as usize;

/// One bit for each choice of a step that is left out.
#[derive(Clone, Copy)]
pub struct Shortlist(u128);

impl Shortlist {
    pub const ALL: Self = Self(0);

    pub fn of(evidence: &Evidence, step: &Step) -> Self {
        // The ions of a first residue are often under the recorded range.
        if step.mass == 0.0 || !(FEW_CHOICES + 1..=MAX_CHOICES).contains(&step.choices.len()) {
            return Self::ALL;
        }
        let (peaks, lookahead) = (evidence.peaks, &evidence.lookahead[step.direction as usize]);
        let highly_charged = evidence.precursor.charge > 2;
        let mut worths = [0.0; MAX_CHOICES];
        let mut with_ion = 0;
        for (at, choice) in step.choices.iter().enumerate() {
            let mass = step.mass + f64::from(evidence.tokens[usize::from(choice.token)].mass);
            let (prefix, suffix) = evidence.sides(step.direction, mass);
            let (b, y) = (prefix + PROTON, suffix + WATER + PROTON);
            let doubly_charged = peaks.may_hold((y + PROTON) / 2.0)
                | highly_charged & peaks.may_hold((b + PROTON) / 2.0);
            with_ion |=
                u128::from(choice.closes | peaks.may_hold(b) | peaks.may_hold(y) | doubly_charged)
                    << at;
            worths[at] = lookahead.next(mass as f32);
        }
        let worths = &worths[..step.choices.len()];
        let best = worths.iter().fold(0.0, |best, &worth| if worth > best { worth } else { best });
        let poor = worths
            .iter()
            .rev()
            .fold(0, |bits, &worth| bits << 1 | u128::from(worth < MIN_LOOKAHEAD_SHARE * best));
        let mut left_out = poor & !with_ion;
        if best < LADDER_WORTH {
            // Two fragments in a row may be missing.
            for (at, choice) in step.choices.iter().enumerate() {
                if left_out >> at & 1 == 1 {
                    let mass = step.mass as f32 + evidence.tokens[usize::from(choice.token)].mass;
                    left_out ^= u128::from(lookahead.at(mass)[1] > best) << at;
                }
            }
        }
        Self(left_out)
    }

    pub fn has(self, choice: usize) -> bool {
        choice >= MAX_CHOICES || self.0 >> choice & 1 == 0
    }

    /// How many of a step's choices are on it.
    pub fn count(self, choices: usize) -> u32 {
        choices as u32 - self.0.count_ones()
    }
}
