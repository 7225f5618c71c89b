//! The jobs' records, as callers add, read and remove them.

use std::time::{Duration, UNIX_EPOCH};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::{
    database::Database,
    sql::{Row, Value},
};
use crate::{
    service::jobs::request::Request,
    settings::JobSettings,
    wire::{Job, JobState},
};

/// What [`Record::read`] takes, but for the summary, which follows them.
pub(super) const COLUMNS: &str = "number, id, owner, fingerprint, request, result, lease, state, \
    revision, tries, spectra, progress, submitted, started, ended, expires, notes";
pub(super) const WHOLE_PROGRESS: f64 = 10_000.0;
/// Files that were never accepted as a job are removed after this many milliseconds.
const STORING_TIME: i64 = 24 * 3600 * 1000;

pub struct Queue {
    pub(super) database: Database,
    /// In milliseconds.
    pub(super) retention: i64,
    pub(super) lease_time: i64,
    pub(super) max_tries: i64,
}

pub struct Record {
    pub job: Job,
    pub number: i64,
    pub owner: String,
    pub fingerprint: String,
    pub request: Request,
    /// The name of its stored run, if it has one.
    pub result: String,
    pub lease: String,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Notes {
    pub warnings: Vec<String>,
    pub failure: Option<String>,
}

#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub queued: u64,
    pub running: u64,
    pub bytes: u64,
}

impl Record {
    fn read(mut row: Row) -> Result<Self> {
        let time = |milliseconds: i64| {
            let time = UNIX_EPOCH + Duration::from_millis(milliseconds.unsigned_abs());
            (milliseconds > 0).then(|| humantime::format_rfc3339_millis(time).to_string())
        };
        let (number, id, owner, fingerprint) =
            (row.number()?, row.text()?, row.text()?, row.text()?);
        let request: Request = serde_json::from_str(&row.text()?)?;
        let (result, lease) = (row.text()?, row.text()?);
        let job = Job {
            id,
            state: JobState::named(&row.text()?).map_err(anyhow::Error::msg)?,
            revision: row.number()? as u64,
            tries: row.number()? as u32,
            spectra: row.number()? as u64,
            progress: row.number()? as f64 / WHOLE_PROGRESS,
            submitted: time(row.number()?).unwrap_or_default(),
            started: time(row.number()?),
            ended: time(row.number()?),
            expires: time(row.number()?),
            files: request.uploads.iter().chain(&request.paths).cloned().collect(),
            settings: request.settings.clone(),
            has_result: !result.is_empty(),
            warnings: Vec::new(),
            failure: None,
            summary: None,
        };
        let Notes { warnings, failure } = serde_json::from_str(&row.text()?)?;
        let job = Job { warnings, failure, summary: serde_json::from_str(&row.text()?)?, ..job };
        Ok(Self { job, number, owner, fingerprint, request, result, lease })
    }
}

impl Queue {
    pub(super) fn new(database: Database, settings: &JobSettings) -> Self {
        Self {
            database,
            retention: (settings.job_retention_seconds * 1000.0) as i64,
            lease_time: (settings.job_lease_seconds * 1000.0) as i64,
            max_tries: settings.max_job_tries.into(),
        }
    }

    pub(super) async fn record<const N: usize>(
        &self,
        statement: &str,
        values: [Value; N],
    ) -> Result<Option<Record>> {
        self.database.query(statement, values).await?.pop().map(Record::read).transpose()
    }

    /// Notes a job before its files are stored, so that no crash leaves a file without a record.
    pub async fn reserve(
        &self,
        id: &str,
        owner: &str,
        fingerprint: &str,
        request: &Request,
    ) -> Result<()> {
        let statement = "INSERT INTO jobs (id, owner, state, fingerprint, request, expires)
            VALUES ($1, $2, 'hidden', $3, $4, {now} + $5)";
        let request = Value::Text(serde_json::to_string(request)?);
        let values = [id.into(), owner.into(), fingerprint.into(), request, STORING_TIME.into()];
        self.database.query(statement, values).await.map(drop)
    }

    /// Queues a job whose files are stored. It fails if another of its owner's has this key.
    pub async fn accept(&self, id: &str, key: &str, bytes: u64) -> Result<Record> {
        let statement = format!(
            "UPDATE jobs SET state = 'queued', idempotency_key = $2, bytes = $3, revision = 1,
                submitted = {{now}}, due = {{now}}, expires = 0
            WHERE id = $1 AND state = 'hidden' AND expires > {{now}} RETURNING {COLUMNS}, summary"
        );
        let record =
            self.record(&statement, [id.into(), key.into(), (bytes as i64).into()]).await?;
        record.context("the job's files took too long to store")
    }

