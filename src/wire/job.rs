//! A job as its caller sees it. This is its JSON, and it goes to its gRPC message and back.

use serde::Serialize;
use serde_json::{Map, Value};

use super::proto;

/// Of the name that a caller gives an upload.
pub const MAX_FILE_NAME_BYTES: usize = 255;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum JobState {
    Queued,
    Running,
    Done,
    Failed,
    Cancelled,
}

impl JobState {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Queued => "queued",
            Self::Running => "running",
            Self::Done => "done",
            Self::Failed => "failed",
            Self::Cancelled => "cancelled",
        }
    }

    pub fn named(name: &str) -> Result<Self, String> {
        clap::ValueEnum::from_str(name, true).map_err(|_| {
            format!("state: {name:.60} is not queued, running, done, failed or cancelled")
        })
    }

    pub fn has_ended(self) -> bool {
        !matches!(self, Self::Queued | Self::Running)
    }
}

/// `jobs.proto` describes the fields.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Job {
    pub id: String,
    pub state: JobState,
    pub revision: u64,
    pub files: Vec<String>,
    pub spectra: u64,
    pub progress: f64,
    pub tries: u32,
    pub submitted: String,
    pub started: Option<String>,
    pub ended: Option<String>,
    pub expires: Option<String>,
    pub settings: Map<String, Value>,
    pub warnings: Vec<String>,
    pub failure: Option<String>,
    pub has_result: bool,
    pub summary: Option<Value>,
}

#[derive(Debug, Serialize)]
pub struct JobPage {
    pub jobs: Vec<Job>,
    pub next_page: Option<String>,
}

impl From<Job> for proto::Job {
    fn from(job: Job) -> Self {
        Self {
            id: job.id,
            state: job.state.as_str().into(),
            revision: job.revision,
            files: job.files,
            spectra: job.spectra,
            progress: job.progress,
            tries: job.tries,
            submitted: job.submitted,
            started: job.started,
            ended: job.ended,
            expires: job.expires,
            settings_json: Value::Object(job.settings).to_string(),
            warnings: job.warnings,
            failure: job.failure,
            has_result: job.has_result,
            summary_json: job.summary.as_ref().map(Value::to_string),
        }
    }
}

impl TryFrom<proto::Job> for Job {
    type Error = anyhow::Error;

    fn try_from(job: proto::Job) -> anyhow::Result<Self> {
        Ok(Self {
            id: job.id,
            state: JobState::named(&job.state).map_err(anyhow::Error::msg)?,
            revision: job.revision,
            files: job.files,
            spectra: job.spectra,
            progress: job.progress,
            tries: job.tries,
            submitted: job.submitted,
            started: job.started,
            ended: job.ended,
            expires: job.expires,
            settings: serde_json::from_str(&job.settings_json)?,
            warnings: job.warnings,
            failure: job.failure,
            has_result: job.has_result,
            summary: job.summary_json.as_deref().map(serde_json::from_str).transpose()?,
        })
    }
}

/// The keys of a settings file as a job's options. What is unset is left out.
pub fn named_options(settings: impl IntoIterator<Item = (String, Value)>) -> Vec<(String, String)> {
    let mut options = Vec::new();
    for (name, value) in settings {
        let items = if let Value::Array(items) = value { items } else { vec![value] };
        options.extend(items.into_iter().filter_map(|item| match item {
            Value::Null | Value::Bool(false) => None,
            Value::String(text) => Some((name.clone(), text)),
            other => Some((name.clone(), other.to_string())),
        }));
    }
    options
}
