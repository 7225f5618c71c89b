//! The worker threads, and how they outlive a panic or a device error.
//!
//! A worker that fails is replaced, and its batch is tried again one spectrum at a time, so only
//! the spectra at fault fail. A thread that cannot make a new worker keeps trying; while none can,
//! all work fails at once.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{Arc, Mutex, mpsc},
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use metrics::{counter, histogram};

use super::{
    Answer, EngineWorker, Fault, Lane, Priority, Search, Task, Worker, lock,
    queue::{Queue, Reply},
};
use crate::{
    identify::Outcome,
    model::{Engine, EngineError},
};

const REPLACEMENT_INTERVAL: Duration = Duration::from_millis(500);

/// How to run one worker thread.
pub struct WorkerPlan {
    /// The most spectra in a batch.
    pub budget: usize,
    /// Called on the worker's thread, at the start and after each failure.
    pub make: Box<dyn Fn() -> Result<Box<dyn Worker>, EngineError> + Send>,
}

impl WorkerPlan {
    /// Workers on an engine, each warmed up with the searches of that moment.
    pub fn on_engine(
        engine: Engine,
        max_batch: Option<usize>,
        searches: impl Fn() -> Vec<Arc<Search>> + Send + 'static,
    ) -> Self {
        let make =
            move || Ok(Box::new(EngineWorker::warmed_up(engine, &searches())?) as Box<dyn Worker>);
        Self { budget: max_batch.unwrap_or(engine.batch_budget()), make: Box::new(make) }
    }
}

/// How many workers are in each state.
#[derive(Default)]
struct WorkerCounts {
    ready: usize,
    broken: usize,
}

struct Shared {
    queue: Arc<Queue>,
    counts: Mutex<WorkerCounts>,
    size: usize,
}

/// The queue with its workers. Dropping it stops them after their running batches.
pub struct Pool {
    shared: Arc<Shared>,
    threads: Vec<JoinHandle<()>>,
    /// The sum of the workers' largest batches.
    total_budget: usize,
}

impl Pool {
    /// Returns once every worker is warm, or with the error of one that cannot start.
    pub fn start(plans: Vec<WorkerPlan>, queue_capacity: usize) -> Result<Self, EngineError> {
        let queue = Arc::new(Queue::new(queue_capacity));
        let shared = Arc::new(Shared { queue, counts: Mutex::default(), size: plans.len() });
        let total_budget = plans.iter().map(|plan| plan.budget).sum();
        let mut pool = Self { shared, threads: Vec::new(), total_budget };
        let (report, reports) = mpsc::sync_channel(plans.len());
        for (number, plan) in plans.into_iter().enumerate() {
            let (shared, report) = (Arc::clone(&pool.shared), report.clone());
            let spawned =
                thread::Builder::new().name(format!("worker-{number}")).spawn(move || {
                    let mut worker_thread =
                        WorkerThread { shared, plan, worker: None, broken: None };
                    let started = worker_thread.ensure_worker().map_err(EngineError);
                    let runs = started.is_ok();
                    let _ = report.send(started);
                    drop(report);
                    if runs {
                        worker_thread.run();
                    }
                });
            pool.threads.push(
                spawned.map_err(|error| EngineError(format!("cannot start a worker: {error}")))?,
            );
        }
        drop(report);
        reports.into_iter().collect::<Result<(), _>>().map(|()| pool)
    }

    /// Lanes of one `caller` share a turn. `deliver` runs on a worker's thread and must not block.
    pub fn open(
        &self,
        priority: Priority,
        caller: u64,
        deliver: impl Fn(Answer) + Send + Sync + 'static,
    ) -> Lane {
        self.shared.queue.open(priority, caller, Arc::new(deliver))
    }

    pub fn size(&self) -> usize {
        self.shared.size
    }

    pub fn ready_workers(&self) -> usize {
        lock(&self.shared.counts).ready
    }

    /// How many unanswered spectra keep all batches full, with slack for a caller slow to wake.
    pub fn window(&self) -> usize {
        (4 * self.total_budget).max(64 * self.size())
    }

    pub fn depth(&self, priority: Priority) -> usize {
        self.shared.queue.depth(priority)
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.shared.queue.close();
        for thread in self.threads.drain(..) {
            thread.thread().unpark();
            let _ = thread.join();
        }
    }
}

