//! The settings of a server's jobs. `docs/jobs.md` says what each means.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct JobSettings {
    #[serde(rename = "jobs")]
    pub folder: Option<PathBuf>,
    pub jobs_database: Option<String>,
    pub jobs_bucket: Option<String>,
    pub job_input_folders: Vec<PathBuf>,
    pub max_queued_jobs: u64,
    pub max_job_bytes: u64,
    pub max_running_jobs: usize,
    pub max_running_jobs_per_caller: usize,
    pub max_job_tries: u32,
    pub job_retention_seconds: f64,
    pub job_lease_seconds: f64,
}

impl Default for JobSettings {
    fn default() -> Self {
        Self {
            folder: None,
            jobs_database: None,
            jobs_bucket: None,
            job_input_folders: Vec::new(),
            max_queued_jobs: 100_000,
            max_job_bytes: 100 << 30,
            max_running_jobs: 4,
            max_running_jobs_per_caller: 1,
            max_job_tries: 5,
            job_retention_seconds: 7.0 * 86_400.0,
            job_lease_seconds: 30.0,
        }
    }
}

/// The database's URL may hold a password.
impl std::fmt::Debug for JobSettings {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("JobSettings").field("folder", &self.folder).finish_non_exhaustive()
    }
}

impl JobSettings {
    /// Whether the jobs last only as long as the server's process.
    pub fn are_temporary(&self) -> bool {
        self.folder.is_none() && self.jobs_database.is_none()
    }

    /// Each number's key and value, with its lowest and highest value.
    pub(super) fn ranges(&self) -> [(&'static str, f64, f64, f64); 7] {
        [
            ("max_queued_jobs", self.max_queued_jobs as f64, 1.0, 1e9),
            ("max_job_bytes", self.max_job_bytes as f64, 1024.0, 1e18),
            ("max_running_jobs", self.max_running_jobs as f64, 1.0, 256.0),
            ("max_running_jobs_per_caller", self.max_running_jobs_per_caller as f64, 1.0, 256.0),
            ("max_job_tries", self.max_job_tries.into(), 1.0, 1000.0),
            ("job_retention_seconds", self.job_retention_seconds, 1.0, 1e10),
            ("job_lease_seconds", self.job_lease_seconds, 1.0, 86_400.0),
        ]
    }
}