    /// Lets the files of a job that was not accepted go.
    pub async fn abandon(&self, id: &str) -> Result<()> {
        let statement = "UPDATE jobs SET expires = 1 WHERE id = $1 AND state = 'hidden'";
        self.database.query(statement, [id.into()]).await.map(drop)
    }

    pub async fn get(&self, owner: &str, id: &str) -> Result<Option<Record>> {
        let statement = format!(
            "SELECT {COLUMNS}, summary FROM jobs WHERE id = $1 AND owner = $2 AND state <> 'hidden'"
        );
        self.record(&statement, [id.into(), owner.into()]).await
    }

    pub async fn with_key(&self, owner: &str, key: &str) -> Result<Option<Record>> {
        if key.is_empty() {
            return Ok(None);
        }
        let statement = format!(
            "SELECT {COLUMNS}, summary FROM jobs
            WHERE owner = $1 AND idempotency_key = $2 AND idempotency_key <> ''"
        );
        self.record(&statement, [owner.into(), key.into()]).await
    }

    /// Those with a number below `before`, newest first and without their summaries.
    pub async fn list(
        &self,
        owner: &str,
        state: Option<JobState>,
        before: i64,
        limit: u32,
    ) -> Result<Vec<Record>> {
        let statement = format!(
            "SELECT {COLUMNS}, 'null' FROM jobs
            WHERE owner = $1 AND number < $2 AND state <> 'hidden' AND $3 IN ('', state)
            ORDER BY number DESC LIMIT $4"
        );
        let state = state.map_or("", JobState::as_str);
        let values = [owner.into(), before.into(), state.into(), i64::from(limit).into()];
        self.database.query(&statement, values).await?.into_iter().map(Record::read).collect()
    }

    /// `None` if it is not there, or has ended.
    pub async fn cancel(&self, owner: &str, id: &str) -> Result<Option<Record>> {
        let statement = format!(
            "UPDATE jobs SET state = 'cancelled', revision = revision + 1, lease = '', bytes = 0,
                ended = {{now}}, expires = {{now}} + $3
            WHERE id = $1 AND owner = $2 AND state IN ('queued', 'running')
            RETURNING {COLUMNS}, summary"
        );
        self.record(&statement, [id.into(), owner.into(), self.retention.into()]).await
    }

    /// The first step of deleting a job. It is false if there is no such job.
    pub async fn hide(&self, owner: &str, id: &str) -> Result<bool> {
        let statement = "UPDATE jobs SET state = 'hidden', idempotency_key = '', lease = '',
                bytes = 0, expires = 1
            WHERE id = $1 AND owner = $2 AND state <> 'hidden' RETURNING id";
        Ok(!self.database.query(statement, [id.into(), owner.into()]).await?.is_empty())
    }

    /// The last step, once its files are gone.
    pub async fn forget(&self, id: &str) -> Result<()> {
        let statement = "DELETE FROM jobs WHERE id = $1 AND state = 'hidden'";
        self.database.query(statement, [id.into()]).await.map(drop)
    }

    /// The owner and id of some jobs that are to be deleted.
    pub async fn expired(&self) -> Result<Vec<(String, String)>> {
        let statement =
            "SELECT owner, id FROM jobs WHERE expires > 0 AND expires <= {now} LIMIT 100";
        let rows = self.database.query(statement, []).await?;
        rows.into_iter().map(|mut row| Ok((row.text()?, row.text()?))).collect()
    }

    /// Of all owners, and of this one.
    pub async fn usage(&self, owner: &str) -> Result<(Usage, Usage)> {
        let statement = "SELECT owner, queued, running, bytes FROM owners
            WHERE queued > 0 OR running > 0 OR bytes > 0";
        let (mut all, mut own) = (Usage::default(), Usage::default());
        for mut row in self.database.query(statement, []).await? {
            let is_own = row.text()? == owner;
            let mut count = || row.number().map(|count| count as u64);
            let usage = Usage { queued: count()?, running: count()?, bytes: count()? };
            all.queued += usage.queued;
            all.running += usage.running;
            all.bytes += usage.bytes;
            own = if is_own { usage } else { own };
        }
        Ok((all, own))
    }

    /// In seconds, and 0 with none.
    pub async fn age_of_oldest_queued(&self) -> Result<f64> {
        let statement = "SELECT {now} - submitted FROM jobs WHERE state = 'queued'
            ORDER BY submitted LIMIT 1";
        let row = self.database.query(statement, []).await?.pop();
        Ok(row.map_or(Ok(0), |mut row| row.number())?.max(0) as f64 / 1000.0)
    }
}
