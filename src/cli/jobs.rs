//! The `jobs` commands.

use std::{
    io::{self, Write},
    path::PathBuf,
    time::Duration,
};

use anyhow::{Result, bail};
use clap::{ValueEnum, ValueHint};

use super::ending::say_warnings;
use crate::{
    analysis::{Filters, RunOptions},
    client::{JobClient, JobError, JobSubmission, job_options},
    formats::{Inputs, spreadsheet_text},
    run::{Destination, OutputPaths, spectra},
    search::OptionChanges,
    settings::{ClientFlags, EngineFlags, SequenceFlags, Settings, UsageError},
    wire::{Job, JobState, named_options},
};

const EXAMPLES: &str = "\
Examples:
  export NOVOSTREAM_SERVER=http://127.0.0.1:50051
  novostream jobs submit runs/ --each --database human
  novostream jobs list --state failed
  novostream jobs result ID --wait --fdr 0.05 -o run.tsv -o report.html";

const WAIT: Duration = Duration::from_secs(30);

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    verb: Verb,
}

#[derive(clap::Args)]
struct Connection {
    /// A TOML file of settings
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    #[command(flatten)]
    client: ClientFlags,
}

#[derive(clap::Subcommand)]
enum Verb {
    /// Hand runs to a server, and print the id of each job
    Submit(Box<Submit>),
    /// Print a job as JSON
    Get {
        id: String,
        /// Wait for its end, and fail unless it is done
        #[arg(long)]
        wait: bool,
        #[command(flatten)]
        connection: Connection,
    },
    /// Print a table of your jobs, newest first
    List {
        /// Only the jobs in this state
        #[arg(long, ignore_case = true)]
        state: Option<JobState>,
        #[command(flatten)]
        connection: Connection,
    },
    /// Write any output of a job, at any error rate
    Result(Collect),
    /// Stop jobs
    Cancel(Several),
    /// Remove jobs with their results
    Delete(Several),
}

#[derive(clap::Args)]
struct Submit {
    /// Runs to upload, or folders of them
    #[arg(required_unless_present = "paths", value_name = "INPUT", value_hint = ValueHint::AnyPath)]
    inputs: Vec<PathBuf>,
    /// In place of an upload: a run or a folder on the server; repeat it for several
    #[arg(long = "path", value_name = "PATH", conflicts_with = "inputs")]
    paths: Vec<String>,
    /// Make a job of each file or --path, and not one of them all
    #[arg(long)]
    each: bool,
    /// An idempotency key: the same command then gives the same jobs, however often it is run
    #[arg(long, value_name = "TEXT")]
    key: Option<String>,
    /// One of the server's models
    #[arg(long, value_name = "NAME")]
    model: Option<String>,
    /// One of the server's protein databases, or "none"
    #[arg(long, value_name = "NAME")]
    database: Option<String>,
    #[command(flatten)]
    search: OptionChanges,
    #[command(flatten)]
    filters: Filters,
    #[command(flatten)]
    run: RunOptions,
    #[command(flatten)]
    connection: Connection,
}

#[derive(clap::Args)]
struct Collect {
    id: String,
    /// Wait for the job's end
    #[arg(long)]
    wait: bool,
    #[command(flatten)]
    outputs: OutputPaths,
    #[command(flatten)]
    filters: Filters,
    /// Drop the error rates and --novel-only of the submission. Giving any of them drops those too
    #[arg(long)]
    unfiltered: bool,
    #[command(flatten)]
    connection: Connection,
}

#[derive(clap::Args)]
struct Several {
    #[arg(required = true, value_name = "ID")]
    ids: Vec<String>,
    #[command(flatten)]
    connection: Connection,
}

impl Connection {
    fn open(self) -> Result<JobClient> {
        let engine = EngineFlags { config: self.config, ..EngineFlags::default() };
        JobClient::connect(&Settings::load(&engine, &self.client, &OptionChanges::default())?)
    }
}

pub fn run(Arguments { verb }: Arguments) -> Result<()> {
    let mut out = io::stdout();
    match verb {
        Verb::Submit(arguments) => submit(*arguments),
        Verb::Get { id, wait, connection } => {
            let job = get(&connection.open()?, &id, wait)?;
            writeln!(out, "{}", serde_json::to_string_pretty(&job)?)?;
            if wait { check_done(&job) } else { Ok(()) }
        }
        Verb::List { state, connection } => list(&connection.open()?, state),
        Verb::Result(arguments) => collect(arguments),
        Verb::Cancel(Several { ids, connection }) => {
            let client = connection.open()?;
            ids.iter().try_for_each(|id| {
                Ok(writeln!(out, "{id}\t{}", client.cancel(id)?.state.as_str())?)
            })
        }
        Verb::Delete(Several { ids, connection }) => {
            let client = connection.open()?;
            ids.iter().try_for_each(|id| Ok(client.delete(id)?))
        }
    }
}

