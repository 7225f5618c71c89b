//! `novostream jobs`, with each job as JSON.

use std::{io::Write, path::PathBuf, time::Duration};

use clap::ValueEnum;

use super::failure::{Failure, FailureKind};
use crate::{
    client::{JobClient, JobError, JobSubmission, job_options},
    formats::{Inputs, Output, OutputFormat},
    settings::Settings,
    wire::JobState,
};

pub struct Jobs {
    client: JobClient,
    settings: Settings,
}

impl From<JobError> for Failure {
    fn from(error: JobError) -> Self {
        let is_local = matches!(error, JobError::Io(_));
        Self::of(error, if is_local { FailureKind::Input } else { FailureKind::Server })
    }
}

impl Jobs {
    pub(super) fn open(settings: &Settings) -> Result<Self, Failure> {
        let client = JobClient::connect(settings).map_err(Failure::of_options)?;
        Ok(Self { client, settings: settings.clone() })
    }

    /// `inputs` are uploaded, and `paths` are on the server.
    pub fn submit(
        &self,
        inputs: &[PathBuf],
        paths: Vec<String>,
        key: Option<String>,
    ) -> Result<String, Failure> {
        let options = job_options(&self.settings).map_err(Failure::of_options)?;
        let inputs =
            Inputs::find(inputs).map_err(|error| Failure::of(error, FailureKind::Input))?;
        Ok(json(&self.client.submit(&JobSubmission {
            files: inputs.files,
            paths,
            options,
            key,
        })?))
    }

    /// Waits this long for the job to end.
    pub fn get(&self, id: &str, wait: Duration) -> Result<String, Failure> {
        Ok(json(&self.client.wait(id, None, wait)?))
    }

    pub fn list(&self, state: Option<&str>, page: &str) -> Result<String, Failure> {
        let state = state.map(JobState::named).transpose();
        let state = state.map_err(|cause| Failure::of_options(anyhow::Error::msg(cause)))?;
        Ok(json(&self.client.list(state, page)?))
    }

    pub fn cancel(&self, id: &str) -> Result<String, Failure> {
        Ok(json(&self.client.cancel(id)?))
    }

    pub fn delete(&self, id: &str) -> Result<(), Failure> {
        Ok(self.client.delete(id)?)
    }

    /// Writes an output, in the format of the options or else of the path. Gives the file's path,
    /// as the rows of a failed job replace no earlier file.
    pub fn result(
        &self,
        id: &str,
        mut options: Vec<(String, String)>,
        path: PathBuf,
        is_whole: bool,
    ) -> Result<PathBuf, Failure> {
        if !options.iter().any(|(name, _)| name == "format") {
            let format = OutputFormat::of_path(&path);
            let format = format.map_err(|cause| Failure::of_options(anyhow::Error::msg(cause)))?;
            options.extend(
                format.to_possible_value().map(|it| ("format".into(), it.get_name().into())),
            );
        }
        let unwritten = |error| {
            let error =
                anyhow::Error::new(error).context(format!("cannot write {}", path.display()));
            Failure::of(error, FailureKind::Other)
        };
        let mut output = Output::create(&path).map_err(unwritten)?;
        self.client.result(id, &options, &mut output)?;
        output.flush().map_err(unwritten)?;
        let kept = if is_whole { output.commit().map(|()| None) } else { output.commit_partial() };
        Ok(kept.map_err(unwritten)?.unwrap_or(path))
    }
}

fn json(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).unwrap_or_default()
}
