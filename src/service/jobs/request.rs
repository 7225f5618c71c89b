//! What a caller asks of a job, and the form in which that is stored.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::{
    pipeline::Caller,
    run::{RowSource, Runner, Searching},
    service::{CallError, State, named::parse_named, run_query::RunQuery},
    settings::databases::NO_DATABASE,
    wire::named_options,
};

#[derive(clap::Parser)]
pub struct JobQuery {
    /// In place of an upload: a run, or a folder of runs, under one of the server's
    /// job_input_folders. Repeat it for several
    #[arg(long = "path")]
    pub paths: Vec<String>,
    #[command(flatten)]
    pub run: RunQuery,
}

/// A job has uploads or paths, and never both.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Request {
    /// What the caller calls them.
    pub uploads: Vec<String>,
    pub paths: Vec<String>,
    /// About what the folders among the paths hold beside runs.
    pub warnings: Vec<String>,
    /// Every option, so that no change of a server's defaults reaches a job that waits.
    pub settings: Map<String, Value>,
    /// That of a result whose caller names none.
    pub format: String,
}

impl Request {
    /// Checks the options as a run would. The inputs are still to be added.
    pub async fn new(state: &State, query: &RunQuery) -> Result<Self, CallError> {
        let runner = query.runner(state, Caller::default()).await?;
        let search = Searching::of_names(&runner, &state.settings, &query.run, Vec::new());
        let run = search.map_err(|error| CallError::Invalid(format!("{error:#}")))?.run();
        let mut settings: Map<_, _> =
            run.searches.iter().flat_map(|search| search.settings(&query.filters)).collect();
        settings.entry("database").or_insert(NO_DATABASE.into());
        let format = clap::ValueEnum::to_possible_value(&query.format);
        let format = format.map(|format| format.get_name().into()).unwrap_or_default();
        Ok(Self { settings, format, ..Self::default() })
    }

    /// It fails for an option that only a later release has.
    pub fn query(&self) -> Result<RunQuery, CallError> {
        let format = ("format".into(), self.format.clone());
        let options = named_options(self.settings.clone()).into_iter().chain([format]);
        parse_named::<JobQuery>(options).map(|query| query.run)
    }

    pub async fn runner(
        &self,
        state: &State,
        caller: Caller,
    ) -> Result<(Runner, RunQuery), CallError> {
        let query = self.query()?;
        Ok((query.runner(state, caller).await?, query))
    }
}

/// The name of the upload at this place, among a job's files.
pub fn upload_name(place: usize) -> String {
    format!("upload-{place}")
}
