//! The rows of the report's table, and how the TSV prints each column, so that the page can export
//! the same text.

use serde::Serialize;

use crate::formats::write::{cell::Cell, columns::Line};

/// What a column's JSON does not tell.
#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
struct Format {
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

/// One for each cell of a row. They are taken from the cells, so that a new column needs no entry.
#[derive(Default, Serialize)]
pub(super) struct Formats(Vec<Format>);

impl Formats {
    /// A row as JSON: its number, its file's number and its other cells. A path on every row would
    /// be most of the report.
    pub fn row(&mut self, number: u64, line: &Line) -> serde_json::Result<String> {
        let cells: Vec<_> = line.cells().skip(1).map(|(_, cell)| with_all_charges(cell)).collect();
        self.0.resize_with(cells.len(), Format::default);
        self.0.iter_mut().zip(&cells).for_each(|(format, cell)| format.learn(cell));
        serde_json::to_string(&(number, line.row.place.file, cells))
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
