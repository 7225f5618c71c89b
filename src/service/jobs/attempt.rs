//! One try at a job: its inputs go through the driver, into a stored run.

use std::{
    fs::{self, File},
    path::{Path, PathBuf},
    sync::Arc,
    thread,
};

use anyhow::{Context, Result};
use tempfile::TempDir;
use tokio::{
    sync::{oneshot, watch},
    task::spawn_blocking,
};

use super::{
    request::{Request, upload_name},
    shared::{Jobs, Owner, until_store_answers},
    storage::{Ending, Progress, Record},
};
use crate::{
    formats::{OutputFormat, input_size},
    run::{Destination, Event, Interrupt, Report, Runner, Searching, Supplied, drive},
    service::{metrics::record_spectrum, run_query::RunQuery},
    settings::Settings,
};

const STORED_RUN: &str = "run.novo";
const SUMMARY: &str = "summary.json";

/// A fault of the input is an ending. An error is the server's, and another try may do better.
/// Dropping the future stops the run.
pub async fn attempt(
    jobs: &Jobs,
    record: &Record,
    progress: watch::Sender<Progress>,
) -> Result<Ending> {
    let Record { job, request, owner, lease, .. } = record;
    let (runner, query) = request.runner(&jobs.state, Owner(owner.clone()).caller()).await?;
    let folder = jobs.storage.scratch.folder().context("the server has no room for the run")?;
    let supplied = match open_inputs(jobs, record, folder.path()).await? {
        Ok(supplied) => supplied,
        Err(failure) => return Ok(Ending { failure: Some(failure), ..Ending::default() }),
    };
    let (interrupt, (report_end, end)) = (Interrupt::default(), oneshot::channel());
    let _stop = interrupt.on_drop();
    let search = Search { runner, query, request: request.clone(), folder, interrupt, progress };
    let state = Arc::clone(&jobs.state);
    let run = move || drop(report_end.send((search.run(&state.settings, supplied), search.folder)));
    thread::Builder::new().name("job".into()).spawn(run)?;
    let (ending, folder) = end.await.ok().context("the run failed inside the server")?;
    let (mut ending, stored) = (ending?, folder.path().join(STORED_RUN));
    if ending.summary.is_some() {
        // A name for each try, so that one that has lost its lease replaces nothing.
        let (name, bytes) = (format!("{lease}.novo"), fs::metadata(&stored)?.len());
        until_store_answers(&job.id, || jobs.storage.files.put(&job.id, &name, &stored)).await;
        ending.result = Some((name, bytes));
    }
    Ok(ending)
}

/// The inner error says which input is no longer there.
async fn open_inputs(
    jobs: &Jobs,
    Record { job, request, .. }: &Record,
    scratch: &Path,
) -> Result<Result<Vec<Supplied>, String>> {
    if request.uploads.is_empty() {
        let (folders, paths) = (jobs.folders.clone(), request.paths.clone());
        let opened = spawn_blocking(move || folders.open(&paths)).await?;
        return Ok(opened.map_err(|error| error.to_string()));
    }
    let mut supplied = Vec::new();
    for (place, upload) in request.uploads.iter().enumerate() {
        let name = upload_name(place);
        match until_store_answers(&job.id, || jobs.storage.files.fetch(&job.id, &name, scratch))
            .await
        {
            Some(path) => supplied.push(Supplied::File(File::open(path)?)),
            None => return Ok(Err(format!("{upload} is no longer in the server's job store"))),
        }
    }
    Ok(Ok(supplied))
}

/// The part of a try that blocks.
struct Search {
    runner: Runner,
    query: RunQuery,
    request: Request,
    folder: TempDir,
    interrupt: Interrupt,
    progress: watch::Sender<Progress>,
}

impl Search {
    fn run(&self, settings: &Settings, supplied: Vec<Supplied>) -> Result<Ending> {
        let Report { run, findings, .. } = self.drive(settings, supplied)?;
        if let Some(outage) = &findings.notes.outage {
            anyhow::bail!("{outage}");
        }
        let (failures, spectra) = (findings.notes.failures(), findings.summary.all.spectra);
        let share = if failures.is_empty() { 1.0 } else { self.progress.borrow().share };
        // A run that fails before its first row has no outputs.
        let has_outputs = spectra > 0 || failures.is_empty();
        let summary =
            has_outputs.then(|| fs::read(self.folder.path().join(SUMMARY))).transpose()?;
        Ok(Ending {
            progress: Progress { spectra, share },
            result: None,
            warnings: run.warnings.iter().chain(findings.warnings()).cloned().collect(),
            failure: (!failures.is_empty()).then(|| failures.join("; ")),
            summary: summary.as_deref().map(serde_json::from_slice).transpose()?,
        })
    }

    fn drive(&self, settings: &Settings, supplied: Vec<Supplied>) -> Result<Report> {
        let Self { runner, query, request, interrupt, .. } = self;
        let names = request.uploads.iter().chain(&request.paths).map(PathBuf::from).collect();
        let size = total_bytes(&supplied, &request.paths).max(1);
        let mut source = Searching::of_names(runner, settings, &query.run, names)?;
        source.max_upload_bytes =
            Some(settings.max_upload_bytes).filter(|_| request.paths.is_empty());
        source.warnings.clone_from(&request.warnings);
        (source.supplied, source.interrupt) = (supplied, interrupt.clone());
        let destinations = vec![
            Destination::file(OutputFormat::Novo, &self.folder.path().join(STORED_RUN))?,
            Destination::file(OutputFormat::Summary, &self.folder.path().join(SUMMARY))?,
        ];
        drive(source, query.filters, destinations, &mut |event| {
            let Event::Searched { row, bytes_read } = event else { return interrupt.check() };
            record_spectrum(&runner.model_for(&row.spectrum).name, &row.outcome);
            self.progress.send_modify(|progress| {
                progress.spectra += 1;
                progress.share = bytes_read as f64 / size as f64;
            });
            Ok(())
        })
    }
}

fn total_bytes(supplied: &[Supplied], paths: &[String]) -> u64 {
    let of_open = supplied.iter().map(|input| match input {
        Supplied::File(file) => file.metadata().map_or(0, |file| file.len()),
        _ => 0,
    });
    let of_paths = paths.iter().skip(supplied.len());
    of_open.chain(of_paths.map(|path| input_size(path.as_ref()).unwrap_or(0))).sum()
}
