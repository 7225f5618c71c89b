//! The `sequence` command.

use std::{
    io::{self, IsTerminal},
    path::{Path, PathBuf},
};

use clap::ValueHint;

use super::progress::{Progress, say, say_summary};
use crate::{
    formats::OutputFormat,
    run::{Event, Report, Request, RunFlags, spectra},
    search::OptionChanges,
    settings::{ClientFlags, EngineFlags, Settings},
};

const EXAMPLES: &str = "\
Examples:
  novostream sequence run.mzML -o run.tsv
  novostream sequence run.mzML -o report.html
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
    /// MGF, mzML, mzXML, MS2 or MSP files, plain or gzip; folders of them; or - for standard input
    #[arg(required = true, value_name = "INPUT", value_hint = ValueHint::AnyPath)]
    inputs: Vec<PathBuf>,
    /// Write here, in the format of the extension [default: standard output]
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,
    /// The output format, whatever the extension [default: tsv]
    #[arg(long, value_name = "FORMAT", ignore_case = true)]
    format: Option<OutputFormat>,
    /// Also write a TSV with a row for each distinct peptide
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    peptides: Option<PathBuf>,
    /// Also write a TSV with a row for each protein group
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    proteins: Option<PathBuf>,
    /// Show neither progress nor the summary; warnings and errors stay
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    run: RunArguments,
}

// All but the inputs and the outputs. These are the Python module's options too.
#[derive(clap::Parser)]
pub(super) struct RunArguments {
    #[command(flatten)]
    flags: RunFlags,
    /// Let spectra of one precursor share their candidates; rows then wait for the end of the run
    #[arg(long)]
    pool_replicates: bool,
    /// Take the features from this DeepNovo-DIA table; one for each input, in their order
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = "DIA")]
    features: Vec<PathBuf>,
    #[command(flatten)]
    search: OptionChanges,
    #[command(flatten)]
    engine: EngineFlags,
    #[command(flatten)]
    client: ClientFlags,
}

impl RunArguments {
    pub fn load(self) -> anyhow::Result<(Request, Settings)> {
        let settings = Settings::load(&self.engine, &self.client, &self.search)?;
        let request = Request {
            flags: RunFlags { dia: self.flags.dia || !self.features.is_empty(), ..self.flags },
            feature_tables: self.features,
            settings_file: self.engine.config,
            pool_replicates: self.pool_replicates,
            ..Request::default()
        };
        Ok((request, settings))
    }
}

pub fn run(arguments: Arguments) -> anyhow::Result<()> {
    let (request, settings) = arguments.run.load()?;
    let request = Request {
        inputs: arguments.inputs,
        output: arguments.output.unwrap_or("-".into()),
        format: arguments.format,
        peptides: arguments.peptides,
        proteins: arguments.proteins,
        ..request
    };
    let mut progress = Progress::new(None, false);
    let report = request.run(settings, |event| match event {
        Event::Warning(warning) => say(format_args!("warning: {warning}")),
        Event::Started { database, total_bytes, streams } => {
            if let Some(contents) = database.filter(|_| !arguments.quiet) {
                say(format_args!("Database: {contents}"));
            }
            let rows_on_terminal = streams && io::stdout().is_terminal();
            progress = Progress::new(total_bytes, !(arguments.quiet || rows_on_terminal));
        }
        Event::Row { bytes_read } => progress.advance(bytes_read),
        Event::Searched => progress.clear(),
    })?;
    let Report { summary, warnings, partial, .. } = &report;
    if summary.spectra > 0 && !arguments.quiet {
        say_summary(&report);
    }
    warnings.iter().for_each(|warning| say(format_args!("warning: {warning}")));
    let kept = what_was_kept(summary.spectra, partial.as_deref(), &request.output);
    anyhow::ensure!(summary.failures.is_empty(), "{}{kept}", summary.failures.join("\nerror: "));
    Ok(())
}

fn what_was_kept(count: u64, partial: Option<&Path>, wanted: &Path) -> String {
    let results = format!("\n  The results so far, of {},", spectra(count));
    match partial {
        _ if count == 0 => String::new(),
        None => format!("{results} have been written."),
        Some(path) if path == wanted => format!("{results} are in {}.", path.display()),
        Some(path) => format!(
            "{results} are in {}. The earlier {} is unchanged.",
            path.display(),
            wanted.display()
        ),
    }
}
