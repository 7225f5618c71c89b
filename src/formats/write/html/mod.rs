//! The report: one HTML file that needs no network.
//!
//! The page is fixed, and a run only adds data to it as JSON, which the scripts show as text. The
//! summary counts every spectrum; the table and the plots keep the novel and the most confident, so
//! that the file stays small enough to open. It holds no time and no checksum of an input, so that
//! an export gives the bytes of a direct run.

mod answers;
mod best;
mod charts;
pub(crate) mod frame;
mod histogram;
mod plot;
mod plots;
mod proteins;
mod table;

use std::io::{self, Write};

use best::Rank;
use charts::Charts;
use frame::{Page, write_data};
use plots::Plots;
use proteins::DatabaseFacts;
use serde_json::{Value, json};
use table::Table;

use super::{columns::columns, figures, writer::Writer};
use crate::{
    analysis::{AnalysedRow, Findings, Run, methods},
    identify::CONFIDENT,
};

/// Each uses only those before it.
const SCRIPTS: &str = concat!(
    include_str!("page/elements.js"),
    include_str!("page/data.js"),
    include_str!("page/sequence.js"),
    include_str!("page/charts.js"),
    include_str!("page/summary.js"),
    include_str!("page/quality.js"),
    include_str!("page/ions.js"),
    include_str!("page/spectrum.js"),
    include_str!("page/zoom.js"),
    include_str!("page/facts.js"),
    include_str!("page/figure.js"),
    include_str!("page/evidence.js"),
    include_str!("page/tsv.js"),
    include_str!("page/columns.js"),
    include_str!("page/filters.js"),
    include_str!("page/table.js"),
    include_str!("page/chain.js"),
    include_str!("page/protein.js"),
    include_str!("page/proteins.js"),
    include_str!("page/page.js"),
);

const PAGE: Page = Page {
    title: "novostream report",
    subtitle_id: "inputs",
    style: "",
    body: include_str!("page/page.html"),
    scripts: &[SCRIPTS],
};

#[derive(Default)]
pub(super) struct Report {
    count: u64,
    table: Table,
    plots: Plots,
    charts: Charts,
}

impl Writer for Report {
    fn write(&mut self, _out: &mut dyn Write, run: &Run, row: &AnalysedRow) -> io::Result<()> {
        self.count += 1;
        if let Some(accepted) = &row.accepted {
            self.charts.add(accepted);
        }
        let rank = Rank::of(self.count, row.accepted.as_ref());
        self.table.offer(rank, run, row)?;
        self.plots.offer(rank, run, row)
    }

    fn finish(&mut self, out: &mut dyn Write, run: &Run, findings: &Findings) -> io::Result<()> {
        let (summary, plots) = (&findings.summary.all, self.plots.finish()?);
        let statuses = summary.statuses.iter().map(|(status, count)| (status.as_str(), count));
        let accepted = summary.accepted.iter().map(|(kind, count)| (kind.as_str(), count));
        let facts = json!({
            "versions": run.searches.iter().map(|search| &search.version).collect::<Vec<_>>(),
            "files": run.files.iter().map(|file| &file.name).collect::<Vec<_>>(),
            "settings": run.listing(),
            "methods": methods(run, &findings.summary),
            "columns": columns(run).skip(1).map(|(name, _)| name).collect::<Vec<_>>(),
            "formats": self.table.formats,
            "spectra": summary.spectra,
            "listed": self.count,
            "statuses": statuses.collect::<Vec<_>>(),
            "accepted": accepted.collect::<Vec<_>>(),
            "charges": summary.charges.iter().collect::<Vec<_>>(),
            "confident": summary.confident,
            "confidentFrom": CONFIDENT.to_string(),
            "warnings": run.warnings.iter().chain(findings.warnings()).collect::<Vec<_>>(),
            "failures": findings.notes.failures(),
            "charts": self.charts,
            "plots": plots.len(),
            "peaksShown": plot::STRONGEST_PEAKS,
            "dia": run.is_dia(),
            "novelOnly": run.filters.novel_only,
            "hasAlternatives": run.searches.iter().any(|it| it.search.top > 1),
        });
        PAGE.write_start(out)?;
        write_data(out, "run", [facts.to_string().as_str()])?;
        let of_files = findings.figures.files.iter().filter(|_| run.files.len() > 1);
        let figures: Value =
            [&findings.figures.all].into_iter().chain(of_files).map(figures::json).collect();
        write_data(out, "figures-data", [figures.to_string().as_str()])?;
        if run.has_database() {
            let database = serde_json::to_string(&DatabaseFacts::of(findings))?;
            write_data(out, "database-facts", [database.as_str()])?;
        }
        write_data(out, "rows", self.table.pieces())?;
        // One element each, so that the page parses only the plot that it shows.
        for (number, json) in plots {
            write_data(out, &format!("plot-{number}"), [json])?;
        }
        PAGE.write_end(out)
    }
}
