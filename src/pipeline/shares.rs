//! The worker time that each caller has used, for start-time fair queueing (Goyal et al., 1996).
//!
//! The caller that has used least goes next. One that arrives starts level with the others, so
//! staying away earns nothing, and leaving clears no debt.

use std::time::Duration;

use rustc_hash::FxHashMap;

#[derive(Default)]
pub(super) struct Shares {
    used: FxHashMap<u64, Duration>,
    /// Where a caller without debt starts.
    level: Duration,
}

impl Shares {
    pub fn used(&self, caller: u64) -> Duration {
        self.used.get(&caller).copied().unwrap_or(self.level)
    }

    /// Whether `caller` has no debt, or no more than `other`.
    pub fn is_owed_beside(&self, caller: u64, other: u64) -> bool {
        self.used(caller) <= self.used(other).max(self.level)
    }

    /// For a caller that had nothing waiting.
    pub fn arrive(&mut self, caller: u64) {
        self.used.insert(caller, self.used(caller).max(self.level));
    }

    pub fn start(&mut self, caller: u64) {
        self.level = self.level.max(self.used(caller));
    }

    /// `waiting` callers have work in the queue.
    pub fn charge(&mut self, caller: u64, time: Duration, waiting: usize) {
        self.used.insert(caller, self.used(caller) + time);
        // Otherwise callers that each come once would hold the level still, and starve the rest.
        self.level += time / (waiting as u32 + 2);
    }

    /// Forgets the callers that have neither debt nor work.
    pub fn tidy(&mut self, is_waiting: impl Fn(u64) -> bool) {
        self.used.retain(|&caller, used| *used > self.level || is_waiting(caller));
    }
}
