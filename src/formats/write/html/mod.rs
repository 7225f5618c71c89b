//! The report: one HTML file that needs no network.
//!
//! The page is fixed, and a run only adds data to it as JSON, which the script shows as text. The
//! summary counts every spectrum; the table and the plots keep the novel and the most confident, so
//! that the file stays small enough to open.

mod annotation;
mod histogram;
mod proteins;
mod table;

use std::{
    cmp::Reverse,
    collections::BTreeMap,
    io::{self, Write},
};

use histogram::Histogram;
use serde_json::json;
use table::Formats;

use super::{
    columns::{Line, columns},
    ion_labels::labelling_tolerance,
    writer::Writer,
};
use crate::{
    analysis::{AnalysedRow, Findings, Run},
    identify::{CONFIDENT, Peptide},
};

const MAX_ROWS: usize = 100_000;
const MAX_PLOTS: usize = 10_000;

/// The best items so far, as JSON. Items of one merit are kept in the order that they came.
struct Best {
    capacity: usize,
    items: BTreeMap<(i32, Reverse<u64>), String>,
}

impl Best {
    fn new(capacity: usize) -> Self {
        Self { capacity, items: BTreeMap::new() }
    }

    fn offer(
        &mut self,
        merit: i32,
        number: u64,
        json: impl FnOnce() -> serde_json::Result<String>,
    ) -> io::Result<()> {
        let key = (merit, Reverse(number));
        if self.items.len() == self.capacity {
            if self.items.first_key_value().is_some_and(|(worst, _)| *worst > key) {
                return Ok(());
            }
            self.items.pop_first();
        }
        self.items.insert(key, json()?);
        Ok(())
    }

    /// In input order, each with its number.
    fn in_order(&self) -> Vec<(u64, &str)> {
        let mut items: Vec<_> =
            self.items.iter().map(|((_, number), json)| (number.0, json.as_str())).collect();
        items.sort_unstable();
        items
    }
}

/// Any novel peptide comes before all others, as its spectrum is the one that people check.
fn merit(peptide: &Peptide) -> i32 {
    let bonus = if peptide.is_novel() { 2.0 } else { 0.0 };
    ((f64::from(peptide.confidence) + bonus) * 1e6) as i32
}

pub(super) struct Report {
    count: u64,
    rows: Best,
    formats: Formats,
    plots: Best,
    confidence: Histogram,
    ppm_error: Histogram,
    length: Histogram,
}

impl Default for Report {
    fn default() -> Self {
        Self {
            count: 0,
            rows: Best::new(MAX_ROWS),
            formats: Formats::default(),
            plots: Best::new(MAX_PLOTS),
            confidence: Histogram::new(0.0, 0.05, 20),
            ppm_error: Histogram::new(-20.5, 1.0, 41),
            length: Histogram::new(3.5, 1.0, 37),
        }
    }
}

impl Writer for Report {
    fn write(&mut self, _out: &mut dyn Write, run: &Run, row: &AnalysedRow) -> io::Result<()> {
        let merit = row.best().map_or(-1, merit);
        self.count += 1;
        self.rows.offer(merit, self.count, || {
            let line = Line { run, row, candidate: row.best().map(|best| (1, best)) };
            self.formats.row(self.count, &line)
        })?;
        let Some(best) = row.best() else { return Ok(()) };
        let is_confident = best.confidence >= CONFIDENT;
        self.confidence.add(best.confidence.into(), is_confident);
        self.ppm_error.add(best.ppm_error.into(), is_confident);
        self.length.add(best.residues.len() as f64, is_confident);
        let model = run.search_of(row.place.file).map_or("", |search| &search.model);
        let tolerance = labelling_tolerance(model);
        self.plots.offer(merit, self.count, || {
            serde_json::to_string(&annotation::plot(&row.spectrum, best, tolerance))
        })
    }

