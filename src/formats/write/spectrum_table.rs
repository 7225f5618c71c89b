//! The default table, with a line for each spectrum and rank, as TSV or JSON Lines.

use std::io::{self, Write};

use super::{
    cell::Notation,
    columns::{Line, columns},
    writer::Writer,
};
use crate::analysis::{AnalysedRow, Run};

pub(super) struct SpectrumTable(pub Notation);

impl Writer for SpectrumTable {
    fn start(&mut self, out: &mut dyn Write, run: &Run) -> io::Result<()> {
        self.0.write_header(out, columns(run).map(|(name, _)| name))
    }

    fn write(&mut self, out: &mut dyn Write, run: &Run, row: &AnalysedRow) -> io::Result<()> {
        row.candidates()
            .try_for_each(|candidate| self.0.write_cells(out, Line { run, row, candidate }.cells()))
    }
}
