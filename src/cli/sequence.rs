//! The `sequence` command.

use std::{
    io::{self, IsTerminal},
    path::PathBuf,
};

use clap::ValueHint;

use super::{
    ending::{Verb, conclude, say_warnings},
    progress::{Progress, say},
};
use crate::{
    formats::{Inputs, Needs},
    run::{Destination, Event, OutputPaths, Runner, Searching, drive, files_of_settings},
    search::OptionChanges,
    settings::{EngineFlags, SequenceFlags, Settings},
};

const EXAMPLES: &str = "\
Examples:
  novostream sequence run.mzML -o run.tsv
  novostream sequence run.mzML -o run.novo -o report.html --summary summary.json
  novostream sequence runs/ --fdr 0.05 -o peptides.mztab
  novostream sequence run.mgf.gz --variable-mod Phospho@STY --top 3
  novostream sequence run.mzML --fasta human.fasta --novel-only
  novostream sequence run.mzML --fasta human.fasta --database-fdr 0.01 --proteins proteins.tsv
  novostream sequence --dia run.mzML -o features.tsv
  novostream sequence run.mgf --server http://127.0.0.1:50051
  cat run.mgf | novostream sequence - --format jsonl";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Thermo .raw, Bruker .d, MGF, mzML, mzXML, MS2 or MSP, plain or gzip; folders of them; or -
    /// for standard input
    #[arg(required = true, value_name = "INPUT", value_hint = ValueHint::AnyPath)]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    outputs: OutputPaths,
    /// Show neither progress nor the summary; warnings and errors stay
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    search: OptionChanges,
    #[command(flatten)]
    run: SequenceFlags,
    #[command(flatten)]
    engine: EngineFlags,
}

pub fn run(arguments: Arguments) -> anyhow::Result<()> {
    let Arguments { inputs, outputs, quiet, search, run, engine } = arguments;
    let settings = Settings::load(&engine, &run, &search)?.adapted_to_the_run();
    let inputs = Inputs::find(&inputs)?;
    settings.check_features(inputs.files.len())?;
    let mut destinations =
        outputs.open(&[inputs.files.clone(), files_of_settings(&settings)].concat())?;
    let formats: Vec<_> = destinations.iter().filter_map(Destination::format).collect();

    let runner = Runner::start(&settings)?;
    let total_bytes = inputs.total_bytes();
    let source = Searching::of_files(&runner, &settings, inputs)?;
    say_warnings(&source.warnings);
    if let Some(database) = runner.database().filter(|_| !quiet) {
        say(format_args!("Database: {}", database.contents()));
    }
    let rows_on_terminal =
        destinations.iter().any(Destination::is_stream) && io::stdout().is_terminal();
    let mut progress = Progress::new(total_bytes, !(quiet || rows_on_terminal));
    destinations.push(Destination::Findings(Needs { protein_groups: !quiet, ..Needs::default() }));
    let report = drive(source, settings.filters, destinations, &mut |event| {
        match event {
            Event::Searched { bytes_read, .. } => progress.advance(bytes_read),
            Event::InputEnded => progress.clear(),
        }
        Ok(())
    })?;
    conclude(&report, &formats, (!quiet).then_some(Verb::Sequenced))
}
