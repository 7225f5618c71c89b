//! The client of a server's jobs, for `novostream jobs` and Python. Every call blocks.

mod replicas;
mod upload;

use std::{
    io::{self, Seek, Write},
    path::PathBuf,
    time::Duration,
};

use futures_util::{StreamExt, stream};
pub use replicas::JobError;
use replicas::{Fault, Replicas};
use serde_json::{Map, Value};
use sha2::{Digest, Sha256};
use tokio::sync::mpsc;
use upload::send_files;

use crate::{
    settings::{Settings, UsageError},
    wire::{Job, JobPage, JobState, named_options, proto},
};

#[derive(Clone, Debug, Default)]
pub struct JobSubmission {
    /// To upload.
    pub files: Vec<PathBuf>,
    /// On the server.
    pub paths: Vec<String>,
    pub options: Vec<(String, String)>,
    pub key: Option<String>,
}

impl JobSubmission {
    /// Each has a key of its own, which depends on its input's name and not on the other inputs.
    pub fn one_for_each_input(self) -> Vec<Self> {
        let Self { files, paths, options, key } = self;
        let named = |name: &str| Self {
            options: options.clone(),
            key: key.as_ref().map(|key| format!("{key}/{:.16x}", Sha256::digest(name))),
            ..Self::default()
        };
        let uploads =
            files.iter().map(|it| Self { files: vec![it.clone()], ..named(&it.to_string_lossy()) });
        uploads
            .chain(paths.iter().map(|it| Self { paths: vec![it.clone()], ..named(it) }))
            .collect()
    }
}

/// The model, the database and every option of the search and the run that the settings name.
pub fn job_options(settings: &Settings) -> Result<Vec<(String, String)>, UsageError> {
    if !settings.fasta.is_empty() || !settings.features.is_empty() {
        let cause = "a job takes neither fasta nor features. Name one of the server's databases";
        return Err(UsageError(cause.into()));
    }
    let names = serde_json::json!({ "model": settings.model, "database": settings.database });
    let groups = serde_json::json!([names, settings.search, settings.run, settings.filters]);
    let groups: Vec<Map<String, Value>> = serde_json::from_value(groups).unwrap_or_default();
    Ok(named_options(groups.into_iter().flatten()))
}

pub struct JobClient(Replicas);

impl JobClient {
    /// No server is reached before the first call.
    pub fn connect(settings: &Settings) -> anyhow::Result<Self> {
        Replicas::new(settings).map(Self)
    }

    /// Without a key it makes one up, so that its own retries are harmless.
    pub fn submit(&self, submission: &JobSubmission) -> Result<Job, JobError> {
        let JobSubmission { files, paths, options, key } = submission;
        let paths = paths.iter().map(|path| ("path".into(), path.clone()));
        let first = proto::SubmitJobRequest {
            options: on_wire(options.iter().cloned().chain(paths)),
            idempotency_key: key.clone().unwrap_or(format!("{:032x}", rand::random::<u128>())),
            ..Default::default()
        };
        decoded(self.0.call(async |mut stub| {
            let ((sender, chunks), files) = (mpsc::channel(2), files.clone());
            // While this sender lives, the stream cannot end, and so cannot look whole.
            let open = sender.clone();
            let reader = tokio::task::spawn_blocking(move || send_files(&files, &sender));
            let read = async {
                reader.await.map_err(io::Error::other)??;
                drop(open);
                std::future::pending().await
            };
            let chunks = tokio_stream::wrappers::ReceiverStream::new(chunks);
            tokio::select! {
                job = stub.submit_job(stream::iter([first.clone()]).chain(chunks)) => Ok(job?),
                Err::<(), _>(error) = read => Err(Fault::Local(error)),
            }
        })?)
    }

    pub fn get(&self, id: &str) -> Result<Job, JobError> {
        self.wait(id, None, Duration::ZERO)
    }

    /// Waits up to a minute for the job to end, or to have another revision than that given.
    pub fn wait(&self, id: &str, revision: Option<u64>, time: Duration) -> Result<Job, JobError> {
        let request =
            proto::GetJobRequest { id: id.into(), wait_seconds: time.as_secs_f64(), revision };
        decoded(self.0.call(async |mut stub| Ok(stub.get_job(request.clone()).await?))?)
    }

    pub fn list(&self, state: Option<JobState>, page: &str) -> Result<JobPage, JobError> {
        let state = state.map_or("", JobState::as_str).into();
        let request = proto::ListJobsRequest { state, limit: 0, page: page.into() };
        let listed = self.0.call(async |mut stub| Ok(stub.list_jobs(request.clone()).await?))?;
        let proto::ListJobsResponse { jobs, next_page } = listed.into_inner();
        let jobs = jobs.into_iter().map(|job| decoded(job.into())).collect::<Result<_, _>>()?;
        Ok(JobPage { jobs, next_page: Some(next_page).filter(|page| !page.is_empty()) })
    }

    pub fn cancel(&self, id: &str) -> Result<Job, JobError> {
        let request = proto::CancelJobRequest { id: id.into() };
        decoded(self.0.call(async |mut stub| Ok(stub.cancel_job(request.clone()).await?))?)
    }

    pub fn delete(&self, id: &str) -> Result<(), JobError> {
        let request = proto::DeleteJobRequest { id: id.into() };
        self.0.call(async |mut stub| Ok(stub.delete_job(request.clone()).await?)).map(drop)
    }

    /// `out` gets nothing until the whole output has arrived.
    pub fn result(
        &self,
        id: &str,
        options: &[(String, String)],
        out: &mut dyn Write,
    ) -> Result<(), JobError> {
        let request =
            proto::GetJobResultRequest { id: id.into(), options: on_wire(options.to_vec()) };
        let mut whole = self.0.call(async |mut stub| {
            let mut chunks = stub.get_job_result(request.clone()).await?.into_inner();
            let mut file = tempfile::tempfile().map_err(Fault::Local)?;
            while let Some(chunk) = chunks.message().await? {
                file.write_all(&chunk.data).map_err(Fault::Local)?;
            }
            Ok(file)
        })?;
        whole.rewind()?;
        Ok(io::copy(&mut whole, out).map(drop)?)
    }
}

fn on_wire(options: impl IntoIterator<Item = (String, String)>) -> Vec<proto::JobOption> {
    options.into_iter().map(|(name, value)| proto::JobOption { name, value }).collect()
}

fn decoded(job: tonic::Response<proto::Job>) -> Result<Job, JobError> {
    let unreadable = |error| JobError::Refused(format!("the server's answer is no job: {error}"));
    job.into_inner().try_into().map_err(unreadable)
}
