//! All the outputs of one run. Each gets every row, and none appears before all are written.

use std::{
    io::{self, Write},
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use anyhow::{Context, Result};

use crate::{
    analysis::{AnalysedRow, Findings, ResultRow, Run, RunNotes},
    formats::{Needs, Output, OutputFormat, ScratchError, Writer},
    protein::ProteinMap,
    store::StoreWriter,
};

/// The longest that a row waits in the buffer of a stream, while further rows come.
const FLUSH_INTERVAL: Duration = Duration::from_millis(200);

pub enum Destination {
    /// A stream has no path.
    Written { format: OutputFormat, output: Output, path: Option<PathBuf> },
    /// Takes the rows themselves.
    Rows(Box<dyn FnMut(AnalysedRow) -> Result<()>>),
    /// Writes nothing, but has these parts of the findings worked out.
    Findings(Needs),
}

impl Destination {
    /// Fails now if the file could not be written later. `-` is standard output.
    pub fn file(format: OutputFormat, path: &Path) -> Result<Self> {
        let given = Some(path.to_owned()).filter(|path| path != Path::new("-"));
        let output = Output::create(path).with_context(|| cannot_write(given.as_deref()))?;
        Ok(Self::Written { format, output, path: given })
    }

    pub fn stream(format: OutputFormat, writer: impl Write + Send + 'static) -> Self {
        Self::Written { format, output: Output::stream(writer), path: None }
    }

    pub fn format(&self) -> Option<OutputFormat> {
        if let Self::Written { format, .. } = self { Some(*format) } else { None }
    }

    pub fn is_stream(&self) -> bool {
        matches!(self, Self::Written { output, .. } if output.is_stream())
    }
}

fn cannot_write(path: Option<&Path>) -> String {
    format!("cannot write {}", path.unwrap_or(Path::new("the results")).display())
}

/// Names the output, unless it is the temporary folder that has failed.
fn name_output(error: anyhow::Error, path: Option<&Path>) -> anyhow::Error {
    if ScratchError::is_cause_of(&error) { error } else { error.context(cannot_write(path)) }
}

/// The database of a stored run that goes to a stream grows in the temporary folder.
fn name_scratch(error: anyhow::Error, output: &Output) -> anyhow::Error {
    let is_in_tmpdir = output.is_stream() && error.is::<rusqlite::Error>();
    if is_in_tmpdir { ScratchError::wrap(error).into() } else { error }
}

/// Where an output of an incomplete run went. It never replaces an earlier file.
pub struct Partial {
    pub wanted: PathBuf,
    pub written: PathBuf,
}

enum Encoder {
    Writer(Box<dyn Writer>),
    /// `None` once it is complete.
    Store(Option<StoreWriter>),
}

struct Target {
    encoder: Encoder,
    output: Output,
    path: Option<PathBuf>,
}

pub(super) struct Outputs<'a> {
    run: &'a Run,
    targets: Vec<Target>,
    takers: Vec<Box<dyn FnMut(AnalysedRow) -> Result<()>>>,
    needs: Needs,
    writers_need_peaks: bool,
    /// An input that fails before its first row must leave no output, not even a header.
    has_rows: bool,
    has_started: bool,
    is_live: bool,
    flushed: Instant,
}

impl<'a> Outputs<'a> {
    pub fn open(run: &'a Run, destinations: Vec<Destination>, is_live: bool) -> Result<Self> {
        let (mut targets, mut takers) = (Vec::new(), Vec::new());
        let (mut needs, mut writers_need_peaks) = (Needs::default(), false);
        for destination in destinations {
            match destination {
                Destination::Written { format, output, path } => {
                    let encoder =
                        Encoder::of(format, path.as_deref().filter(|_| !output.is_stream()));
                    let encoder = encoder.map_err(|error| name_output(error, path.as_deref()))?;
                    needs = needs.or(format.needs());
                    writers_need_peaks |= format.needs().peaks && format != OutputFormat::Novo;
                    targets.push(Target { encoder, output, path });
                }
                Destination::Rows(take) => {
                    (needs.peaks, writers_need_peaks) = (true, true);
                    takers.push(take);
                }
                Destination::Findings(wanted) => needs = needs.or(wanted),
            }
        }
        needs.protein_groups &= run.has_database();
        let (has_rows, has_started, flushed) = (false, false, Instant::now());
        Ok(Self {
            run,
            targets,
            takers,
            needs,
            writers_need_peaks,
            has_rows,
            has_started,
            is_live,
            flushed,
        })
    }

    pub fn needs(&self) -> Needs {
        self.needs
    }

    pub fn writers_need_peaks(&self) -> bool {
        self.writers_need_peaks
    }

