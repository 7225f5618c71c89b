//! Takes a call about a job to whichever replica answers.

use std::{
    io,
    sync::Mutex,
    time::{Duration, Instant},
};

use tokio::runtime::Runtime;
use tonic::{Code, Status};

use crate::{
    client::{
        failure::Failure,
        target::{JobStub, Target},
    },
    pipeline::lock,
    settings::{Settings, UsageError},
};

const RETRY_PAUSE: Duration = Duration::from_millis(250);

#[derive(Debug, thiserror::Error)]
pub enum JobError {
    #[error("{0}")]
    NotFound(String),
    /// Trying again cannot help.
    #[error("{0}")]
    Refused(String),
    #[error("{0}")]
    Unreachable(String),
    /// Of a file on this machine.
    #[error(transparent)]
    Io(#[from] io::Error),
}

pub struct Replicas {
    runtime: Runtime,
    targets: Vec<Target>,
    connect_time: Duration,
    retry_time: Duration,
    /// The replica that answered last, with its target's URL.
    current: Mutex<Option<(String, JobStub)>>,
}

/// Why one try at a call failed.
pub enum Fault {
    Remote(Status),
    Local(io::Error),
}

impl From<Status> for Fault {
    fn from(status: Status) -> Self {
        Self::Remote(status)
    }
}

impl Replicas {
    pub fn new(settings: &Settings) -> anyhow::Result<Self> {
        let advice = "give the server's URL with --server, or in NOVOSTREAM_SERVER";
        anyhow::ensure!(!settings.server.is_empty(), UsageError(advice.into()));
        let targets = settings.server.iter().map(|url| Target::new(url, settings));
        let mut runtime = tokio::runtime::Builder::new_multi_thread();
        Ok(Self {
            targets: targets.collect::<Result<_, _>>()?,
            runtime: runtime.worker_threads(1).enable_all().build()?,
            connect_time: Duration::from_secs_f64(settings.connect_seconds),
            retry_time: Duration::from_secs_f64(settings.retry_seconds),
            current: Mutex::default(),
        })
    }

    /// Tries the replicas in turn, until one answers or all have failed for the time allowed.
    pub fn call<T>(&self, call: impl AsyncFn(JobStub) -> Result<T, Fault>) -> Result<T, JobError> {
        self.runtime.block_on(async {
            let mut replicas = Vec::from_iter(lock(&self.current).clone());
            let mut patience =
                if replicas.is_empty() { self.connect_time } else { self.retry_time };
            let (mut failing_since, mut cause) = (None, String::new());
            loop {
                let mut pause = if replicas.is_empty() { Duration::ZERO } else { RETRY_PAUSE };
                for (url, stub) in replicas {
                    let status = match call(stub.clone()).await {
                        Ok(answer) => {
                            *lock(&self.current) = Some((url, stub));
                            return Ok(answer);
                        }
                        Err(Fault::Local(error)) => return Err(error.into()),
                        Err(Fault::Remote(status)) => status,
                    };
                    let (code, message) = (status.code(), status.message().to_owned());
                    if std::error::Error::source(&status).is_none() {
                        patience = self.retry_time;
                    }
                    cause = match (Failure::from(status), code) {
                        (Failure::Busy(asked), _) => {
                            pause = asked;
                            format!("{url}: {message}")
                        }
                        (Failure::Lost(cause), _) => format!("{url}: {cause}"),
                        (_, Code::NotFound) => return Err(JobError::NotFound(message)),
                        (_, Code::Unimplemented) => {
                            return Err(JobError::Refused(format!("{url} does not serve jobs")));
                        }
                        (Failure::Fatal(cause), _) => return Err(JobError::Refused(cause)),
                    };
                }
                let since = *failing_since.get_or_insert_with(Instant::now);
                if !cause.is_empty() && since.elapsed() >= patience {
                    return Err(JobError::Unreachable(cause));
                }
                tokio::time::sleep(pause).await;
                replicas = self.replicas(&mut cause).await;
            }
        })
    }

    /// A name that cannot be looked up becomes the `cause`.
    async fn replicas(&self, cause: &mut String) -> Vec<(String, JobStub)> {
        let mut replicas = Vec::new();
        for target in &self.targets {
            let stub = |address| Ok((target.to_string(), target.job_stub(address)?));
            let found = target.addresses().await;
            match found
                .and_then(|all| all.into_iter().map(stub).collect::<anyhow::Result<Vec<_>>>())
            {
                Ok(found) => replicas.extend(found),
                Err(error) => {
                    *cause = format!("{error:#}");
                    tokio::time::sleep(RETRY_PAUSE).await;
                }
            }
        }
        replicas
    }
}
