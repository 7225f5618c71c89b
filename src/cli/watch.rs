//! The `watch` command.

use std::{path::PathBuf, time::Duration};

use clap::ValueHint;

use super::{
    ending::{Verb, conclude, say_warnings},
    progress::say,
};
use crate::{
    formats::OutputFormat,
    search::OptionChanges,
    service::watch::{Watch, WatchEvent, WatchPlan},
    settings::{EngineFlags, SequenceFlags, Settings},
};

const EXAMPLES: &str = "\
Examples:
  novostream watch /mnt/instrument -o results
  novostream watch /mnt/instrument -o results --refine --fdr 0.05 --format html
  novostream watch /mnt/instrument -o results --server http://127.0.0.1:50051
  novostream watch runs -o runs/results --once";

const USUAL_FORMATS: [OutputFormat; 3] =
    [OutputFormat::Novo, OutputFormat::Tsv, OutputFormat::Summary];

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The folder in which runs appear, with its subfolders
    #[arg(value_name = "IN", value_hint = ValueHint::DirPath)]
    input: PathBuf,
    /// The folder for each run's stored run, TSV and summary. It may lie inside IN
    #[arg(short, long, value_name = "OUT", value_hint = ValueHint::DirPath)]
    output: PathBuf,
    /// Also write this format for each run; repeat it for several
    #[arg(long, value_name = "FORMAT", ignore_case = true, value_delimiter = ',')]
    format: Vec<OutputFormat>,
    /// Take a run once it has not changed for this long
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = seconds)]
    settle_seconds: Duration,
    /// Look at the folder this often
    #[arg(long, value_name = "SECONDS", default_value = "5", value_parser = seconds)]
    poll_seconds: Duration,
    /// Take the runs that are there now, and end
    #[arg(long)]
    once: bool,
    /// Show only warnings and errors
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    search: OptionChanges,
    #[command(flatten)]
    run: SequenceFlags,
    #[command(flatten)]
    engine: EngineFlags,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| (0.01..=86_400.0).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("write a number from 0.01 to 86400")
}

pub fn run(arguments: Arguments) -> anyhow::Result<()> {
    let Arguments { input, output, settle_seconds: settle, poll_seconds: poll, quiet, .. } =
        arguments;
    let settings = Settings::load(&arguments.engine, &arguments.run, &arguments.search)?;
    let settings = settings.adapted_to_the_run();
    let mut formats = USUAL_FORMATS.to_vec();
    for format in arguments.format {
        formats.extend((!formats.contains(&format)).then_some(format));
    }
    let greeting = format!(
        "Watching {}. A run is taken once it has not changed for {} s",
        input.display(),
        settle.as_secs_f64()
    );
    let plan = WatchPlan { input, output, formats: formats.clone(), settle, poll };
    let tell = |event: WatchEvent| show(event, &formats, quiet);
    let watch = Watch::start(plan, &settings, &tell)?;
    if !quiet {
        say(greeting);
    }
    if !arguments.once {
        watch.run_forever();
    }
    anyhow::ensure!(watch.run_once() == 0, "not every run has its results");
    Ok(())
}

fn show(event: WatchEvent, formats: &[OutputFormat], quiet: bool) {
    match event {
        WatchEvent::Sequenced(report) => {
            say_warnings(&report.run.warnings);
            // Only an incomplete run gives an error.
            let _ = conclude(report, formats, (!quiet).then_some(Verb::Sequenced));
        }
        WatchEvent::Failed { cause, note } => {
            say(format_args!("error: {cause}\n  This is noted in {}", note.display()));
        }
        WatchEvent::Delayed { run, cause } => {
            say(format_args!("error: {} will be tried again: {cause:#}", run.display()));
        }
        WatchEvent::Warning(warning) => say(format_args!("warning: {warning}")),
        _ if quiet => {}
        WatchEvent::Started(run) => say(format_args!("Sequencing {}", run.display())),
        WatchEvent::StillChanging(run) => say(format_args!("{} is still changing", run.display())),
        WatchEvent::NoRun(file) => {
            say(format_args!("Passed over {}: not named as a run", file.display()))
        }
    }
}
