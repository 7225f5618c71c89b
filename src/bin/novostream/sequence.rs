//! The `sequence` command: files in, results out, in input order and in constant memory.

use std::{
    fs,
    io::{
        IsTerminal, {self},
    },
    path::{Path, PathBuf},
};

use anyhow::Context;
use clap::ValueHint;
use novostream::{
    dia::{Method, Scheme},
    formats::{
        FeatureRecord, InputFormat, Inputs, MAX_PRECURSORS, Output, OutputFormat, Place, Results,
        Row, Run, {self},
    },
    identify::Outcome,
    pipeline::Feed,
    run::Runner,
    search::OptionChanges,
    settings::{ClientFlags, EngineFlags, Settings, UsageError},
};

use crate::{
    dia::DiaFlags,
    progress::{LeftOut, Progress, say, say_summary, spectra},
};

const EXAMPLES: &str = "\
Examples:
  novostream sequence run.mzML -o run.tsv
  novostream sequence run.mzML -o report.html
  novostream sequence runs/ --fdr 0.05 -o peptides.mztab
  novostream sequence run.mgf.gz --variable-mod Phospho@STY --top 3
  novostream sequence run.mzML --fasta human.fasta --novel-only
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
    /// Keep the largest set of peptides whose expected share of wrong ones is this, such as 0.05
    #[arg(long, value_name = "RATE", value_parser = parse_rate, allow_negative_numbers = true)]
    fdr: Option<f64>,
    /// Write only the confident peptides that match nothing in the database
    #[arg(long)]
    novel_only: bool,
    /// Show neither progress nor the summary; warnings and errors stay
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    search: OptionChanges,
    #[command(flatten)]
    dia: DiaFlags,
    #[command(flatten)]
    engine: EngineFlags,
    #[command(flatten)]
    client: ClientFlags,
}

fn parse_rate(text: &str) -> Result<f64, &'static str> {
    let rate = match text.trim().strip_suffix('%') {
        Some(percent) => formats::fields::number(percent).map(|percent| percent / 100.0),
        None => formats::fields::number(text),
    };
    rate.filter(|&rate| rate > 0.0 && rate < 1.0)
        .ok_or("write a share above 0 and below 1, such as 0.05 or 5%")
}

pub fn run(arguments: Arguments) -> anyhow::Result<()> {
    let mut settings = Settings::load(&arguments.engine, &arguments.client, &arguments.search)?;
    let inputs = Inputs::find(&arguments.inputs)?;
    arguments.dia.check(&inputs.files)?;
    if let Some(method) = arguments.dia.method() {
        settings.model.get_or_insert_with(|| method.model().into());
    }
    let passed_over = inputs.passed_over.iter().map(|reason| format!("passed over {reason}"));
    settings
        .warnings
        .iter()
        .cloned()
        .chain(passed_over)
        .for_each(|warning| say(format_args!("warning: {warning}")));

    let path = arguments.output.as_deref().unwrap_or(Path::new("-"));
    let other_inputs = [
        &arguments.engine.config,
        &settings.token_file,
        &settings.tls_ca,
        &settings.tls_cert,
        &settings.tls_key,
    ];
    let tables =
        settings.fasta.iter().chain(settings.databases.values()).chain(&arguments.dia.features);
    refuse_to_overwrite(
        path,
        inputs.files.iter().chain(other_inputs.into_iter().flatten()).chain(tables),
    )?;
    let format =
        arguments.format.map_or_else(|| OutputFormat::of_path(path), Ok).map_err(UsageError)?;
    let cannot_write = || {
        format!(
            "cannot write {}",
            if path == "-" { Path::new("the results") } else { path }.display()
        )
    };
    let output = Output::create(path).with_context(cannot_write)?;
    let shows_bar = !(arguments.quiet || (output.is_stream() && io::stdout().is_terminal()));

    let runner = Runner::start(&settings)?;
    if arguments.novel_only && runner.database_name().is_none() {
        return Err(
            UsageError("--novel-only needs a database: give --fasta or --database".into()).into()
        );
    }
    if let Some(database) = runner.database().filter(|_| !arguments.quiet) {
        say(format_args!("Database: {}", database.contents()));
    }
    let total_bytes = inputs.total_bytes();
    let run = Run {
        files: inputs.files,
        model: runner.model().name.clone(),
        model_checksum: runner.model().checksum.clone(),
        options: runner.options().clone(),
        fdr: arguments.fdr,
        database: runner.database_name().map(|name| database_title(name, &settings.fasta)),
        novel_only: arguments.novel_only,
        dia: arguments.dia.method(),
    };
    let mut results = Results::new(&run, format, output).with_context(cannot_write)?;
    let mut progress = Progress::new(total_bytes, shows_bar);
    let mut reading = Reading { for_skyline: format == OutputFormat::Ssl, ..Reading::default() };
    let mut write_failed = false;
    let ended = runner.run(
        |feed| reading.feed_all(&run.files, &arguments.dia, feed),
        |(place, bytes), spectrum, outcome| {
            progress.advance(bytes);
            let written = results.push(Row { place, spectrum, outcome });
            // Spectra from a pipe may come slowly, so their results must not wait in a buffer.
            let written =
                written.and_then(|()| if total_bytes.is_none() { results.flush() } else { Ok(()) });
            write_failed = written.is_err();
            written.with_context(cannot_write)
        },
    );
    let elapsed = progress.finish();
    match ended {
        Err(error) if write_failed => return Err(error),
        Err(error) => reading.failures.push(format!("{error:#}")),
        Ok(()) => {}
    }

    let (summary, partial) = results.finish(reading.failures).with_context(cannot_write)?;
    if summary.spectra > 0 && !arguments.quiet {
        say_summary(&summary, &run, format, reading.left_out, elapsed);
    }
    reading
        .warnings
        .iter()
        .chain(&summary.warnings(&run))
        .for_each(|warning| say(format_args!("warning: {warning}")));
    anyhow::ensure!(
        summary.failures.is_empty(),
        "{}{}",
        summary.failures.join("\nerror: "),
        what_was_kept(summary.spectra, partial, path)
    );
    Ok(())
}

