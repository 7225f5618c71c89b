//! The waiting work of one priority, by call, and which call's turn it is.

use std::{collections::VecDeque, sync::Arc, time::Duration};

use super::{
    Task,
    lane::{Origin, Reply},
    shares::Shares,
};

pub(super) type Queued = (Task, Reply);

/// One call's waiting tasks, never none.
pub(super) struct Backlog {
    pub origin: Arc<Origin>,
    pub tasks: VecDeque<Queued>,
}

#[derive(Default)]
pub(super) struct Backlogs {
    /// The call that was served last comes last, so that the calls of one caller take turns.
    calls: Vec<Backlog>,
    pub shares: Shares,
    pub waiting: usize,
    pub open_lanes: usize,
}

impl Backlogs {
    fn has_caller(calls: &[Backlog], caller: u64) -> bool {
        calls.iter().any(|call| call.origin.caller.id == caller)
    }

    /// The waiting tasks of a call, which must be left with some.
    pub fn of(&mut self, origin: &Arc<Origin>) -> &mut VecDeque<Queued> {
        let known = self.calls.iter().position(|call| Arc::ptr_eq(&call.origin, origin));
        let at = known.unwrap_or_else(|| {
            if !Self::has_caller(&self.calls, origin.caller.id) {
                self.shares.arrive(origin.caller.id);
            }
            self.calls.push(Backlog { origin: Arc::clone(origin), tasks: VecDeque::new() });
            self.calls.len() - 1
        });
        &mut self.calls[at].tasks
    }

    /// Of the calls that pass, the place and the origin of the one whose caller has used least.
    pub fn next(&self, passes: impl Fn(&Backlog) -> bool) -> Option<(usize, &Arc<Origin>)> {
        let calls = self.calls.iter().enumerate().filter(|(_, call)| passes(call));
        let next = calls.min_by_key(|(_, call)| self.shares.used(call.origin.caller.id));
        next.map(|(at, call)| (at, &call.origin))
    }

    /// Up to `count` tasks of the call at this place.
    pub fn take(&mut self, at: usize, count: usize) -> Vec<Queued> {
        let mut call = self.calls.remove(at);
        self.shares.start(call.origin.caller.id);
        let tasks: Vec<_> = call.tasks.drain(..count.min(call.tasks.len())).collect();
        self.waiting -= tasks.len();
        self.calls.extend((!call.tasks.is_empty()).then_some(call));
        tasks
    }

    pub fn take_all(&mut self) -> impl Iterator<Item = Queued> + use<> {
        self.waiting = 0;
        std::mem::take(&mut self.calls).into_iter().flat_map(|call| call.tasks)
    }

    pub fn charge(&mut self, caller: u64, time: Duration) {
        self.shares.charge(caller, time, self.calls.len());
    }

    /// `kept` is a caller to remember though it has no call here.
    pub fn close(&mut self, origin: &Arc<Origin>, kept: u64) {
        self.open_lanes -= 1;
        for call in self.calls.extract_if(.., |call| Arc::ptr_eq(&call.origin, origin)) {
            self.waiting -= call.tasks.len();
        }
        self.shares.tidy(|caller| caller == kept || Self::has_caller(&self.calls, caller));
    }
}
