//! The end of a run's way: rows go in, and a finished output and a summary come out.

use std::{
    io::{self, Write},
    path::PathBuf,
};

use super::{OutputFormat, Row, Run, Summary, Writer, spool::Spool, tables};
use crate::{
    formats::Output,
    identify::{Counts, Cuts, ErrorRates, LIKELY, Peptide, ProteinInference},
};

/// Where `--peptides` and `--proteins` go.
#[derive(Default)]
pub struct Tables {
    pub peptides: Option<Output>,
    pub proteins: Option<Output>,
}

pub struct Results<'a> {
    run: &'a Run,
    writer: Box<dyn Writer>,
    output: Output,
    summary: Summary,
    /// With an FDR, no row's status is known until the run ends.
    held: Option<(Spool, Counts)>,
    cuts: Cuts,
    peptides: Option<(tables::Peptides, Output)>,
    proteins: Option<(ProteinInference, Output)>,
}

impl<'a> Results<'a> {
    pub fn new(run: &'a Run, format: OutputFormat, output: Output) -> io::Result<Self> {
        let spool = run.fdr.or(run.database_fdr).map(|_| Spool::new()).transpose()?;
        Ok(Self {
            run,
            writer: format.writer()?,
            output,
            summary: Summary::default(),
            held: spool.map(|spool| (spool, Counts::default())),
            cuts: Cuts::default(),
            peptides: None,
            proteins: None,
        })
    }

    pub fn with_tables(self, tables: Tables) -> Self {
        let peptides = tables.peptides.map(|output| (Default::default(), output));
        Self {
            peptides,
            proteins: tables.proteins.map(|output| (Default::default(), output)),
            ..self
        }
    }

    pub fn push(&mut self, mut row: Row) -> io::Result<()> {
        self.summary.hints.add(&row);
        let Some((spool, counts)) = &mut self.held else { return self.write(row) };
        if !self.writer.needs_peaks() {
            row.spectrum.mz.clear();
            row.spectrum.intensity.clear();
            row.spectrum.elution.clear();
        }
        counts.add(&row.outcome);
        spool.push(&row)
    }

    /// Lets whoever reads a pipe see the rows so far.
    pub fn flush(&mut self) -> io::Result<()> {
        if self.output.is_stream() { self.output.flush() } else { Ok(()) }
    }

    /// Completes the output. With `failures`, it never replaces an earlier file, and the path tells
    /// where it went.
    pub fn finish(mut self, failures: Vec<String>) -> io::Result<(Summary, Option<PathBuf>)> {
        if let Some((spool, counts)) = self.held.take() {
            self.cuts =
                counts.cuts(ErrorRates { de_novo: self.run.fdr, database: self.run.database_fdr });
            spool.rows()?.try_for_each(|row| self.write(row?))?;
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
        let commit = |output: Output| {
            if failed { output.commit_partial() } else { output.commit().map(|()| None) }
        };
        let partial = commit(self.output)?;
        let named = |flag: &'static str| {
            move |error: io::Error| {
                io::Error::new(error.kind(), format!("the table of {flag}: {error}"))
            }
        };
        if let Some((peptides, mut output)) = self.peptides {
            peptides
                .write(&mut output)
                .and_then(|()| commit(output))
                .map_err(named("--peptides"))?;
        }
        if let Some((inference, mut output)) = self.proteins {
            tables::write_proteins(&inference, &mut output)
                .and_then(|()| commit(output))
                .map_err(named("--proteins"))?;
        }
        Ok((self.summary, partial))
    }

    fn write(&mut self, mut row: Row) -> io::Result<()> {
        // Before the cut, which would hide the decoys.
        let found = row.best().and_then(|best| best.database.as_deref());
        if let Some(((inference, _), found)) = self.proteins.as_mut().zip(found) {
            let winner = if found.decoy_wins() { &found.decoy } else { &found.best };
            let passes =
                |confidence: f32| confidence >= LIKELY && self.cuts.admits_match(confidence);
            if let Some(winner) = winner.as_ref().filter(|winner| passes(winner.confidence)) {
                inference.add(winner, found.decoy_wins());
            }
        }
        self.cuts.apply(&mut row.outcome);
        let row = &row;
        if self.summary.spectra == 0 {
            self.writer.start(&mut self.output, self.run)?;
        }
        self.summary.add(row);
        if self.run.novel_only && !row.best().is_some_and(Peptide::is_novel) {
            return Ok(());
        }
        if let Some((peptides, _)) = &mut self.peptides {
            peptides.add(row);
        }
        self.writer.write(&mut self.output, self.run, row)
    }
}
