//! What happens while a worker is inside a batch: its time is charged, its progress noted, and it
//! stops when its call has gone.
//!
//! A search cannot be put aside, so a live spectrum that should not wait runs in the middle of it,
//! on the same thread's spare worker. If that one proves costly too, it goes back to the queue.

use std::{
    cell::{Cell, RefCell},
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

use metrics::histogram;

use super::{
    Priority, Task, Worker,
    backlogs::Queued,
    contain,
    lane::{Origin, Reply},
    lock,
    queue::{COSTLY, Queue},
};
use crate::{identify::Outcome, model::EngineError, search::Supervisor};

/// A batch runs this long between two looks at the queue.
const SLICE: Duration = Duration::from_millis(4);
/// An ordinary live batch ends within this, and is better left alone.
const LIVE_UNDISTURBED: Duration = Duration::from_millis(15);
/// How long live spectra may hold up a batch at a stretch, and one of them hold up another.
const INTERRUPTION: Duration = Duration::from_millis(25);

/// When a thread last got on with its work. `None` while it waits for some.
#[derive(Default)]
pub(super) struct Progress(Mutex<Option<Instant>>);

impl Progress {
    pub fn note(&self) {
        *lock(&self.0) = Some(Instant::now());
    }

    pub fn rest(&self) {
        *lock(&self.0) = None;
    }

    pub fn silence(&self) -> Duration {
        lock(&self.0).map_or(Duration::ZERO, |last| last.elapsed())
    }
}

pub(super) type Spare = RefCell<Option<Box<dyn Worker>>>;

#[derive(Clone, Copy)]
enum Role<'a> {
    Batch(&'a Spare),
    /// In the middle of a batch of this call.
    Interrupting(&'a Origin),
}

pub(super) struct Supervision<'a> {
    queue: &'a Queue,
    progress: &'a Progress,
    role: Role<'a>,
    /// One for each spectrum, never none.
    origins: Vec<Arc<Origin>>,
    resumed: Cell<Instant>,
    /// Without the interruptions.
    time: Cell<Duration>,
    stopped: Cell<bool>,
}

impl<'a> Supervision<'a> {
    pub fn start(
        queue: &'a Queue,
        progress: &'a Progress,
        spare: &'a Spare,
        replies: &[Reply],
    ) -> Self {
        Self::new(queue, progress, Role::Batch(spare), replies)
    }

    fn new(queue: &'a Queue, progress: &'a Progress, role: Role<'a>, replies: &[Reply]) -> Self {
        progress.note();
        let origins = replies.iter().map(|reply| Arc::clone(&reply.origin)).collect();
        let (time, stopped) = Default::default();
        Self { queue, progress, role, origins, resumed: Cell::new(Instant::now()), time, stopped }
    }

    /// The worker moves in, so that a panic while a broken one is dropped is contained too.
    pub fn run(
        &self,
        mut worker: Box<dyn Worker>,
        tasks: &[Task],
    ) -> Result<(Box<dyn Worker>, Vec<Outcome>), String> {
        contain(move || match worker.sequence(tasks, Some(self))? {
            outcomes if outcomes.len() == tasks.len() => Ok((worker, outcomes)),
            outcomes => {
                Err(EngineError(format!("{} outcomes for {} spectra", outcomes.len(), tasks.len())))
            }
        })
    }

    /// Whether the batch was stopped midway, in which case its outcomes must not be used.
    pub fn has_stopped(&self) -> bool {
        self.stopped.get()
    }

    /// Call it before the answers go out, as they make the caller send more.
    pub fn finish(&self) {
        self.charge();
        let (time, count) = (self.time.get(), self.origins.len() as u32);
        histogram!("novostream_batch_size").record(count);
        histogram!("novostream_batch_duration_seconds").record(time);
        for same in self.origins.chunk_by(Arc::ptr_eq) {
            same[0].set_cost(time / count);
            if let Some(name) = &same[0].caller.name {
                histogram!("novostream_caller_worker_seconds", "caller" => Arc::clone(name))
                    .record(time * same.len() as u32 / count);
            }
        }
    }

    fn charge(&self) {
        let time = self.resumed.replace(Instant::now()).elapsed();
        self.time.set(self.time.get() + time);
        self.queue.charge(&self.origins, time);
    }

    fn serve_urgent(&self, spare: &Spare) {
        let (own, started) = (&self.origins[0], Instant::now());
        if own.priority == Priority::Live && self.time.get() < LIVE_UNDISTURBED {
            return;
        }
        while started.elapsed() < INTERRUPTION && spare.borrow().is_some() {
            let Some(urgent) = self.queue.take_urgent(own) else { break };
            spare.replace(spare.take().and_then(|worker| self.interrupt(worker, urgent)));
        }
        self.resumed.set(Instant::now());
    }

    /// Gives the worker back unless it has failed.
    fn interrupt(&self, worker: Box<dyn Worker>, urgent: Queued) -> Option<Box<dyn Worker>> {
        let (task, reply) = urgent;
        let (role, waited) = (Role::Interrupting(&self.origins[0]), reply.queued_at.elapsed());
        let inner = Supervision::new(self.queue, self.progress, role, std::slice::from_ref(&reply));
        let (worker, outcomes) = inner.run(worker, std::slice::from_ref(&task)).ok().unzip();
        inner.finish();
        match outcomes.and_then(|mut outcomes| outcomes.pop()).filter(|_| !inner.has_stopped()) {
            Some(outcome) => {
                record_wait(Priority::Live, waited);
                reply.send(task, Ok(outcome));
            }
            // It gets a batch of its own, where a failure is also looked into.
            None => {
                reply.origin.set_cost(COSTLY);
                self.queue.put_back((task, reply));
            }
        }
        worker
    }

    fn must_make_way(&self, interrupted: &Origin) -> bool {
        let (own, time) = (&self.origins[0], self.time.get());
        (time >= INTERRUPTION && self.queue.has_urgent(own, INTERRUPTION))
            || (time >= 2 * INTERRUPTION && self.queue.outranks(interrupted, own))
    }
}

impl Supervisor for Supervision<'_> {
    fn may_go_on(&self) -> bool {
        self.progress.note();
        if self.queue.is_closed() || self.origins.iter().all(|origin| origin.is_withdrawn()) {
            self.stopped.set(true);
        } else if !self.has_stopped() && self.resumed.get().elapsed() >= SLICE {
            self.charge();
            match self.role {
                Role::Batch(spare) => self.serve_urgent(spare),
                Role::Interrupting(interrupted) => {
                    self.stopped.set(self.must_make_way(interrupted))
                }
            }
        }
        !self.has_stopped()
    }
}

pub(super) fn record_wait(priority: Priority, wait: Duration) {
    histogram!("novostream_queue_wait_seconds", "priority" => priority.as_str()).record(wait);
}
