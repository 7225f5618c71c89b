//! The rows of the report's table, and how the TSV prints each column, so that the page can export
//! the same text.

use std::io;

use serde::Serialize;

use super::best::{Best, Rank};
use crate::{
    analysis::{AnalysedRow, AnswerKind, Run},
    formats::write::{cell::Cell, columns::Line},
};

const MAX_ROWS: usize = 100_000;
/// A row can list hundreds of proteins, and a browser cannot parse a text of any length.
const MAX_BYTES: usize = 100_000_000;

/// What a column's JSON does not tell.
#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Format {
    decimals: Option<usize>,
    is_exact: bool,
    separator: Option<&'static str>,
}

impl Format {
    fn learn(&mut self, cell: &Cell) {
        match cell {
            Cell::Exact(_) => self.is_exact = true,
            Cell::Rounded(_, decimals) => self.decimals = Some(*decimals),
            Cell::List(items, separator) => {
                self.separator = Some(separator);
                items.iter().for_each(|item| self.learn(item));
            }
            Cell::Empty | Cell::Text(_) | Cell::Flag(_) | Cell::Integer(_) | Cell::Undecided(_) => {
            }
        }
    }
}

pub(super) struct Table {
    /// Each as JSON.
    rows: Best<String>,
    bytes: usize,
    /// One for each cell of a row. They are taken from the cells, so that a new column needs no
    /// entry.
    pub formats: Vec<Format>,
}

impl Default for Table {
    fn default() -> Self {
        Self { rows: Best::new(MAX_ROWS), bytes: 0, formats: Vec::new() }
    }
}

impl Table {
    pub fn offer(&mut self, rank: Rank, run: &Run, row: &AnalysedRow) -> io::Result<()> {
        if !self.rows.admits(rank) {
            return Ok(());
        }
        let json = self.json(rank.number(), run, row)?;
        self.bytes += json.len();
        self.bytes -= self.rows.insert(rank, json).map_or(0, |worst| worst.len());
        while self.bytes > MAX_BYTES {
            let Some(worst) = self.rows.shrink() else { break };
            self.bytes -= worst.len();
        }
        Ok(())
    }

    /// The pieces of one JSON array.
    pub fn pieces(&self) -> impl Iterator<Item = &str> {
        let rows = self.rows.in_input_order().into_iter().enumerate();
        let listed = rows.flat_map(|(at, (_, json))| [if at == 0 { "" } else { ",\n" }, json]);
        ["["].into_iter().chain(listed).chain(["]"])
    }

    /// Its number, its file's number and its other cells. A path on every row would be most of the
    /// report. With a database, what the cells do not say of the accepted answer follows.
    fn json(&mut self, number: u64, run: &Run, row: &AnalysedRow) -> serde_json::Result<String> {
        let line = Line { run, row, candidate: row.best().map(|best| (1, best)) };
        let cells: Vec<_> = line.cells().skip(1).map(|(_, cell)| with_all_charges(cell)).collect();
        self.formats.resize_with(cells.len(), Format::default);
        self.formats.iter_mut().zip(&cells).for_each(|(format, cell)| format.learn(cell));
        let Some(accepted) = row.accepted.as_ref().filter(|_| run.has_database()) else {
            return serde_json::to_string(&(number, row.place.file, cells));
        };
        let origin = row.accepted_origin().map(|(origin, _)| origin.as_str());
        let of_match = (accepted.kind == AnswerKind::Match).then(|| {
            let residues = accepted.residues.iter().map(|it| Cell::confidence(it.confidence));
            (
                accepted.charge,
                Cell::Rounded(accepted.ppm_error.into(), 2),
                accepted.isotope_error,
                residues.collect::<Vec<_>>(),
                accepted.counts_for_proteins,
            )
        });
        serde_json::to_string(&(number, row.place.file, cells, origin, of_match))
    }
}

fn with_all_charges(cell: Cell) -> Cell {
    match cell {
        Cell::Undecided(charges) if !charges.is_empty() => {
            Cell::List(charges.iter().map(|&charge| Cell::Integer(charge.into())).collect(), ",")
        }
        cell => cell,
    }
}
