//! Any output of a job, made from its stored run as `export` does.

use std::{fs::File, io::Seek, path::PathBuf, sync::Arc};

use bytes::Bytes;
use futures_util::{Stream, stream};
use tokio::{io::AsyncReadExt, task::spawn_blocking};

use super::shared::{Jobs, Owner, store_unavailable};
use crate::{
    analysis::Filters,
    formats::OutputFormat,
    run::{Destination, Interrupt, StoredRuns, check_request, drive},
    service::CallError,
    settings::databases::NO_DATABASE,
    wire::JobState,
};

const CHUNK_BYTES: usize = 256 << 10;

#[derive(clap::Parser)]
pub struct ResultQuery {
    /// The output format, if not that of the submission
    #[arg(long, ignore_case = true)]
    format: Option<OutputFormat>,
    #[command(flatten)]
    filters: Filters,
    /// Drop the error rates and novel_only of the submission. Giving any of them drops those too
    #[arg(long)]
    unfiltered: bool,
}

/// It is whole before any of it is sent.
pub struct JobOutput {
    pub format: OutputFormat,
    /// `Failed` for the rows so far.
    pub state: JobState,
    pub bytes: u64,
    file: tokio::fs::File,
}

impl JobOutput {
    pub fn chunks(self) -> impl Stream<Item = Result<Bytes, CallError>> {
        stream::try_unfold(self.file, |mut file| async move {
            let mut chunk = Vec::with_capacity(CHUNK_BYTES);
            let length = file.read_buf(&mut chunk).await.map_err(store_unavailable)?;
            Ok((length > 0).then(|| (chunk.into(), file)))
        })
    }
}

impl Jobs {
    pub async fn result(
        &self,
        owner: &Owner,
        id: &str,
        query: ResultQuery,
    ) -> Result<JobOutput, CallError> {
        let record = self.record(owner, id).await?;
        let (job, submitted) = (&record.job, record.request.query()?);
        let format = query.format.unwrap_or(submitted.format);
        let has_own = query.unfiltered || query.filters != Filters::default();
        let filters = if has_own { query.filters } else { submitted.filters };
        let has_database = submitted.database.is_some_and(|name| name != NO_DATABASE);
        check_request(has_database, &filters, [format].into_iter())
            .map_err(|error| CallError::Invalid(error.0))?;
        if !job.has_result {
            return Err(CallError::Conflict(match &job.failure {
                Some(cause) => format!("the job failed with no rows: {cause}"),
                None => format!("the job is {}, and has no result", job.state.as_str()),
            }));
        }
        let turn = Arc::clone(&self.outputs).acquire_owned().await.map_err(store_unavailable)?;
        let folder = self.storage.scratch.folder().map_err(store_unavailable)?;
        let stored = self.storage.files.fetch(id, &record.result, folder.path()).await;
        let lost = CallError::Internal("the job's result is no longer in the server's job store");
        let stored = stored.map_err(store_unavailable)?.ok_or(lost)?;
        let interrupt = Interrupt::default();
        let _stop = interrupt.on_drop();
        let export = move || {
            let _turn = turn;
            let file = match format {
                OutputFormat::Novo => File::open(stored)?,
                _ => export(stored, format, filters, tempfile::tempfile_in(&folder)?, interrupt)?,
            };
            drop(folder);
            anyhow::Ok((file.metadata()?.len(), file))
        };
        let (bytes, file) =
            spawn_blocking(export).await.map_err(store_unavailable)?.map_err(store_unavailable)?;
        Ok(JobOutput { format, state: job.state, bytes, file: file.into() })
    }
}

fn export(
    stored: PathBuf,
    format: OutputFormat,
    filters: Filters,
    mut file: File,
    interrupt: Interrupt,
) -> anyhow::Result<File> {
    let output = Destination::stream(format, Abandonable(file.try_clone()?, interrupt));
    drive(StoredRuns::open(&[stored])?, filters, vec![output], &mut |_| Ok(()))?;
    file.rewind()?;
    Ok(file)
}

/// Fails the export once its caller has gone.
struct Abandonable(File, Interrupt);

impl std::io::Write for Abandonable {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.1.check().map_err(std::io::Error::other)?;
        self.0.write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        self.0.flush()
    }
}
