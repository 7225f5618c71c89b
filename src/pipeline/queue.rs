//! The queue: who goes next, and how much each call may have waiting.
//!
//! Live calls go before bulk ones. Within a priority, callers take turns spectrum by spectrum, and
//! so do the calls of one caller, so neither a huge request nor many small ones win a larger share.

use std::{
    collections::VecDeque,
    sync::{Arc, Condvar, Mutex, PoisonError},
    time::Instant,
};

use super::{Answer, Fault, Task, lock};
use crate::identify::Outcome;

/// Waiting bulk work gets a batch after this many live ones, so that live work cannot starve it.
const LIVE_BATCHES_IN_A_ROW: usize = 4;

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

type Deliver = Arc<dyn Fn(Answer) + Send + Sync>;

/// The way back to a task's caller.
pub(super) struct Reply {
    deliver: Deliver,
    pub queued_at: Instant,
}

impl Reply {
    pub fn send(self, task: Task, result: Result<Outcome, Fault>) {
        (self.deliver)(Answer { index: task.index, spectrum: task.spectrum, result });
    }
}

struct Backlog {
    lane: u64,
    tasks: VecDeque<(Task, Reply)>,
}

/// The waiting work of one priority. It holds no empty backlog and no caller without one.
#[derive(Default)]
struct RoundRobin {
    callers: VecDeque<(u64, VecDeque<Backlog>)>,
    waiting: usize,
    open_lanes: usize,
}

impl RoundRobin {
    fn push(&mut self, caller: u64, lane: u64, mut tasks: VecDeque<(Task, Reply)>) {
        self.waiting += tasks.len();
        match self.callers.iter_mut().find(|entry| entry.0 == caller) {
            None => self.callers.push_back((caller, VecDeque::from([Backlog { lane, tasks }]))),
            Some((_, backlogs)) => match backlogs.iter_mut().find(|backlog| backlog.lane == lane) {
                None => backlogs.push_back(Backlog { lane, tasks }),
                Some(backlog) => backlog.tasks.append(&mut tasks),
            },
        }
    }

    fn pop(&mut self) -> Option<(Task, Reply)> {
        let (caller, mut backlogs) = self.callers.pop_front()?;
        let mut backlog = backlogs.pop_front()?;
        let task = backlog.tasks.pop_front()?;
        self.waiting -= 1;
        if !backlog.tasks.is_empty() {
            backlogs.push_back(backlog);
        }
        if !backlogs.is_empty() {
            self.callers.push_back((caller, backlogs));
        }
        Some(task)
    }

    fn close(&mut self, lane: u64) {
        self.open_lanes -= 1;
        self.callers.retain_mut(|(_, backlogs)| {
            let at = backlogs.iter().position(|backlog| backlog.lane == lane);
            let dropped = at.and_then(|at| backlogs.remove(at));
            self.waiting -= dropped.map_or(0, |backlog| backlog.tasks.len());
            !backlogs.is_empty()
        });
    }
}

#[derive(Default)]
struct State {
    live: RoundRobin,
    bulk: RoundRobin,
    live_streak: usize,
    idle_workers: usize,
    lanes_ever: u64,
    outage: Option<String>,
    closed: bool,
}

impl State {
    fn queue_of(&mut self, priority: Priority) -> &mut RoundRobin {
        match priority {
            Priority::Live => &mut self.live,
            Priority::Bulk => &mut self.bulk,
        }
    }
}

pub(super) struct Queue {
    state: Mutex<State>,
    arrival: Condvar,
    /// For each priority.
    capacity: usize,
}

impl Queue {
    pub fn new(capacity: usize) -> Self {
        Self { state: Mutex::default(), arrival: Condvar::new(), capacity }
    }

    pub fn open(self: &Arc<Self>, priority: Priority, caller: u64, deliver: Deliver) -> Lane {
        let mut state = lock(&self.state);
        state.lanes_ever += 1;
        state.queue_of(priority).open_lanes += 1;
        Lane { queue: Arc::clone(self), id: state.lanes_ever, priority, caller, deliver }
    }

