//! The default table.

use std::{
    borrow::Cow,
    io::{self, Write},
};

use super::{
    Row, Run, Writer,
    columns::{Cell, Line, columns},
    delimited::{joined, spreadsheet_text, write_line},
};

pub(super) struct Tsv;

impl Writer for Tsv {
    fn start(&mut self, out: &mut dyn Write, run: &Run) -> io::Result<()> {
        write_line(out, '\t', columns(run).map(|(name, _)| name))
    }

    fn write(&mut self, out: &mut dyn Write, run: &Run, row: &Row) -> io::Result<()> {
        row.candidates().try_for_each(|candidate| {
            write_line(out, '\t', Line { run, row, candidate }.cells().map(|(_, cell)| field(cell)))
        })
    }
}

fn field(cell: Cell) -> String {
    match cell {
        Cell::Empty => String::new(),
        Cell::Exact(number) | Cell::Rounded(number, _) if !number.is_finite() => String::new(),
        Cell::Text(text) => Cow::into_owned(spreadsheet_text(&text)),
        Cell::Flag(flag) => flag.to_string(),
        Cell::Integer(number) => number.to_string(),
        Cell::Exact(number) => format!("{number:?}"),
        Cell::Rounded(number, decimals) => format!("{number:.decimals$}"),
        Cell::List(items, separator) => joined(items.into_iter().map(field), separator),
        Cell::Undecided(numbers) => joined(numbers.iter().map(i32::to_string), ","),
    }
}
