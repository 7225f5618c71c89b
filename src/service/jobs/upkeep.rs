//! What every server does for all jobs: it takes up those of a server that died, deletes those that
//! have expired, and reports on the queue.

use std::time::Duration;

use anyhow::Result;
use metrics::{counter, gauge};
use tokio::time::{Instant, sleep};

use super::shared::Jobs;

const INTERVAL: Duration = Duration::from_millis(500);
const DIED: &str =
    "its server died while it ran. Does the run need more memory than the server has?";

impl Jobs {
    /// Before any job starts. With a store of its own, a server knows that the one before it is dead.
    pub async fn recover(&self) -> Result<()> {
        if !self.storage.is_shared {
            self.storage.queue.end_all_leases().await?;
            self.take_over().await?;
        }
        Ok(())
    }

    /// Never ends.
    pub async fn keep_up(&self) {
        tokio::join!(self.keep_watching(), self.keep_deleting());
    }

    async fn keep_watching(&self) {
        // No lease can be renewed while the database is away, so the replicas get time for that.
        let grace = Duration::from_secs_f64(self.state.settings.jobs.job_lease_seconds / 2.0);
        let (mut up_since, mut was_up) = (Instant::now(), true);
        loop {
            let watched = async {
                let asked = Instant::now();
                self.report().await?;
                if !was_up || asked.elapsed() > grace {
                    up_since = Instant::now();
                }
                match self.storage.is_shared && up_since.elapsed() > grace {
                    true => self.take_over().await,
                    false => Ok(()),
                }
            };
            let watched = watched.await;
            match &watched {
                Err(error) if was_up => tracing::error!("the job database is away: {error:#}"),
                Ok(()) if !was_up => tracing::info!("the job database is back"),
                _ => {}
            }
            was_up = watched.is_ok();
            gauge!("novostream_job_database_up").set(u8::from(was_up));
            sleep(INTERVAL).await;
        }
    }

    async fn take_over(&self) -> Result<()> {
        for lease in self.storage.queue.lapsed().await? {
            self.lose(&lease, DIED).await;
        }
        Ok(())
    }

    async fn report(&self) -> Result<()> {
        let (queue, settings) = (&self.storage.queue, &self.state.settings.jobs);
        let (usage, _) = queue.usage("").await?;
        gauge!("novostream_jobs_queued").set(usage.queued as f64);
        gauge!("novostream_jobs_running").set(usage.running as f64);
        gauge!("novostream_job_bytes").set(usage.bytes as f64);
        gauge!("novostream_jobs_queued_limit").set(settings.max_queued_jobs as f64);
        gauge!("novostream_job_bytes_limit").set(settings.max_job_bytes as f64);
        gauge!("novostream_oldest_queued_job_seconds").set(queue.age_of_oldest_queued().await?);
        Ok(())
    }

    async fn keep_deleting(&self) {
        let mut was_well = true;
        loop {
            let deleted = self.delete_expired().await;
            if let Err(error) = &deleted {
                counter!("novostream_job_store_errors_total").increment(1);
                was_well.then(|| tracing::warn!("cannot delete the expired jobs: {error:#}"));
            }
            was_well = deleted.is_ok();
            sleep(INTERVAL).await;
        }
    }

    async fn delete_expired(&self) -> Result<()> {
        let expired = self.storage.queue.expired().await?;
        for (owner, id) in &expired {
            self.storage.queue.hide(owner, id).await?;
        }
        // One job whose files cannot be removed must not keep the others.
        let mut removed = Ok(());
        for (_, id) in &expired {
            removed = removed.and(self.remove_hidden(id).await);
        }
        removed
    }
}