/// One thread of the pool and the worker that it has now.
struct WorkerThread {
    shared: Arc<Shared>,
    plan: WorkerPlan,
    worker: Option<Box<dyn Worker>>,
    /// Why the last try to make a worker failed.
    broken: Option<String>,
}

impl WorkerThread {
    fn run(&mut self) {
        while !self.shared.queue.is_closed() {
            if self.ensure_worker().is_err() {
                thread::park_timeout(REPLACEMENT_INTERVAL);
            } else if let Some((priority, batch)) = self.shared.queue.take(self.plan.budget) {
                let started = Instant::now();
                let waits =
                    histogram!("novostream_queue_wait_seconds", "priority" => priority.as_str());
                batch.iter().for_each(|(_, reply)| {
                    waits.record(started.saturating_duration_since(reply.queued_at))
                });
                histogram!("novostream_batch_size").record(batch.len() as f64);
                self.answer(batch);
                histogram!("novostream_batch_duration_seconds").record(started.elapsed());
            }
        }
    }

    /// Makes a worker if there is none.
    fn ensure_worker(&mut self) -> Result<(), String> {
        if self.worker.is_some() {
            return Ok(());
        }
        let made = contain(|| (self.plan.make)());
        let mut counts = lock(&self.shared.counts);
        counts.broken -= usize::from(self.broken.is_some());
        self.broken = made.as_ref().err().cloned();
        match &made {
            Ok(_) => {
                counts.ready += 1;
                self.shared.queue.end_outage();
            }
            Err(cause) => {
                counts.broken += 1;
                if counts.broken == self.shared.size {
                    self.shared.queue.begin_outage(&format!("no worker can run: {cause}"));
                }
            }
        }
        made.map(|worker| self.worker = Some(worker))
    }

    fn answer(&mut self, mut batch: Vec<(Task, Reply)>) {
        while let Some(model) = batch.first().map(|(task, _)| Arc::clone(&task.search.model)) {
            let (tasks, replies): (Vec<_>, Vec<_>) =
                batch.extract_if(.., |(task, _)| Arc::ptr_eq(&task.search.model, &model)).unzip();
            let mut outcomes = self.attempt(&tasks).unwrap_or_default().into_iter();
            for (task, reply) in tasks.into_iter().zip(replies) {
                let result = outcomes.next().map_or_else(|| self.attempt_alone(&task), Ok);
                reply.send(task, result);
            }
        }
    }

    fn attempt_alone(&mut self, task: &Task) -> Result<Outcome, Fault> {
        let result =
            self.attempt(std::slice::from_ref(task)).map(|mut outcomes| outcomes.remove(0));
        // The spectrum is to blame only if a new worker passes its warm-up.
        result.map_err(|cause| match self.ensure_worker() {
            Ok(()) => Fault::Spectrum(cause),
            Err(cause) => Fault::Outage(format!("a worker failed and cannot be replaced: {cause}")),
        })
    }

    fn attempt(&mut self, tasks: &[Task]) -> Result<Vec<Outcome>, String> {
        if let Some(cause) = &self.broken {
            return Err(cause.clone());
        }
        self.ensure_worker()?;
        let mut worker = self.worker.take().ok_or("no worker")?;
        // The worker moves in, so that a panic while a broken one is dropped is contained too.
        let result = contain(move || match worker.sequence(tasks)? {
            outcomes if outcomes.len() == tasks.len() => Ok((worker, outcomes)),
            outcomes => {
                Err(EngineError(format!("{} outcomes for {} spectra", outcomes.len(), tasks.len())))
            }
        });
        let (worker, outcomes) = result.inspect_err(|cause| {
            lock(&self.shared.counts).ready -= 1;
            counter!("novostream_worker_failures_total").increment(1);
            tracing::error!(cause, spectra = tasks.len(), "a worker failed and is being replaced");
        })?;
        self.worker = Some(worker);
        Ok(outcomes)
    }
}

/// Turns a panic into an error.
pub(crate) fn contain<T>(work: impl FnOnce() -> Result<T, EngineError>) -> Result<T, String> {
    match catch_unwind(AssertUnwindSafe(work)) {
        Ok(result) => result.map_err(|error| error.0),
        Err(panic) => {
            let text = panic
                .downcast_ref::<String>()
                .map(String::as_str)
                .or(panic.downcast_ref::<&str>().copied());
            Err(format!("panic: {}", text.unwrap_or("no message")))
        }
    }
}
