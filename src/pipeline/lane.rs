//! One call's way into the queue.

use std::{
    collections::VecDeque,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use super::{Answer, Fault, Task, queue::Queue};
use crate::identify::Outcome;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Priority {
    Live,
    Bulk,
}

impl Priority {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Live => "live",
            Self::Bulk => "bulk",
        }
    }
}

/// Whose share of the workers a call uses.
#[derive(Clone, Debug, Default)]
pub struct Caller {
    pub id: u64,
    /// The operator's name for it, under which its worker time is counted.
    pub name: Option<Arc<str>>,
}

/// What a call's tasks share.
pub(super) struct Origin {
    pub priority: Priority,
    pub caller: Caller,
    deliver: Box<dyn Fn(Answer) + Send + Sync>,
    withdrawn: AtomicBool,
    /// In nanoseconds, or 0.
    cost: AtomicU64,
}

impl Origin {
    pub fn is_withdrawn(&self) -> bool {
        self.withdrawn.load(Relaxed)
    }

    /// A spectrum's time in this call's latest batch.
    pub fn cost(&self) -> Option<Duration> {
        Some(Duration::from_nanos(self.cost.load(Relaxed))).filter(|cost| !cost.is_zero())
    }

    pub fn set_cost(&self, cost: Duration) {
        self.cost.store(cost.as_nanos().clamp(1, u64::MAX.into()) as u64, Relaxed);
    }
}

/// The way back to a task's caller.
pub(super) struct Reply {
    pub origin: Arc<Origin>,
    pub queued_at: Instant,
}

impl Reply {
    pub fn send(self, task: Task, result: Result<Outcome, Fault>) {
        (self.origin.deliver)(Answer { index: task.index, spectrum: task.spectrum, result });
    }
}

/// Dropping it withdraws the call's tasks: those that wait, and those that a worker is on.
pub struct Lane {
    queue: Arc<Queue>,
    origin: Arc<Origin>,
}

impl Lane {
    pub(super) fn open(
        queue: &Arc<Queue>,
        priority: Priority,
        caller: Caller,
        deliver: impl Fn(Answer) + Send + Sync + 'static,
    ) -> Self {
        let (withdrawn, cost) = Default::default();
        let origin = Origin { priority, caller, deliver: Box::new(deliver), withdrawn, cost };
        queue.open_lane(priority);
        Self { queue: Arc::clone(queue), origin: Arc::new(origin) }
    }

    /// How many more tasks fit this call's share of the queue, given how many it has unanswered. A
    /// call with none always has room for one, so it never has to wait for anything but its own
    /// answers.
    pub fn room(&self, unanswered: usize) -> usize {
        self.queue.room(self.origin.priority, unanswered).max(usize::from(unanswered == 0))
    }

    /// Never blocks. Each task is answered exactly once, unless the lane is dropped first.
    pub fn submit(&self, tasks: impl IntoIterator<Item = Task>) {
        let queued_at = Instant::now();
        let reply = || Reply { origin: Arc::clone(&self.origin), queued_at };
        let tasks: VecDeque<_> = tasks.into_iter().map(|task| (task, reply())).collect();
        if !tasks.is_empty() {
            self.queue.push(&self.origin, tasks);
        }
    }
}

impl Drop for Lane {
    fn drop(&mut self) {
        self.origin.withdrawn.store(true, Relaxed);
        self.queue.close_lane(&self.origin);
    }
}