    /// Takes a row as the search left it.
    pub fn store(&mut self, row: &ResultRow) -> Result<()> {
        self.has_rows = true;
        self.each(|target| match &mut target.encoder {
            Encoder::Store(Some(store)) => {
                store.push(row).map_err(|error| name_scratch(error, &target.output))
            }
            _ => Ok(()),
        })
    }

    pub fn finish_stores(&mut self, notes: &RunNotes, proteins: &ProteinMap) -> Result<()> {
        let run = self.run;
        if self.has_nothing(notes) {
            return Ok(());
        }
        self.each(|Target { encoder, output, .. }| match encoder {
            Encoder::Store(store) => {
                let ended = store.take().map(|it| it.finish(run, notes, proteins, output));
                ended.unwrap_or(Ok(())).map_err(|error| name_scratch(error, output))
            }
            Encoder::Writer(_) => Ok(()),
        })
    }

    /// Takes a row as the analysis left it, or `None` for one that is not listed.
    pub fn write(&mut self, row: Option<AnalysedRow>) -> Result<()> {
        let run = self.run;
        self.start()?;
        if let Some(row) = row {
            self.each_writer(|writer, output| writer.write(output, run, &row))?;
            let copies = std::iter::repeat_n(row, self.takers.len());
            self.takers.iter_mut().zip(copies).try_for_each(|(take, row)| take(row))?;
        }
        if self.is_live || self.flushed.elapsed() >= FLUSH_INTERVAL {
            self.flushed = Instant::now();
            self.each_writer(|_, output| if output.is_stream() { output.flush() } else { Ok(()) })?;
        }
        Ok(())
    }

    pub fn warnings(&self) -> Vec<String> {
        let of = |target: &Target| match &target.encoder {
            Encoder::Writer(writer) => writer.warnings(self.run),
            Encoder::Store(_) => Vec::new(),
        };
        self.targets.iter().flat_map(of).collect()
    }

    pub fn finish(mut self, findings: &Findings) -> Result<Vec<Partial>> {
        let run = self.run;
        if self.has_nothing(&findings.notes) {
            return Ok(Vec::new());
        }
        self.start()?;
        self.each_writer(|writer, output| writer.finish(output, run, findings))?;
        self.each(|target| Ok(target.output.flush()?))?;
        let (is_whole, mut partial) = (findings.notes.failures().is_empty(), Vec::new());
        for Target { output, path, .. } in self.targets {
            let kept =
                if is_whole { output.commit().map(|()| None) } else { output.commit_partial() };
            let written = kept.with_context(|| cannot_write(path.as_deref()))?;
            partial.extend(path.zip(written).map(|(wanted, written)| Partial { wanted, written }));
        }
        Ok(partial)
    }

    fn has_nothing(&self, notes: &RunNotes) -> bool {
        !self.has_rows && !notes.failures().is_empty()
    }

    fn start(&mut self) -> Result<()> {
        let run = self.run;
        if std::mem::replace(&mut self.has_started, true) {
            return Ok(());
        }
        self.each_writer(|writer, output| writer.start(output, run))
    }

    fn each_writer(
        &mut self,
        mut work: impl FnMut(&mut dyn Writer, &mut Output) -> io::Result<()>,
    ) -> Result<()> {
        self.each(|Target { encoder, output, .. }| match encoder {
            Encoder::Writer(writer) => Ok(work(writer.as_mut(), output)?),
            Encoder::Store(_) => Ok(()),
        })
    }

    fn each(&mut self, mut work: impl FnMut(&mut Target) -> Result<()>) -> Result<()> {
        let mut at = 0;
        while let Some(target) = self.targets.get_mut(at) {
            let Err(error) = work(target) else {
                at += 1;
                continue;
            };
            // A reader that has seen enough, as `head` has, must not cost the files their run.
            let has_left =
                error.downcast_ref().map(io::Error::kind) == Some(io::ErrorKind::BrokenPipe);
            let failed = self.targets.remove(at);
            if !has_left || self.targets.iter().all(|target| target.output.is_stream()) {
                return Err(name_output(error, failed.path.as_deref()));
            }
        }
        Ok(())
    }
}

impl Encoder {
    fn of(format: OutputFormat, file: Option<&Path>) -> Result<Self> {
        if let Some(writer) = format.writer()? {
            return Ok(Self::Writer(writer));
        }
        // A stored run is as large as its input, and TMPDIR is often small.
        let beside = file.map(std::path::absolute).transpose()?;
        let folder = beside.and_then(|file| Some(file.parent()?.to_owned()));
        Ok(Self::Store(Some(StoreWriter::new(&folder.unwrap_or_else(std::env::temp_dir))?)))
    }
}
