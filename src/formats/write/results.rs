//! The end of a run's way: rows go in, and a finished output and a summary come out.

use std::{
    io::{self, Write},
    path::PathBuf,
};

use super::{OutputFormat, Row, Run, Summary, Writer, spool::Spool};
use crate::{
    formats::Output,
    identify::{Confidences, Peptide},
};

pub struct Results<'a> {
    run: &'a Run,
    writer: Box<dyn Writer>,
    output: Output,
    summary: Summary,
    /// With an FDR, no row's status is known until the run ends.
    held: Option<(Spool, Confidences)>,
}

impl<'a> Results<'a> {
    pub fn new(run: &'a Run, format: OutputFormat, output: Output) -> io::Result<Self> {
        let held =
            run.fdr.map(|_| Spool::new()).transpose()?.map(|spool| (spool, Confidences::default()));
        Ok(Self { run, writer: format.writer()?, output, summary: Summary::default(), held })
    }

    pub fn push(&mut self, mut row: Row) -> io::Result<()> {
        self.summary.hints.add(&row);
        let Some((spool, confidences)) = &mut self.held else { return self.write(&row) };
        if !self.writer.needs_peaks() {
            row.spectrum.mz.clear();
            row.spectrum.intensity.clear();
            row.spectrum.elution.clear();
        }
        confidences.add(&row.outcome);
        spool.push(&row)
    }

    /// Lets whoever reads a pipe see the rows so far.
    pub fn flush(&mut self) -> io::Result<()> {
        if self.output.is_stream() { self.output.flush() } else { Ok(()) }
    }

    /// Completes the output. With `failures`, it never replaces an earlier file, and the path tells
    /// where it went.
    pub fn finish(mut self, failures: Vec<String>) -> io::Result<(Summary, Option<PathBuf>)> {
        if let (Some((spool, confidences)), Some(rate)) = (self.held.take(), self.run.fdr) {
            let mut filter = confidences.filter(rate);
            for row in spool.rows()? {
                let mut row = row?;
                filter.apply(&mut row.outcome);
                self.write(&row)?;
            }
        }
        let failed = !failures.is_empty();
        self.summary.failures = failures;
        if self.summary.spectra == 0 {
            if failed {
                return Ok((self.summary, None));
            }
            self.writer.start(&mut self.output, self.run)?;
        }
        self.writer.finish(&mut self.output, self.run, &self.summary)?;
        let partial = if failed {
            self.output.commit_partial()?
        } else {
            self.output.commit().map(|()| None)?
        };
        Ok((self.summary, partial))
    }

    fn write(&mut self, row: &Row) -> io::Result<()> {
        if self.summary.spectra == 0 {
            self.writer.start(&mut self.output, self.run)?;
        }
        self.summary.add(row);
        if self.run.novel_only && !row.best().is_some_and(Peptide::is_novel) {
            return Ok(());
        }
        self.writer.write(&mut self.output, self.run, row)
    }
}
