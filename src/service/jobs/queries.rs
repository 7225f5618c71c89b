//! Getting, listing, cancelling and deleting a caller's jobs.

use std::time::Duration;

use tokio::time::{Instant, sleep_until};

use super::{
    shared::{Jobs, Owner, store_unavailable},
    storage::Record,
};
use crate::{
    service::{CallError, Phase},
    wire::{Job, JobPage, JobState},
};

/// Proxies commonly drop a request that is silent for longer.
const LONGEST_WAIT_SECONDS: f64 = 60.0;
const POLL_INTERVAL: Duration = Duration::from_millis(250);
const USUAL_PAGE: u32 = 100;
const LONGEST_PAGE: u32 = 1000;

#[derive(Default, clap::Parser)]
pub struct WaitQuery {
    /// Wait up to this many seconds, and at most 60, for the job to end
    #[arg(long, value_name = "N", default_value_t = 0.0)]
    pub wait: f64,
    /// End the wait also when the job has another revision than this
    #[arg(long, value_name = "N")]
    pub revision: Option<u64>,
}

#[derive(clap::Parser)]
pub struct ListQuery {
    /// Only the jobs in this state
    #[arg(long, ignore_case = true)]
    pub state: Option<JobState>,
    /// The most jobs on the page: 100 unless given, and at most 1,000
    #[arg(long, value_name = "N")]
    pub limit: Option<u32>,
    /// The next_page of the answer before
    #[arg(long, default_value = "")]
    pub page: String,
}

impl Jobs {
    pub(super) async fn record(&self, owner: &Owner, id: &str) -> Result<Record, CallError> {
        let record = self.storage.queue.get(&owner.0, checked(id)?).await;
        record.map_err(store_unavailable)?.ok_or_else(no_such_job)
    }

    pub async fn get(&self, owner: &Owner, id: &str, query: WaitQuery) -> Result<Job, CallError> {
        let wait = Duration::try_from_secs_f64(query.wait.clamp(0.0, LONGEST_WAIT_SECONDS));
        let end = Instant::now() + wait.unwrap_or_default();
        let mut changes = self.changes.subscribe();
        loop {
            let job = self.record(owner, id).await?.job;
            let has_changed = query.revision.is_some_and(|revision| revision != job.revision);
            let is_over = Instant::now() >= end || self.state.phase() >= Phase::Draining;
            if job.state.has_ended() || has_changed || is_over {
                return Ok(job);
            }
            tokio::select! {
                _ = changes.changed() => {}
                () = sleep_until(end.min(Instant::now() + POLL_INTERVAL)) => {}
            }
        }
    }

    pub async fn list(&self, owner: &Owner, query: ListQuery) -> Result<JobPage, CallError> {
        let before = if query.page.is_empty() { Ok(i64::MAX) } else { query.page.parse() };
        let advice = "page: give the next_page of the answer before";
        let before = before.or(Err(CallError::Invalid(advice.into())))?;
        let limit = query.limit.filter(|&limit| limit > 0).unwrap_or(USUAL_PAGE).min(LONGEST_PAGE);
        let records = self.storage.queue.list(&owner.0, query.state, before, limit + 1).await;
        let mut records = records.map_err(store_unavailable)?;
        let has_more = records.len() > limit as usize;
        records.truncate(limit as usize);
        let next_page = records.last().filter(|_| has_more).map(|last| last.number.to_string());
        Ok(JobPage { jobs: records.into_iter().map(|record| record.job).collect(), next_page })
    }

    pub async fn cancel(&self, owner: &Owner, id: &str) -> Result<Job, CallError> {
        match self.storage.queue.cancel(&owner.0, checked(id)?).await.map_err(store_unavailable)? {
            Some(record) => {
                self.record_end(id, JobState::Cancelled, None).await;
                Ok(record.job)
            }
            None => Ok(self.record(owner, id).await?.job),
        }
    }

    pub async fn delete(&self, owner: &Owner, id: &str) -> Result<(), CallError> {
        if !self.storage.queue.hide(&owner.0, checked(id)?).await.map_err(store_unavailable)? {
            return Err(no_such_job());
        }
        self.changes.send_replace(());
        // The job is gone for its caller, and the upkeep removes what this cannot.
        let _ = self.remove_hidden(id).await;
        Ok(())
    }

    pub(super) async fn remove_hidden(&self, id: &str) -> anyhow::Result<()> {
        self.storage.files.clear(id, None).await?;
        self.storage.queue.forget(id).await
    }
}

fn checked(id: &str) -> Result<&str, CallError> {
    id.bytes().all(|byte| byte.is_ascii_hexdigit()).then_some(id).ok_or_else(no_such_job)
}

fn no_such_job() -> CallError {
    CallError::NotFound("you have no job of that id; it may have expired or been deleted".into())
}
