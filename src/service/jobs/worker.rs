//! Starts the jobs that are next, and keeps their leases while they run.

use std::{sync::Arc, time::Duration};

use metrics::counter;
use rustc_hash::FxHashMap;
use tokio::{
    sync::watch,
    task::JoinSet,
    time::{sleep, timeout},
};

use super::{
    attempt::attempt,
    shared::{Jobs, random_id, until_store_answers},
    storage::{Candidate, Lease, Progress, Record},
};
use crate::{service::Phase, wire::JobState};

/// How soon another replica's job is seen.
const POLL_INTERVAL: Duration = Duration::from_millis(250);
/// How soon progress shows, and a cancelled job stops.
const RENEWAL_INTERVAL: Duration = Duration::from_millis(500);
/// How long the running jobs get to go back to the queue, as the server stops.
const REQUEUE_TIME: Duration = Duration::from_secs(2);
/// A job that has lost this many tries runs with no other beside it. If it is what kills the server,
/// the others then lose no more tries through it.
const LOST_UNTIL_ALONE: i64 = 2;

impl Jobs {
    /// Ends once the server drains, and the running jobs are back in the queue.
    pub async fn work(self: Arc<Self>) {
        let mut tasks = JoinSet::new();
        tokio::select! {
            biased;
            () = self.state.reaches(Phase::Draining) => {}
            () = self.keep_starting(&mut tasks) => {}
        }
        let _ = timeout(REQUEUE_TIME, async { while tasks.join_next().await.is_some() {} }).await;
    }

    async fn keep_starting(self: &Arc<Self>, tasks: &mut JoinSet<()>) {
        let (mut running, mut changes) = (FxHashMap::default(), self.changes.subscribe());
        loop {
            while let Some(candidate) = self.choose(running.values()).await {
                let lease = Lease { id: candidate.id.clone(), token: random_id() };
                if let Some(record) =
                    until_store_answers(&lease.id, || self.storage.queue.claim(&lease)).await
                {
                    self.changes.send_replace(());
                    running
                        .insert(tasks.spawn(Arc::clone(self).run(record, lease)).id(), candidate);
                }
            }
            tokio::select! {
                Some(ended) = tasks.join_next_with_id() => {
                    running.remove(&ended.map_or_else(|error| error.id(), |(id, ())| id));
                }
                _ = changes.changed() => {}
                () = sleep(POLL_INTERVAL) => {}
            }
        }
    }

    async fn choose<'a>(&self, running: impl Iterator<Item = &'a Candidate>) -> Option<Candidate> {
        let (running, settings) = (Vec::from_iter(running), &self.state.settings.jobs);
        let is_suspect = |job: &Candidate| job.lost >= LOST_UNTIL_ALONE;
        let is_full = running.len() >= settings.max_running_jobs;
        if is_full || running.iter().any(|job| is_suspect(job)) || !self.state.is_ready() {
            return None;
        }
        let has_room = |next: &Candidate| {
            let own = running.iter().filter(|job| job.owner == next.owner);
            own.count() < settings.max_running_jobs_per_caller
        };
        // The upkeep reports a database that is away.
        let candidates = self.storage.queue.candidates(running.len() + 1).await.ok()?;
        candidates.into_iter().find(has_room).filter(|next| running.is_empty() || !is_suspect(next))
    }

    async fn run(self: Arc<Self>, record: Record, lease: Lease) {
        let (queue, id) = (&self.storage.queue, &lease.id);
        tracing::info!(job = id, tries = record.job.tries, "job started");
        let (report, progress) = watch::channel(Progress::default());
        let ending = tokio::select! {
            ending = attempt(&self, &record, report) => ending,
            () = self.keep_lease(&lease, progress) => return self.leave(&record).await,
            () = self.state.reaches(Phase::Draining) => {
                return until_store_answers(&lease.id, || queue.release(&lease)).await;
            }
        };
        match ending {
            Ok(ending)
                if until_store_answers(&lease.id, || queue.finish(&lease, &ending)).await =>
            {
                let result = ending.result.as_ref().map(|(name, _)| name.as_str());
                self.record_end(id, ending.state(), result).await;
            }
            Ok(_) => self.leave(&record).await,
            Err(error) => self.lose(&lease, &format!("{error:#}")).await,
        }
    }

    /// Ends when the lease is no longer this try's.
    async fn keep_lease(&self, lease: &Lease, progress: watch::Receiver<Progress>) {
        let lease_time = Duration::from_secs_f64(self.state.settings.jobs.job_lease_seconds);
        loop {
            sleep(RENEWAL_INTERVAL.min(lease_time / 4)).await;
            let now = *progress.borrow();
            if matches!(self.storage.queue.renew(lease, now).await, Ok(false)) {
                return;
            }
        }
    }

    /// A try that has lost its lease may have stored a result after the job's files were removed.
    async fn leave(&self, Record { job, owner, .. }: &Record) {
        tracing::info!(job = job.id, "job stopped here: it was cancelled, deleted or taken over");
        let now = until_store_answers(&job.id, || self.storage.queue.get(owner, &job.id)).await;
        if now.as_ref().is_none_or(|now| now.job.state.has_ended()) {
            let kept = now.map(|now| now.result).filter(|name| !name.is_empty());
            let _ = self.storage.files.clear(&job.id, kept.as_deref()).await;
        }
    }

    pub(super) async fn lose(&self, lease: &Lease, cause: &str) {
        let Some(state) =
            until_store_answers(&lease.id, || self.storage.queue.lose(lease, cause)).await
        else {
            return;
        };
        counter!("novostream_job_tries_lost_total").increment(1);
        tracing::warn!(job = lease.id, "a try at a job was lost: {cause}");
        self.changes.send_replace(());
        if state == JobState::Failed {
            self.record_end(&lease.id, state, None).await;
        }
    }
}
