//! A whole run, from the paths that a user names to a written output.

use std::{
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use anyhow::{Context, bail};

use super::{InputFiles, RunFlags, Runner, pooling::Pooling, rows::LeftOut};
use crate::{
    formats::{self, Inputs, Output, OutputFormat, Results, Run, Summary, Tables},
    protein::Contents,
    settings::{Settings, UsageError},
};

/// What to sequence and how to write it. The [`Settings`] say how to search.
#[derive(Clone, Default)]
pub struct Request {
    /// Files, folders, or `-` for standard input.
    pub inputs: Vec<PathBuf>,
    pub flags: RunFlags,
    pub feature_tables: Vec<PathBuf>,
    /// Only so that the output cannot replace it.
    pub settings_file: Option<PathBuf>,
    /// `-` is standard output.
    pub output: PathBuf,
    /// Without one, the output's extension decides.
    pub format: Option<OutputFormat>,
    /// Where the two summary tables go.
    pub peptides: Option<PathBuf>,
    pub proteins: Option<PathBuf>,
    pub pool_replicates: bool,
}

/// The outputs of a run, opened.
pub struct Destination {
    pub format: OutputFormat,
    pub output: Output,
    pub tables: Tables,
}

pub enum Event {
    Warning(String),
    Started {
        /// If it is on this machine.
        database: Option<Contents>,
        /// Of all inputs, unless one is a pipe.
        total_bytes: Option<u64>,
        /// Whether rows are written as they come.
        streams: bool,
    },
    Row {
        bytes_read: u64,
    },
    /// No row follows.
    Searched,
}

/// How a run ended. It is incomplete if the summary has failures.
pub struct Report {
    pub run: Run,
    pub format: OutputFormat,
    pub summary: Summary,
    pub left_out: LeftOut,
    pub warnings: Vec<String>,
    /// Whether the workers or the servers failed, and not only inputs.
    pub had_outage: bool,
    /// The file that holds the rows of an incomplete run.
    pub partial: Option<PathBuf>,
    pub elapsed: Duration,
}

impl Request {
    pub fn run(
        &self,
        mut settings: Settings,
        mut observe: impl FnMut(Event),
    ) -> anyhow::Result<Report> {
        let inputs = Inputs::find(&self.inputs)?;
        self.adapt(&mut settings);
        self.check_feature_tables(&inputs)?;
        let passed_over = inputs.passed_over.iter().map(|reason| format!("passed over {reason}"));
        settings.warnings.drain(..).chain(passed_over).map(Event::Warning).for_each(&mut observe);

        self.refuse_to_overwrite(&inputs.files, &settings)?;
        let format = self.format.map_or_else(|| OutputFormat::of_path(&self.output), Ok);
        let format = format.map_err(UsageError)?;
        let output = Output::create(&self.output).with_context(|| self.cannot_write())?;
        let create = |path: &PathBuf| {
            Output::create(path).with_context(|| format!("cannot write {}", path.display()))
        };
        let tables = Tables {
            peptides: self.peptides.as_ref().map(create).transpose()?,
            proteins: self.proteins.as_ref().map(create).transpose()?,
        };

        let runner = Runner::start(&settings)?;
        runner.warning.iter().cloned().map(Event::Warning).for_each(&mut observe);
        let files = InputFiles { paths: &inputs.files, ..InputFiles::default() };
        let destination = Destination { format, output, tables };
        self.run_on(&runner, &settings, files, inputs.total_bytes(), destination, observe)
    }

    /// Call it before a runner starts: a DIA method has its own model.
    pub fn adapt(&self, settings: &mut Settings) {
        if let Some(method) = self.flags.method() {
            settings.model.get_or_insert_with(|| method.model().into());
        }
    }

    pub fn check_feature_tables(&self, inputs: &Inputs) -> Result<(), UsageError> {
        match (self.feature_tables.len(), inputs.files.len()) {
            (tables, files) if tables != 0 && tables != files => Err(UsageError(format!(
                "give --features once for each input, in their order: here {tables} for {files}"
            ))),
            _ => Ok(()),
        }
    }

    fn cannot_write(&self) -> String {
        let name =
            if self.output == Path::new("-") { Path::new("the results") } else { &self.output };
        format!("cannot write {}", name.display())
    }

    /// The part after everything is opened. Without `total_bytes`, each row is flushed.
    pub fn run_on(
        &self,
        runner: &Runner,
        settings: &Settings,
        files: InputFiles,
        total_bytes: Option<u64>,
        Destination { format, output, tables }: Destination,
        mut observe: impl FnMut(Event),
    ) -> anyhow::Result<Report> {
        let mut run = self.flags.describe(runner, files.paths.to_vec())?;
        run.database = run.database.map(|name| database_title(&name, &settings.fasta));
        run.pool_replicates = self.pool_replicates;
        runner.needs_database("--proteins", self.proteins.is_some())?;
        let search = self.pool_replicates.then(|| runner.search_here(settings)).transpose()?;
        let mut pooling = search.map(Pooling::new).transpose()?;
        let database = runner.database().map(|database| database.contents());
        observe(Event::Started { database, total_bytes, streams: output.is_stream() });
        let cannot_write = || self.cannot_write();
        let mut results =
            Results::new(&run, format, output).with_context(cannot_write)?.with_tables(tables);
        let files = InputFiles {
            dia: run.dia,
            feature_tables: &self.feature_tables,
            for_skyline: format == OutputFormat::Ssl,
            ..files
        };
        let started = Instant::now();
        let notes = files.sequence(runner, |row, bytes_read| {
            observe(Event::Row { bytes_read });
            if let Some(pooling) = &mut pooling {
                return pooling.push(&row).context("cannot keep the rows in a temporary file");
            }
            results.push(row).with_context(cannot_write)?;
            // Spectra from a pipe may come slowly, so their results must not wait in a buffer.
            if total_bytes.is_none() { results.flush().with_context(cannot_write) } else { Ok(()) }
        })?;
        if let Some(pooling) = pooling {
            pooling.finish(|row| results.push(row).with_context(cannot_write))?;
        }
        let elapsed = started.elapsed();
        observe(Event::Searched);

        let (summary, partial) = results.finish(notes.failures).with_context(cannot_write)?;
        let warnings = [notes.warnings, summary.warnings(&run)].concat();
        let (left_out, had_outage) = (notes.left_out, notes.had_outage);
        Ok(Report { run, format, summary, left_out, warnings, had_outage, partial, elapsed })
    }

    fn refuse_to_overwrite(&self, files: &[PathBuf], settings: &Settings) -> anyhow::Result<()> {
        let Settings { token_file, tls_ca, tls_cert, tls_key, fasta, databases, .. } = settings;
        let others = [&self.settings_file, token_file, tls_ca, tls_cert, tls_key];
        let tables = fasta.iter().chain(databases.values()).chain(&self.feature_tables);
        let inputs = files.iter().chain(others.into_iter().flatten()).chain(tables);
        let outputs: Vec<&PathBuf> =
            [&self.output].into_iter().chain(&self.peptides).chain(&self.proteins).collect();
        for (at, &output) in outputs.iter().enumerate() {
            // The shell may have pointed standard output at an input, as with `>> run.mgf`.
            let real = if output == Path::new("-") { Path::new("/dev/stdout") } else { output };
            if let Some(input) = inputs.clone().find(|input| formats::is_same_file(input, real)) {
                bail!(UsageError(format!(
                    "the output would overwrite the input {}",
                    input.display()
                )));
            }
            if outputs[..at].iter().any(|earlier| {
                resolved(earlier) == resolved(output) || formats::is_same_file(earlier, output)
            }) {
                bail!(UsageError(format!("two outputs would go to {}", output.display())));
            }
        }
        Ok(())
    }
}

/// One spelling for a file that may not exist yet.
fn resolved(path: &Path) -> Option<PathBuf> {
    let path = std::path::absolute(path).ok()?;
    let in_real_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    in_real_folder().or(Some(path.clone()))
}

fn database_title(name: &str, files: &[PathBuf]) -> String {
    let names: Vec<_> =
        files.iter().filter_map(|path| Some(path.file_name()?.to_string_lossy())).collect();
    if names.is_empty() { name.into() } else { names.join(", ") }
}
