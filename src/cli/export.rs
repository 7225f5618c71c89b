//! The `export` command.

use std::path::PathBuf;

use clap::ValueHint;

use super::ending::{Verb, conclude, say_warnings};
use crate::{
    analysis::Filters,
    run::{Destination, OutputPaths, RowSource, StoredRuns, drive},
    settings::UsageError,
};

const EXAMPLES: &str = "\
Examples:
  novostream export run.novo -o report.html
  novostream export run.novo --fdr 0.05 -o run.tsv -o run.mztab
  novostream export *.novo --database-fdr 0.01 -o all.tsv --proteins proteins.tsv";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Runs that `sequence -o run.novo` has stored. Several count as one run of all their files
    #[arg(required = true, value_name = "RUN", value_hint = ValueHint::FilePath)]
    runs: Vec<PathBuf>,
    #[command(flatten)]
    outputs: OutputPaths,
    /// Show no summary; warnings and errors stay
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    filters: Filters,
}

pub fn run(Arguments { runs, outputs, quiet, filters }: Arguments) -> anyhow::Result<()> {
    filters.check().map_err(UsageError)?;
    let source = StoredRuns::open(&runs)?;
    let destinations = outputs.open(&runs)?;
    let formats: Vec<_> = destinations.iter().filter_map(Destination::format).collect();
    say_warnings(&source.run().warnings);
    let report = drive(source, filters, destinations, &mut |_| Ok(()))?;
    conclude(&report, &formats, (!quiet).then_some(Verb::Exported))
}