fn database_title(name: &str, files: &[PathBuf]) -> String {
    let names: Vec<_> =
        files.iter().filter_map(|path| Some(path.file_name()?.to_string_lossy())).collect();
    if names.is_empty() { name.into() } else { names.join(", ") }
}

fn refuse_to_overwrite<'a>(
    output: &Path,
    mut inputs: impl Iterator<Item = &'a PathBuf>,
) -> Result<(), UsageError> {
    // The shell may have pointed standard output at an input, as with `>> run.mgf`.
    let output = if output == "-" { Path::new("/dev/stdout") } else { output };
    match inputs.find(|input| formats::is_same_file(input, output)) {
        Some(input) => {
            Err(UsageError(format!("the output would overwrite the input {}", input.display())))
        }
        None => Ok(()),
    }
}

fn what_was_kept(count: u64, partial: Option<PathBuf>, wanted: &Path) -> String {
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

/// What travels with a spectrum: its place, and how many bytes of all the input had been read.
type Tag = (Place, u64);

#[derive(Default)]
struct Reading {
    bytes_before: u64,
    left_out: LeftOut,
    /// Whether the output points Skyline at the inputs.
    for_skyline: bool,
    warnings: Vec<String>,
    /// One file's failure does not keep the others from being read.
    failures: Vec<String>,
}

impl Reading {
    fn feed_all(
        &mut self,
        files: &[PathBuf],
        dia: &DiaFlags,
        feed: &mut Feed<Tag>,
    ) -> anyhow::Result<()> {
        for (file, path) in files.iter().enumerate() {
            let fed = match dia.method() {
                Some(method) => self.feed_features(file, path, dia, method, feed),
                None => self.feed_file(file, path, feed),
            };
            if let Err(error) = fed {
                self.failures.push(error.downcast::<formats::ReadError>()?.to_string());
            }
            self.bytes_before += fs::metadata(path).map_or(0, |file| file.len());
        }
        Ok(())
    }

    fn feed_file(&mut self, file: usize, path: &Path, feed: &mut Feed<Tag>) -> anyhow::Result<()> {
        let mut reader = formats::open(path)?;
        let (format, bytes_read) = (reader.format(), reader.bytes_read());
        let (mut index, mut scheme) = (0, Scheme::default());
        let mut over_limit = 0;
        while let Some(record) = reader.next().transpose()? {
            scheme.observe(&record.spectrum, &record.windows);
            let place =
                Place { file, format, index, position: index + reader.left_out(), feature: None };
            let tag = (place, self.bytes_before + bytes_read.get());
            over_limit += u64::from(record.has_too_many_precursors);
            match record.defect {
                None => {
                    let alternatives = record.alternatives();
                    feed.push_with_alternatives(tag, record.spectrum, alternatives)?;
                }
                Some(defect) => feed.push_answered(tag, record.spectrum, defect.into())?,
            }
            index += 1;
        }
        self.left_out.scans += reader.left_out();
        self.left_out.outside_spectra += reader.outside_spectra();
        self.warnings.extend((over_limit > 0).then(|| {
            format!(
                "{} has {} with more than {MAX_PRECURSORS} precursors. Only the first {MAX_PRECURSORS} were tried",
                path.display(),
                spectra(over_limit)
            )
        }));
        self.warnings.extend((self.for_skyline && format == InputFormat::Msp).then(|| {
            format!("Skyline cannot take the spectra of an .ssl from the MSP file {}. Write an .mgf, and the .ssl from that", path.display())
        }));
        self.warnings
            .extend((index == 0).then(|| format!("{} holds no MS2 spectra", path.display())));
        self.warnings.extend(scheme.is_dia().then(|| {
            format!(
                "{} looks like a DIA run, whose scans name windows and not precursors. Give --dia",
                path.display()
            )
        }));
        Ok(())
    }

    fn feed_features(
        &mut self,
        file: usize,
        path: &Path,
        dia: &DiaFlags,
        method: Method,
        feed: &mut Feed<Tag>,
    ) -> anyhow::Result<()> {
        let mut features = dia.open(file, path, method)?;
        let (format, bytes_read) = (features.format(), features.bytes_read());
        let mut index = 0;
        while let Some(FeatureRecord { spectrum, defect, facts, position }) =
            features.next().transpose()?
        {
            let place = Place { file, format, index, position, feature: Some(facts) };
            let tag = (place, self.bytes_before + bytes_read.get());
            match defect {
                Some(defect) => feed.push_answered(tag, spectrum, defect.into())?,
                None if spectrum.mz.is_empty() => {
                    feed.push_answered(tag, spectrum, Outcome::without_fragments())?
                }
                None => feed.push(tag, spectrum)?,
            }
            index += 1;
        }
        self.warnings.extend(features.warnings());
        self.warnings.extend((index == 0).then(|| format!("{} has no features", path.display())));
        Ok(())
    }
}
