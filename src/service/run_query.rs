//! What a caller chooses about a whole run, for an upload and a job alike.

use std::sync::Arc;

use super::{CallError, State, catalog::CallOptions};
use crate::{
    analysis::{Filters, RunOptions},
    formats::OutputFormat,
    pipeline::Caller,
    run::{Runner, check_request},
    search::OptionChanges,
    wire::MAX_FILE_NAME_BYTES,
};

#[derive(clap::Args)]
pub struct RunQuery {
    /// The output format
    #[arg(long, default_value = "tsv", ignore_case = true)]
    pub format: OutputFormat,
    /// What the output and any error call the file
    #[arg(long, default_value = "upload", value_parser = file_name)]
    pub name: String,
    /// A model from /v1/models
    #[arg(long)]
    pub model: Option<String>,
    /// A protein database from /v1/models, or "none"
    #[arg(long)]
    pub database: Option<String>,
    #[command(flatten)]
    pub filters: Filters,
    #[command(flatten)]
    pub run: RunOptions,
    #[command(flatten)]
    pub search: OptionChanges,
}

pub fn file_name(text: &str) -> Result<String, String> {
    let is_name =
        (1..=MAX_FILE_NAME_BYTES).contains(&text.len()) && !text.contains(char::is_control);
    let advice = || format!("write one line of up to {MAX_FILE_NAME_BYTES} bytes");
    is_name.then(|| text.into()).ok_or_else(advice)
}

impl RunQuery {
    /// Checks the choices, and gives what searches with them on the server's workers.
    pub async fn runner(&self, state: &State, caller: Caller) -> Result<Runner, CallError> {
        let [model, database] =
            [&self.model, &self.database].map(|it| it.clone().unwrap_or_default());
        let options =
            CallOptions { model, database, search: self.search.clone(), ..CallOptions::default() };
        let (backend, suited) =
            (state.backend().await?, self.run.method().map(|method| method.model()));
        let search = Arc::new(backend.catalog.search(&state.settings, &options, suited).await?);
        let database = backend.catalog.database_name(&options).map(String::from);
        check_request(database.is_some(), &self.filters, [self.format].into_iter())
            .map_err(|error| CallError::Invalid(error.0))?;
        self.run.correction(&search.plan.options).map_err(CallError::Invalid)?;
        Ok(Runner::on_pool(Arc::clone(&backend.pool), search, caller, database))
    }
}
