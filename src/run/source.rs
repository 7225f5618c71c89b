//! Where a run's rows come from.

use anyhow::Result;

use crate::{
    analysis::{ResultRow, Run, RunNotes},
    formats::Needs,
    protein::ProteinMap,
};

pub enum Event<'a> {
    /// A spectrum has been searched, at about this byte of all the input.
    Searched { row: &'a ResultRow, bytes_read: u64 },
    /// No spectrum follows. What is left is to analyse and to write.
    InputEnded,
}

/// An error of its own ends the run.
pub type Observer<'a> = dyn FnMut(Event) -> Result<()> + 'a;

pub trait RowSource {
    /// Its filters are not set.
    fn run(&self) -> Run;

    /// Whether rows may come slowly, so that none must wait in a buffer.
    fn is_live(&self) -> bool {
        false
    }

    /// Hands `consume` each row, in input order. A faulty input is among the notes, and no error.
    /// The map is empty unless protein groups are needed.
    fn rows(
        self,
        needs: Needs,
        observe: &mut Observer,
        consume: &mut dyn FnMut(ResultRow) -> Result<()>,
    ) -> Result<(RunNotes, ProteinMap)>;
}
