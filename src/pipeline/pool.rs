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

use metrics::counter;

use super::{
    Answer, Batching, Caller, EngineWorker, Fault, Lane, Priority, Search, Task, Worker,
    backlogs::Queued,
    lock,
    queue::{Queue, STOPPED},
    supervision::{Progress, Spare, Supervision, record_wait},
};
use crate::{
    identify::Outcome,
    model::{Device, Engine, EngineError},
};

const REPLACEMENT_INTERVAL: Duration = Duration::from_millis(500);
/// A thread that hangs must not keep the pool from stopping.
const PATIENCE_AT_STOP: Duration = Duration::from_secs(2);

/// How to run one worker thread.
pub struct WorkerPlan {
    pub batching: Batching,
    /// Whether it keeps a second worker, with which a live spectrum can interrupt a batch.
    pub has_spare: bool,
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
        let batching = Batching {
            most_spectra: max_batch.unwrap_or(engine.batch_budget()),
            mixes_calls: matches!(engine, Engine::Torch(Device::Cuda(_))),
        };
        Self { batching, has_spare: false, make: Box::new(make) }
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
    /// One for each thread.
    progress: Vec<Progress>,
}

/// The queue with its workers. Dropping it stops them.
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
        let progress = plans.iter().map(|_| Progress::default()).collect();
        let shared = Arc::new(Shared { queue, counts: Mutex::default(), progress });
        let total_budget = plans.iter().map(|plan| plan.batching.most_spectra).sum();
        let mut pool = Self { shared, threads: Vec::new(), total_budget };
        let (report, reports) = mpsc::sync_channel(plans.len());
        for (number, plan) in plans.into_iter().enumerate() {
            let (shared, report) = (Arc::clone(&pool.shared), report.clone());
            let spawned =
                thread::Builder::new().name(format!("worker-{number}")).spawn(move || {
                    let (shared, spare) = (&*shared, &Spare::default());
                    let progress = &shared.progress[number];
                    let mut worker_thread =
                        WorkerThread { shared, progress, plan, worker: None, spare, broken: None };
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

    /// Lanes of one `caller` share its time. `deliver` runs on a worker's thread and must not block.
    pub fn open(
        &self,
        priority: Priority,
        caller: Caller,
        deliver: impl Fn(Answer) + Send + Sync + 'static,
    ) -> Lane {
        Lane::open(&self.shared.queue, priority, caller, deliver)
    }

    pub fn size(&self) -> usize {
        self.shared.progress.len()
    }

    /// How many have made no progress for this long: they hang, or their device keeps failing.
    pub fn stuck_workers(&self, patience: Duration) -> usize {
        self.shared.progress.iter().filter(|progress| progress.silence() >= patience).count()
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
        self.threads.iter().for_each(|thread| thread.thread().unpark());
        let asked = Instant::now();
        while !self.threads.iter().all(JoinHandle::is_finished)
            && asked.elapsed() < PATIENCE_AT_STOP
        {
            thread::sleep(Duration::from_micros(200));
        }
    }
}

/// One thread of the pool and the workers that it has now.
struct WorkerThread<'a> {
    shared: &'a Shared,
    progress: &'a Progress,
    plan: WorkerPlan,
    worker: Option<Box<dyn Worker>>,
    spare: &'a Spare,
    /// Why the last try to make a worker failed.
    broken: Option<String>,
}

impl WorkerThread<'_> {
    fn run(&mut self) {
        while !self.shared.queue.is_closed() {
            if self.ensure_worker().is_err() {
                thread::park_timeout(REPLACEMENT_INTERVAL);
                continue;
            }
            self.progress.rest();
            let batch = self.shared.queue.take(self.plan.batching);
            for (_, reply) in &batch {
                record_wait(reply.origin.priority, reply.queued_at.elapsed());
            }
            self.answer(batch);
        }
    }

    /// Makes a worker if there is none, and then the spare.
    fn ensure_worker(&mut self) -> Result<(), String> {
        if self.worker.is_none() {
            self.replace_worker()?;
        }
        if self.plan.has_spare && self.spare.borrow().is_none() {
            self.spare.replace(contain(|| (self.plan.make)()).ok());
        }
        Ok(())
    }

    fn replace_worker(&mut self) -> Result<(), String> {
        let made = contain(|| (self.plan.make)());
        let mut counts = lock(&self.shared.counts);
        counts.broken -= usize::from(self.broken.is_some());
        self.broken = made.as_ref().err().cloned();
        match &made {
            Ok(_) => {
                counts.ready += 1;
                self.progress.note();
                self.shared.queue.end_outage();
            }
            Err(cause) => {
                counts.broken += 1;
                if counts.broken == self.shared.progress.len() {
                    self.shared.queue.begin_outage(&format!("no worker can run: {cause}"));
                }
            }
        }
        made.map(|worker| self.worker = Some(worker))
    }

    fn answer(&mut self, mut batch: Vec<Queued>) {
        while let Some(model) = batch.first().map(|(task, _)| Arc::clone(task.model())) {
            let (tasks, replies): (Vec<_>, Vec<_>) =
                batch.extract_if(.., |(task, _)| Arc::ptr_eq(task.model(), &model)).unzip();
            let supervision =
                Supervision::start(&self.shared.queue, self.progress, self.spare, &replies);
            let results: Vec<_> = match self.attempt(&tasks, &supervision) {
                Ok(outcomes) => outcomes.into_iter().map(Ok).collect(),
                Err(_) => tasks.iter().map(|task| self.attempt_alone(task, &supervision)).collect(),
            };
            supervision.finish();
            for ((task, reply), result) in tasks.into_iter().zip(replies).zip(results) {
                let stopped = supervision.has_stopped().then(|| Fault::Outage(STOPPED.into()));
                reply.send(task, stopped.map_or(result, Err));
            }
        }
    }

    fn attempt_alone(&mut self, task: &Task, supervision: &Supervision) -> Result<Outcome, Fault> {
        let result = self.attempt(std::slice::from_ref(task), supervision);
        // The spectrum is to blame only if a new worker passes its warm-up.
        result.map(|mut outcomes| outcomes.remove(0)).map_err(|cause| match self.ensure_worker() {
            Ok(()) => Fault::Spectrum(cause),
            Err(cause) => Fault::Outage(format!("a worker failed and cannot be replaced: {cause}")),
        })
    }

    fn attempt(
        &mut self,
        tasks: &[Task],
        supervision: &Supervision,
    ) -> Result<Vec<Outcome>, String> {
        if let Some(cause) = &self.broken {
            return Err(cause.clone());
        }
        self.ensure_worker()?;
        let worker = self.worker.take().ok_or("no worker")?;
        let (worker, outcomes) = supervision.run(worker, tasks).inspect_err(|cause| {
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
