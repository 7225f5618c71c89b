//! Decides for a whole MSP library whether `Mods=` counts residues from 0 or from 1.
//!
//! In `LLMMAGK` with `3,M,Oxidation`, both counts give a methionine. Most entries fit only one
//! count, so such an entry waits until others have shown which.

use std::collections::VecDeque;

use super::{draft::Draft, msp_label::Readings};

/// How far an entry waits. A library that has not shown its count by then is taken to be NIST's.
const MAX_WAITING_ENTRIES: usize = 10_000;
const MAX_WAITING_BYTES: u64 = 16 << 20;

struct Waiting {
    draft: Draft,
    readings: Readings,
    /// Where its text ends in the file.
    offset: u64,
}

/// Entries go in and come out in the order of the file.
#[derive(Default)]
pub(super) struct Counting {
    waiting: VecDeque<Waiting>,
    /// The entries that fit only a count from 1, less those that fit only a count from 0.
    votes_for_one: i64,
}

impl Counting {
    pub fn push(&mut self, draft: Draft, readings: Readings, offset: u64) {
        self.votes_for_one +=
            i64::from(readings.from_one.is_some()) - i64::from(readings.from_zero.is_some());
        self.waiting.push_back(Waiting { draft, readings, offset });
    }

    /// Whether the next entry can come out with no more of the file read.
    pub fn is_ready(&self) -> bool {
        let Some((first, last)) = self.waiting.front().zip(self.waiting.back()) else {
            return false;
        };
        let Readings { from_zero, from_one } = &first.readings;
        let is_ambiguous = from_zero.is_some() && from_one.is_some() && from_zero != from_one;
        !is_ambiguous
            || self.votes_for_one != 0
            || self.waiting.len() >= MAX_WAITING_ENTRIES
            || last.offset - first.offset >= MAX_WAITING_BYTES
    }

    pub fn pop(&mut self) -> Option<Draft> {
        let Waiting { mut draft, readings: Readings { from_zero, from_one }, .. } =
            self.waiting.pop_front()?;
        draft.record.spectrum.label =
            if self.votes_for_one > 0 { from_one.or(from_zero) } else { from_zero.or(from_one) };
        Some(draft)
    }
}
