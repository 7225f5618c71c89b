//! The queue: who goes next, and how much each call may have waiting.
//!
//! Callers share the workers by the time that they use, so neither a huge request, nor many small
//! ones, nor costly options win a larger share. Bulk callers share among themselves, and together
//! they count as one live caller whose time weighs fourfold.

use std::{
    collections::VecDeque,
    sync::{
        Arc, Condvar, Mutex, PoisonError,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::Duration,
};

use super::{
    Fault, Priority,
    backlogs::{Backlog, Backlogs, Queued},
    lane::Origin,
    lock,
};

/// All bulk work, among the live callers.
const BULK: u64 = u64::MAX;
const BULK_WEIGHT: u32 = 4;
/// A batch on a CPU is sized to take about this long, so that costly spectra go one at a time.
const BATCH_TIME: Duration = Duration::from_millis(250);
/// A burst of live spectra may get this far ahead of the bulk work.
const LIVE_LEAD: Duration = Duration::from_millis(30);
/// A call whose spectra take this long interrupts nobody, and shares no batch.
pub(super) const COSTLY: Duration = Duration::from_millis(150);

/// How a worker's batches are made up.
#[derive(Clone, Copy, Debug)]
pub struct Batching {
    pub most_spectra: usize,
    /// A GPU needs full batches. On a CPU, a batch holds one call, which then delays no other.
    pub mixes_calls: bool,
}

#[derive(Default)]
struct State {
    live: Backlogs,
    bulk: Backlogs,
    idle_workers: usize,
    outage: Option<String>,
}

impl State {
    fn queue_of(&mut self, priority: Priority) -> &mut Backlogs {
        match priority {
            Priority::Live => &mut self.live,
            Priority::Bulk => &mut self.bulk,
        }
    }

    fn next_priority(&self) -> Priority {
        let used = |caller| self.live.shares.used(caller);
        let is_due = |live: &Origin| {
            self.bulk.waiting == 0
                || self.live.shares.is_owed_beside(live.caller.id, BULK)
                || used(live.caller.id) < used(BULK) + LIVE_LEAD
        };
        match self.live.next(|_| true) {
            Some((_, live)) if is_due(live) => Priority::Live,
            _ => Priority::Bulk,
        }
    }

    /// The place of a live call that has waited this long, and may interrupt `running`.
    fn urgent(&self, running: &Arc<Origin>, waited: Duration) -> Option<usize> {
        let passes = |call: &Backlog| {
            !Arc::ptr_eq(&call.origin, running)
                && is_cheap(&call.origin)
                && self.live.shares.is_owed_beside(call.origin.caller.id, among_live(running))
                && call.tasks.front().is_some_and(|task| task.1.queued_at.elapsed() >= waited)
        };
        // An idle worker is about to take it.
        self.live.next(passes).filter(|_| self.idle_workers == 0).map(|(at, _)| at)
    }
}

fn among_live(origin: &Origin) -> u64 {
    if origin.priority == Priority::Live { origin.caller.id } else { BULK }
}

fn is_cheap(origin: &Origin) -> bool {
    origin.cost().is_none_or(|cost| cost < COSTLY)
}

pub(super) struct Queue {
    state: Mutex<State>,
    arrival: Condvar,
    closed: AtomicBool,
    /// For each priority.
    capacity: usize,
}

impl Queue {
    pub fn new(capacity: usize) -> Self {
        let (state, arrival, closed) = Default::default();
        Self { state, arrival, closed, capacity }
    }

    pub fn open_lane(&self, priority: Priority) {
        lock(&self.state).queue_of(priority).open_lanes += 1;
    }

    pub fn close_lane(&self, origin: &Arc<Origin>) {
        lock(&self.state).queue_of(origin.priority).close(origin, BULK);
    }

    pub fn room(&self, priority: Priority, unanswered: usize) -> usize {
        let mut state = lock(&self.state);
        let queue = state.queue_of(priority);
        let share = (self.capacity / queue.open_lanes.max(1)).saturating_sub(unanswered);
        share.min(self.capacity.saturating_sub(queue.waiting))
    }

    pub fn push(&self, origin: &Arc<Origin>, tasks: VecDeque<Queued>) {
        self.enter(origin, tasks, VecDeque::append);
    }

    /// Puts a task that was taken back in front of its call's others.
    pub fn put_back(&self, task: Queued) {
        let origin = Arc::clone(&task.1.origin);
        self.enter(&origin, [task].into(), |waiting, tasks| {
            tasks.drain(..).for_each(|task| waiting.push_front(task))
        });
    }

    fn enter(
        &self,
        origin: &Arc<Origin>,
        mut tasks: VecDeque<Queued>,
        add: fn(&mut VecDeque<Queued>, &mut VecDeque<Queued>),
    ) {
        let mut state = lock(&self.state);
        if origin.is_withdrawn() {
            return;
        } else if let Some(cause) = state.outage.clone() {
            drop(state);
            return fail(tasks, &cause);
        }
        if origin.priority == Priority::Bulk && state.bulk.waiting == 0 {
            state.live.shares.arrive(BULK);
        }
        let wanted = tasks.len().min(state.idle_workers);
        let queue = state.queue_of(origin.priority);
        queue.waiting += tasks.len();
        add(queue.of(origin), &mut tasks);
        drop(state);
        (0..wanted).for_each(|_| self.arrival.notify_one());
    }

    /// Waits for work and takes a batch of one priority. Empty once the queue is closed.
    pub fn take(&self, Batching { most_spectra, mixes_calls }: Batching) -> Vec<Queued> {
        let mut state = lock(&self.state);
        state.idle_workers += 1;
        let idle =
            |state: &mut State| !self.is_closed() && state.live.waiting + state.bulk.waiting == 0;
        let mut state =
            self.arrival.wait_while(state, idle).unwrap_or_else(PoisonError::into_inner);
        let takers = state.idle_workers;
        state.idle_workers -= 1;
        let priority = state.next_priority();
        if priority == Priority::Bulk {
            state.live.shares.start(BULK);
        }
        let queue = state.queue_of(priority);
        // Idle workers get their part of a short queue.
        let size = most_spectra.min(queue.waiting.div_ceil(takers));
        let Some((at, first)) = queue.next(|_| true) else { return Vec::new() };
        if !(mixes_calls && is_cheap(first)) {
            let fitting = first.cost().map_or(1.0, |cost| BATCH_TIME.div_duration_f64(cost));
            return queue.take(at, size.min(fitting as usize).max(1));
        }
        let mut batch = Vec::new();
        while let Some((at, _)) = queue.next(|call| is_cheap(&call.origin) && batch.len() < size) {
            batch.extend(queue.take(at, size - batch.len()));
        }
        batch
    }

    /// A live task that should not wait for `running` to end.
    pub fn take_urgent(&self, running: &Arc<Origin>) -> Option<Queued> {
        let mut state = lock(&self.state);
        let at = state.urgent(running, Duration::ZERO)?;
        state.live.take(at, 1).pop()
    }

    /// Whether there is one that no worker has taken in all this time.
    pub fn has_urgent(&self, running: &Arc<Origin>, waited: Duration) -> bool {
        lock(&self.state).urgent(running, waited).is_some()
    }

    /// Whether `origin` is live, and its caller has used less than that of `other`.
    pub fn outranks(&self, origin: &Origin, other: &Origin) -> bool {
        let shares = &lock(&self.state).live.shares;
        origin.priority == Priority::Live
            && shares.used(origin.caller.id) < shares.used(among_live(other))
    }

    /// Divides a worker's time evenly among the spectra that it was on.
    pub fn charge(&self, origins: &[Arc<Origin>], time: Duration) {
        let mut state = lock(&self.state);
        for same in origins.chunk_by(Arc::ptr_eq) {
            let (origin, time) = (&same[0], time * same.len() as u32 / origins.len() as u32);
            state.queue_of(origin.priority).charge(origin.caller.id, time);
            if origin.priority == Priority::Bulk {
                state.live.charge(BULK, BULK_WEIGHT * time);
            }
        }
    }

    pub fn depth(&self, priority: Priority) -> usize {
        lock(&self.state).queue_of(priority).waiting
    }

    /// Fails what is waiting, and all that comes until [`Queue::end_outage`].
    pub fn begin_outage(&self, cause: &str) {
        let mut state = lock(&self.state);
        state.outage = Some(cause.into());
        let waiting = state.live.take_all().chain(state.bulk.take_all());
        drop(state);
        fail(waiting, cause);
    }

    pub fn end_outage(&self) {
        let mut state = lock(&self.state);
        if !self.is_closed() {
            state.outage = None;
        }
    }

    pub fn close(&self) {
        self.closed.store(true, Relaxed);
        self.begin_outage(STOPPED);
        self.arrival.notify_all();
    }

    pub fn is_closed(&self) -> bool {
        self.closed.load(Relaxed)
    }
}

pub(super) const STOPPED: &str = "the workers have stopped";

fn fail(tasks: impl IntoIterator<Item = Queued>, cause: &str) {
    for (task, reply) in tasks {
        reply.send(task, Err(Fault::Outage(cause.into())));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        model::Model,
        pipeline::{Caller, Lane, Search, Task},
        search::Options,
    };

    /// Each call's share of a worker's time. A call is its caller, priority and milliseconds a
    /// spectrum.
    fn shares<const N: usize>(calls: [(u64, Priority, u64); N]) -> [f64; N] {
        let queue = Arc::new(Queue::new(1000));
        let model = Model::embedded("default").unwrap();
        let search = Arc::new(Search::new("default", model, Options::default()));
        let task = |call: usize| Task {
            index: call as u64,
            spectrum: Default::default(),
            search: Arc::clone(&search),
        };
        let lanes = calls
            .map(|(id, priority, _)| Lane::open(&queue, priority, Caller { id, name: None }, drop));
        (0..N).for_each(|call| lanes[call].submit((0..8).map(|_| task(call))));
        let mut used = [0.0; N];
        while used.iter().sum::<f64>() < 60.0 {
            let batch = queue.take(Batching { most_spectra: 4, mixes_calls: false });
            let call = batch[0].0.index as usize;
            let origins: Vec<_> = batch.iter().map(|task| Arc::clone(&task.1.origin)).collect();
            let cost = Duration::from_millis(calls[call].2);
            origins[0].set_cost(cost);
            queue.charge(&origins, cost * batch.len() as u32);
            used[call] += cost.as_secs_f64() * batch.len() as f64;
            lanes[call].submit(batch.iter().map(|_| task(call)));
        }
        used.map(|seconds| (seconds / 60.0 * 20.0).round() / 20.0)
    }

    #[test]
    fn callers_get_equal_time_whatever_their_spectra_cost() {
        use Priority::{Bulk, Live};
        assert_eq!(shares([(1, Bulk, 1), (2, Bulk, 700)]), [0.5, 0.5]);
        assert_eq!(shares([(1, Live, 700), (2, Live, 2)]), [0.5, 0.5]);
        assert_eq!(shares([(1, Bulk, 5), (1, Bulk, 5), (2, Bulk, 90)]), [0.25, 0.25, 0.5]);
    }

    #[test]
    fn bulk_work_keeps_a_fifth_beside_a_live_flood() {
        assert_eq!(shares([(1, Priority::Live, 700), (2, Priority::Bulk, 1)]), [0.8, 0.2]);
        assert_eq!(shares([(1, Priority::Live, 1), (2, Priority::Bulk, 700)]), [0.8, 0.2]);
    }
}
