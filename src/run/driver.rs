//! A whole run, as its stages.

use std::time::{Duration, Instant};

use anyhow::Result;

use super::{
    outputs::{Destination, Outputs, Partial},
    source::{Event, Observer, RowSource},
};
use crate::{
    analysis::{Analysis, CutCounts, Cuts, Filters, Findings, ResultRow, Run},
    formats::{OutputFormat, Spool},
    settings::UsageError,
};

/// How a run ended. It is incomplete if its notes have failures.
pub struct Report {
    pub run: Run,
    pub findings: Findings,
    /// The files that hold the results of an incomplete run.
    pub partial: Vec<Partial>,
    pub elapsed: Duration,
}

/// Refuses what a run without a database cannot give.
pub fn check_request(
    has_database: bool,
    filters: &Filters,
    mut formats: impl Iterator<Item = OutputFormat>,
) -> Result<(), UsageError> {
    filters.check().map_err(UsageError)?;
    let table = formats.any(OutputFormat::needs_database).then_some("--proteins");
    match filters.needing_database().or(table).filter(|_| !has_database) {
        Some(flag) => {
            Err(UsageError(format!("{flag} needs a database: give --fasta or --database")))
        }
        None => Ok(()),
    }
}

/// With no error rate, rows pass straight through, in constant memory. With one, they wait in a
/// temporary file until the cut is known.
pub fn drive(
    source: impl RowSource,
    filters: Filters,
    destinations: Vec<Destination>,
    observe: &mut Observer,
) -> Result<Report> {
    let (run, started) = (Run { filters, ..source.run() }, Instant::now());
    check_request(
        run.has_database(),
        &filters,
        destinations.iter().filter_map(Destination::format),
    )?;
    let mut outputs = Outputs::open(&run, destinations, source.is_live())?;
    let needs = outputs.needs();
    let analysis_with = |cuts| {
        Analysis::new(&run, cuts, needs.peptide_list, needs.protein_groups)
            .with_figures(&run, needs.figures)
    };
    let mut analysis = analysis_with(Cuts::keeping_all(filters));
    let mut held = filters.has_rate().then(|| Held::new(filters)).transpose()?;

    let (mut notes, proteins) = source.rows(needs, observe, &mut |row| {
        outputs.store(&row)?;
        match &mut held {
            Some(held) => held.push(row, outputs.writers_need_peaks()),
            None => outputs.write(analysis.analyse(row)),
        }
    })?;
    observe(Event::InputEnded)?;
    outputs.finish_stores(&notes, &proteins)?;

    if let Some(Held { mut rows, counts }) = held {
        analysis = analysis_with(counts.cuts());
        rows.items()?.try_for_each(|row| outputs.write(analysis.analyse(row?)))?;
    }
    notes.warnings.extend(outputs.warnings());
    let findings = analysis.finish(&run, notes, proteins);
    let partial = outputs.finish(&findings)?;
    Ok(Report { run, findings, partial, elapsed: started.elapsed() })
}

/// The rows that wait for an error rate's cut.
struct Held {
    rows: Spool<ResultRow>,
    counts: CutCounts,
}

impl Held {
    fn new(filters: Filters) -> Result<Self> {
        Ok(Self { rows: Spool::new()?, counts: CutCounts::new(filters) })
    }

    fn push(&mut self, mut row: ResultRow, keeps_peaks: bool) -> Result<()> {
        self.counts.add(&row.outcome);
        row.outcome.runners_up.clear();
        if !keeps_peaks {
            row.drop_peaks();
        }
        Ok(self.rows.push(&row)?)
    }
}
