//! What all calls and workers of a server's jobs share.

use std::{sync::Arc, time::Duration};

use http::{HeaderMap, header::AUTHORIZATION};
use metrics::counter;
use sha2::{Digest, Sha256};
use tokio::sync::{Mutex, Semaphore, watch};

use super::{folders::InputFolders, storage::Storage};
use crate::{
    pipeline::{Caller, Priority},
    service::{
        CallError, State,
        admission::within_time,
        budget::Budget,
        record::{CallRecord, JobMethod, named_caller},
    },
    wire::JobState,
};

/// No token's name holds a colon.
const UNNAMED: &str = "token:";
const RETRY_PAUSE: Duration = Duration::from_millis(250);

pub struct Jobs {
    pub state: Arc<State>,
    pub(super) storage: Storage,
    pub(super) folders: InputFolders,
    /// Sent when this server has changed a job's state. Other replicas' changes are polled for.
    pub(super) changes: watch::Sender<()>,
    /// The uploads that are arriving, and not yet counted among the stored bytes.
    pub(super) arriving_bytes: Arc<Budget>,
    /// Held from the last look at the limits until a job is queued.
    pub(super) accepting: Mutex<()>,
    /// Each output that is being made has a thread.
    pub(super) outputs: Arc<Semaphore>,
}

/// Whose a job is: a token's name, a digest of a token that has none, or empty without tokens.
#[derive(Clone)]
pub struct Owner(pub(super) String);

impl Owner {
    /// As the workers know it, so that a caller's jobs and calls have one share between them.
    pub(super) fn caller(&self) -> Caller {
        let caller = named_caller(self.0.as_str().into());
        let has_name = !self.0.is_empty() && !self.0.starts_with(UNNAMED);
        Caller { name: caller.name.filter(|_| has_name), ..caller }
    }
}

impl Jobs {
    pub fn open(state: Arc<State>) -> anyhow::Result<Self> {
        let settings = &state.settings.jobs;
        let max_bytes = settings.max_job_bytes.try_into().unwrap_or(usize::MAX);
        Ok(Self {
            folders: InputFolders::new(&settings.job_input_folders)?,
            storage: Storage::open(settings)?,
            changes: watch::Sender::new(()),
            arriving_bytes: Budget::new("max_job_bytes", max_bytes),
            accepting: Mutex::new(()),
            outputs: Arc::new(Semaphore::new(state.settings.max_uploads)),
            state,
        })
    }

    /// Of a call that has been authenticated.
    pub fn owner(&self, record: &CallRecord, headers: &HeaderMap) -> Owner {
        let token = headers.get(AUTHORIZATION).filter(|_| self.state.settings.token_file.is_some());
        let token = token.and_then(|header| header.to_str().ok()?.split_once(' '));
        let digest = token.map(|(_, token)| format!("{UNNAMED}{:x}", Sha256::digest(token.trim())));
        Owner(record.caller().name.map(|name| name.to_string()).or(digest).unwrap_or_default())
    }

    /// Answers a call within its time, and records how it ended.
    pub async fn call<T>(
        &self,
        method: JobMethod,
        mut record: CallRecord,
        answer: impl Future<Output = Result<T, CallError>>,
    ) -> Result<T, CallError> {
        let caller = record.caller().id;
        // A server that drains waits for the calls that hold a slot.
        let slots = usize::from(matches!(method, JobMethod::Submit | JobMethod::Result));
        let admitted = async {
            let _slot = self.state.budgets(Priority::Bulk).calls.try_take(caller, slots)?;
            answer.await
        };
        let answered = within_time(&self.state, record.expiry(), admitted).await;
        answered.inspect(|_| record.succeed()).inspect_err(|error| record.fail(error))
    }

    /// Counts and logs a job that this server has ended, and frees the files that it no longer needs.
    pub(super) async fn record_end(&self, id: &str, state: JobState, result: Option<&str>) {
        counter!("novostream_jobs_ended_total", "state" => state.as_str()).increment(1);
        tracing::info!(job = id, state = state.as_str(), "job ended");
        self.changes.send_replace(());
        if let Err(error) = self.storage.files.clear(id, result).await {
            tracing::warn!(job = id, "its uploads stay until it is deleted: {error:#}");
        }
    }
}

pub(super) fn random_id() -> String {
    format!("{:032x}", rand::random::<u128>())
}

/// The cause names the server's own files and hosts, so only the log gets it.
pub(super) fn store_unavailable(error: impl Into<anyhow::Error>) -> CallError {
    counter!("novostream_job_store_errors_total").increment(1);
    tracing::warn!("the job store has failed: {:#}", error.into());
    CallError::Unavailable("the server cannot use its job store just now; try again".into())
}

/// Tries until the store answers. A store that is away must delay a job, and not fail it.
pub(super) async fn until_store_answers<T, F: Future<Output = anyhow::Result<T>>>(
    job: &str,
    mut call: impl FnMut() -> F,
) -> T {
    let mut failures = 0_u32;
    loop {
        match call().await {
            Ok(answer) => return answer,
            Err(error) => {
                failures = failures.saturating_add(1);
                counter!("novostream_job_store_errors_total").increment(1);
                if failures.is_power_of_two() {
                    tracing::warn!(job, failures, "waiting for the job store: {error:#}");
                }
                tokio::time::sleep(RETRY_PAUSE * failures.min(4)).await;
            }
        }
    }
}