    /// Waits for work and takes what is there, up to the budget. `None` once the queue is closed.
    pub fn take(&self, budget: usize) -> Option<(Priority, Vec<(Task, Reply)>)> {
        let mut state = lock(&self.state);
        state.idle_workers += 1;
        let idle =
            |state: &mut State| !state.closed && state.live.waiting + state.bulk.waiting == 0;
        let mut state =
            self.arrival.wait_while(state, idle).unwrap_or_else(PoisonError::into_inner);
        let takers = state.idle_workers;
        state.idle_workers -= 1;
        if state.closed {
            return None;
        }
        let bulk_is_due = state.bulk.waiting > 0 && state.live_streak >= LIVE_BATCHES_IN_A_ROW;
        let priority =
            if state.live.waiting == 0 || bulk_is_due { Priority::Bulk } else { Priority::Live };
        let bulk_waits_on = priority == Priority::Live && state.bulk.waiting > 0;
        state.live_streak = if bulk_waits_on { state.live_streak + 1 } else { 0 };
        let queue = state.queue_of(priority);
        // Idle workers get their part of a short queue.
        let size = budget.min(queue.waiting.div_ceil(takers));
        Some((priority, std::iter::from_fn(|| queue.pop()).take(size).collect()))
    }

    pub fn depth(&self, priority: Priority) -> usize {
        lock(&self.state).queue_of(priority).waiting
    }

    /// Fails what is waiting, and all that comes until [`Queue::end_outage`].
    pub fn begin_outage(&self, cause: &str) {
        let mut state = lock(&self.state);
        state.outage = Some(cause.into());
        let waiting: Vec<_> =
            std::iter::from_fn(|| state.live.pop().or_else(|| state.bulk.pop())).collect();
        drop(state);
        fail(waiting, cause);
    }

    pub fn end_outage(&self) {
        let mut state = lock(&self.state);
        if !state.closed {
            state.outage = None;
        }
    }

    pub fn close(&self) {
        lock(&self.state).closed = true;
        self.arrival.notify_all();
        self.begin_outage("the workers have stopped");
    }

    pub fn is_closed(&self) -> bool {
        lock(&self.state).closed
    }
}

fn fail(tasks: impl IntoIterator<Item = (Task, Reply)>, cause: &str) {
    for (task, reply) in tasks {
        reply.send(task, Err(Fault::Outage(cause.into())));
    }
}

/// One call's way into the queue. Dropping it withdraws the call's waiting tasks.
pub struct Lane {
    queue: Arc<Queue>,
    id: u64,
    priority: Priority,
    caller: u64,
    deliver: Deliver,
}

impl Lane {
    /// How many more tasks fit this call's share of the queue, given how many it has unanswered. A
    /// call with none always has room for one, so it never has to wait for anything but its own
    /// answers.
    pub fn room(&self, unanswered: usize) -> usize {
        let capacity = self.queue.capacity;
        let mut state = lock(&self.queue.state);
        let queue = state.queue_of(self.priority);
        let share = (capacity / queue.open_lanes.max(1)).saturating_sub(unanswered);
        share.min(capacity.saturating_sub(queue.waiting)).max(usize::from(unanswered == 0))
    }

    /// Never blocks. Each task is answered exactly once, unless the lane is dropped first.
    pub fn submit(&self, tasks: impl IntoIterator<Item = Task>) {
        let queued_at = Instant::now();
        let reply = || Reply { deliver: Arc::clone(&self.deliver), queued_at };
        let tasks: VecDeque<_> = tasks.into_iter().map(|task| (task, reply())).collect();
        if tasks.is_empty() {
            return;
        }
        let mut state = lock(&self.queue.state);
        if let Some(cause) = state.outage.clone() {
            drop(state);
            return fail(tasks, &cause);
        }
        let wanted = tasks.len().min(state.idle_workers);
        state.queue_of(self.priority).push(self.caller, self.id, tasks);
        drop(state);
        (0..wanted).for_each(|_| self.queue.arrival.notify_one());
    }
}

impl Drop for Lane {
    fn drop(&mut self) {
        lock(&self.queue.state).queue_of(self.priority).close(self.id);
    }
}