    fn finish(&mut self, out: &mut dyn Write, run: &Run, findings: &Findings) -> io::Result<()> {
        let summary = &findings.summary.all;
        let statuses = summary.statuses.iter().map(|(status, count)| (status.as_str(), count));
        let facts = json!({
            "version": run.searches.first().map(|search| &search.version),
            "files": run.files.iter().map(|file| &file.name).collect::<Vec<_>>(),
            "settings": run.listing(),
            "columns": columns(run).skip(1).map(|(name, _)| name).collect::<Vec<_>>(),
            "formats": self.formats,
            "spectra": summary.spectra,
            "statuses": statuses.collect::<Vec<_>>(),
            "confident": summary.confident,
            "confidentFrom": CONFIDENT.to_string(),
            "warnings": run.warnings.iter().chain(findings.warnings()).collect::<Vec<_>>(),
            "failures": findings.notes.failures(),
            "histograms": {
                "confidence": self.confidence, "ppmError": self.ppm_error, "length": self.length
            },
            "plots": self.plots.items.len(),
            "peaksShown": annotation::STRONGEST_PEAKS,
            "tolerance": run.searches.first().map(|it| labelling_tolerance(&it.model).to_string()),
            "database": run.has_database().then(|| proteins::facts(findings)),
            "dia": run.is_dia(),
            "novelOnly": run.filters.novel_only,
            "hasAlternatives": run.searches.iter().any(|it| it.search.top > 1),
        });
        out.write_all(
            include_str!("page.html").replace("/* style */", include_str!("page.css")).as_bytes(),
        )?;
        write_data(out, "run", [facts.to_string().as_str()])?;
        let rows = self.rows.in_order();
        let listed = rows
            .iter()
            .enumerate()
            .flat_map(|(at, (_, json))| [if at == 0 { "" } else { ",\n" }, json]);
        write_data(out, "rows", ["["].into_iter().chain(listed).chain(["]"]))?;
        // One element each, so that the page parses only the plot that it shows.
        for (number, json) in self.plots.in_order() {
            write_data(out, &format!("plot-{number}"), [json])?;
        }
        let script = concat!(
            include_str!("charts.js"),
            include_str!("spectrum.js"),
            include_str!("export.js"),
            include_str!("sequence.js"),
            include_str!("data.js"),
            include_str!("evidence.js"),
            include_str!("proteins.js"),
            include_str!("page.js")
        );
        writeln!(out, "<script>\n{script}</script>\n</body>\n</html>")
    }
}

fn write_data<'a>(
    out: &mut dyn Write,
    id: &str,
    json: impl IntoIterator<Item = &'a str>,
) -> io::Result<()> {
    write!(out, "<script type=\"application/json\" id=\"{id}\">")?;
    // With no `<` left, no text can end the element.
    json.into_iter()
        .try_for_each(|piece| out.write_all(piece.replace('<', "\\u003c").as_bytes()))?;
    writeln!(out, "</script>")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::protein::{DatabaseMatch, NovelPeptide};

    #[test]
    fn the_best_items_are_kept_in_input_order() {
        let mut best = Best::new(3);
        for (number, merit) in (1..).zip([5, 9, -1, 5, 7, 5]) {
            best.offer(merit, number, || Ok(merit.to_string())).unwrap();
        }
        assert_eq!(best.in_order(), [(1, "5"), (2, "9"), (5, "7")]);
    }

    #[test]
    fn a_novel_peptide_outranks_a_surer_known_one() {
        let with_novel = |confidence, novel_confidence| {
            let novel = NovelPeptide { confidence: novel_confidence, ..Default::default() };
            let found = DatabaseMatch { novel: Some(novel), ..Default::default() };
            Peptide { confidence, database: Some(Box::new(found)), ..Default::default() }
        };
        assert!(merit(&with_novel(0.9, 0.9)) > merit(&with_novel(1.0, 0.0)));
        assert!(merit(&with_novel(0.8, 0.8)) < merit(&with_novel(1.0, 0.0)));
    }
}