fn submit(arguments: Submit) -> Result<()> {
    let Submit { inputs, paths, each, key, model, database, search, filters, run, connection } =
        arguments;
    let Connection { config, client } = connection;
    let engine = EngineFlags { config, model, database, ..EngineFlags::default() };
    let flags = SequenceFlags { filters, run, client, ..SequenceFlags::default() };
    let settings = Settings::load(&engine, &flags, &search)?;
    let (client, options) = (JobClient::connect(&settings)?, job_options(&settings)?);
    let Inputs { files, passed_over } = Inputs::find(&inputs)?;
    say_warnings(&settings.warnings);
    say_warnings(&Vec::from_iter(passed_over.iter().map(|reason| format!("passed over {reason}"))));
    let whole = JobSubmission { files, paths, options, key };
    for submission in if each { whole.one_for_each_input() } else { vec![whole] } {
        writeln!(io::stdout(), "{}", client.submit(&submission)?.id)?;
    }
    Ok(())
}

fn get(client: &JobClient, id: &str, wait: bool) -> Result<Job> {
    let mut job = client.get(id)?;
    while wait && !job.state.has_ended() {
        job = client.wait(id, None, WAIT)?;
    }
    Ok(job)
}

fn check_done(job: &Job) -> Result<()> {
    match (job.state, &job.failure) {
        (JobState::Done, _) => Ok(()),
        (_, Some(cause)) => bail!("the job failed: {cause}"),
        (state, None) if state.has_ended() => bail!("the job was {}", state.as_str()),
        (state, None) => bail!("the job is still {}. Give --wait to wait for it", state.as_str()),
    }
}

fn list(client: &JobClient, state: Option<JobState>) -> Result<()> {
    let (mut out, mut page) = (io::stdout().lock(), client.list(state, "")?);
    writeln!(out, "id\tstate\tsubmitted\tprogress\tspectra\twarnings\tfiles")?;
    loop {
        for Job { id, state, submitted, progress, spectra, warnings, files, .. } in page.jobs {
            let (state, percent, warnings) =
                (state.as_str(), (progress * 100.0) as u8, warnings.len());
            let files = files.join(", ").replace(char::is_control, " ");
            let files = spreadsheet_text(&files);
            writeln!(
                out,
                "{id}\t{state}\t{submitted}\t{percent}%\t{spectra}\t{warnings}\t{files}"
            )?;
        }
        let Some(next) = page.next_page else { return Ok(()) };
        page = client.list(state, &next)?;
    }
}

/// As with `sequence`, a failed run leaves its rows so far, and replaces no earlier file.
fn collect(Collect { id, wait, outputs, filters, unfiltered, connection }: Collect) -> Result<()> {
    filters.check().map_err(UsageError)?;
    let (client, destinations) = (connection.open()?, outputs.open(&[])?);
    let job = get(&client, &id, wait)?;
    say_warnings(&job.warnings);
    if !job.has_result {
        return check_done(&job);
    }
    let mut options: serde_json::Map<_, _> = serde_json::from_value(serde_json::json!(filters))?;
    options.insert("unfiltered".into(), unfiltered.into());
    let mut written = Vec::new();
    for destination in destinations {
        let Destination::Written { format, mut output, .. } = destination else { continue };
        let name = format.to_possible_value().map(|format| format.get_name().to_owned());
        options.insert("format".into(), name.into());
        match client.result(&id, &named_options(options.clone()), &mut output) {
            // The command ends quietly on a broken pipe only if it sees that error itself.
            Err(JobError::Io(error)) => return Err(error.into()),
            fetched => fetched?,
        }
        output.flush()?;
        written.push(output);
    }
    let Some(cause) = job.failure else {
        return Ok(written.into_iter().try_for_each(|output| output.commit())?);
    };
    let mut kept = Vec::new();
    for output in written {
        kept.extend(output.commit_partial()?.map(|path| path.display().to_string()));
    }
    let place = if kept.is_empty() {
        "have been written".into()
    } else {
        format!("are in {}", kept.join(" and "))
    };
    bail!("the job failed: {cause}\n  The results so far, of {}, {place}.", spectra(job.spectra))
}
