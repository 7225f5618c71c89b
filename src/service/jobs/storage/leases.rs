//! The jobs' records, as workers take and end them. Every change names the lease that it rests on,
//! so a try that has lost its lease changes nothing, and a job ends exactly once.

use anyhow::Result;

use super::{
    queue::{COLUMNS, Notes, Queue, Record, WHOLE_PROGRESS},
    sql::Value,
};
use crate::wire::JobState;

const HELD: &str = "id = $1 AND lease = $2 AND state = 'running'";
const REQUEUED: &str =
    "state = 'queued', revision = revision + 1, lease = '', spectra = 0, progress = 0, started = 0";

/// The next job of one owner.
pub struct Candidate {
    pub id: String,
    pub owner: String,
    /// How many of its tries came to nothing.
    pub lost: i64,
}

#[derive(Clone)]
pub struct Lease {
    pub id: String,
    pub token: String,
}

#[derive(Clone, Copy, Default)]
pub struct Progress {
    pub spectra: u64,
    pub share: f64,
}

#[derive(Default)]
pub struct Ending {
    pub progress: Progress,
    /// The name and size of the stored run.
    pub result: Option<(String, u64)>,
    pub warnings: Vec<String>,
    pub failure: Option<String>,
    pub summary: Option<serde_json::Value>,
}

impl Lease {
    fn values(&self) -> [Value; 2] {
        [self.id.as_str().into(), self.token.as_str().into()]
    }
}

impl Progress {
    fn values(self) -> [Value; 2] {
        [(self.spectra as i64).into(), ((self.share.min(1.0) * WHOLE_PROGRESS) as i64).into()]
    }
}

impl Ending {
    pub fn state(&self) -> JobState {
        if self.failure.is_some() { JobState::Failed } else { JobState::Done }
    }
}

impl Queue {
    /// The owner with the fewest running jobs comes first, and then the one that waited longest.
    pub async fn candidates(&self, limit: usize) -> Result<Vec<Candidate>> {
        let statement = "SELECT jobs.id, jobs.owner, jobs.lost FROM owners CROSS JOIN jobs
            WHERE owners.queued > 0 AND jobs.number = (
                SELECT number FROM jobs AS waiting
                WHERE state = 'queued' AND waiting.owner = owners.owner AND due <= {now}
                ORDER BY due, number LIMIT 1)
            ORDER BY owners.running, owners.last_started, jobs.number LIMIT $1";
        let rows = self.database.query(statement, [(limit as i64).into()]).await?.into_iter();
        rows.map(|mut row| {
            Ok(Candidate { id: row.text()?, owner: row.text()?, lost: row.number()? })
        })
        .collect()
    }

    /// `None` if another replica was quicker. Asking again with the same lease is harmless.
    pub async fn claim(&self, lease: &Lease) -> Result<Option<Record>> {
        let statement = format!(
            "UPDATE jobs SET state = 'running', revision = revision + 1, lease = $2,
                tries = tries + CAST(state = 'queued' AS INTEGER), started = {{now}},
                lease_ends = {{now}} + $3
            WHERE id = $1 AND state = 'queued' OR {HELD} RETURNING {COLUMNS}, summary"
        );
        let [id, token] = lease.values();
        self.record(&statement, [id, token, self.lease_time.into()]).await
    }

    /// False if the job was cancelled, deleted or taken over.
    pub async fn renew(&self, lease: &Lease, progress: Progress) -> Result<bool> {
        let statement = format!(
            "UPDATE jobs SET revision = revision + CAST(spectra <> $3 AS INTEGER), spectra = $3,
                progress = $4, lease_ends = {{now}} + $5
            WHERE {HELD} RETURNING id"
        );
        let ([id, token], [spectra, share]) = (lease.values(), progress.values());
        let values = [id, token, spectra, share, self.lease_time.into()];
        Ok(!self.database.query(&statement, values).await?.is_empty())
    }

    /// Whether this lease has ended the job, now or in a call whose answer was lost.
    pub async fn finish(&self, lease: &Lease, ending: &Ending) -> Result<bool> {
        let statement = format!(
            "UPDATE jobs SET state = $3, revision = revision + 1, spectra = $4, progress = $5,
                result = $6, bytes = $7, notes = $8, summary = $9, ended = {{now}},
                expires = {{now}} + $10
            WHERE {HELD} RETURNING id"
        );
        let notes = Notes { warnings: ending.warnings.clone(), failure: ending.failure.clone() };
        let (result, bytes) = ending.result.clone().unwrap_or_default();
        let ([id, token], [spectra, share]) = (lease.values(), ending.progress.values());
        let values = [
            id,
            token,
            ending.state().as_str().into(),
            spectra,
            share,
            Value::Text(result),
            (bytes as i64).into(),
            Value::Text(serde_json::to_string(&notes)?),
            Value::Text(serde_json::to_string(&ending.summary)?),
            self.retention.into(),
        ];
        let earlier = "SELECT id FROM jobs WHERE id = $1 AND lease = $2";
        Ok(!self.database.query(&statement, values).await?.is_empty()
            || !self.database.query(earlier, lease.values()).await?.is_empty())
    }

    /// Gives a job its place in the queue back, and does not count the try against it.
    pub async fn release(&self, lease: &Lease) -> Result<()> {
        let statement = format!("UPDATE jobs SET {REQUEUED} WHERE {HELD}");
        self.database.query(&statement, lease.values()).await.map(drop)
    }

    /// Counts a try as lost, and gives the state that the job has then. The first time, the job
    /// keeps its place. After that it goes behind its owner's others, and waits a little.
    pub async fn lose(&self, lease: &Lease, cause: &str) -> Result<Option<JobState>> {
        let statement = format!(
            "UPDATE jobs SET {REQUEUED}, lost = lost + 1,
                due = CASE WHEN lost = 0 THEN due ELSE {{now}} + 500 * lost END
            WHERE {HELD} AND lost + 1 < $3 RETURNING id"
        );
        let [id, token] = lease.values();
        if !self.database.query(&statement, [id, token, self.max_tries.into()]).await?.is_empty() {
            return Ok(Some(JobState::Queued));
        }
        let failure =
            format!("given up at the limit of max_job_tries = {}: {cause}", self.max_tries);
        let ending = Ending { failure: Some(failure), ..Ending::default() };
        Ok(self.finish(lease, &ending).await?.then_some(JobState::Failed))
    }

    /// The leases that were not renewed in time.
    pub async fn lapsed(&self) -> Result<Vec<Lease>> {
        let statement = "SELECT id, lease FROM jobs WHERE state = 'running' AND lease_ends < {now}";
        let rows = self.database.query(statement, []).await?.into_iter();
        rows.map(|mut row| Ok(Lease { id: row.text()?, token: row.text()? })).collect()
    }

    /// For a server that has the database to itself, as it starts: what was under way has stopped.
    pub async fn end_all_leases(&self) -> Result<()> {
        self.database.query("UPDATE jobs SET lease_ends = 0 WHERE state = 'running'", []).await?;
        let storing = "UPDATE jobs SET expires = 1 WHERE state = 'hidden'";
        self.database.query(storing, []).await.map(drop)
    }
}
