//! The confident sequences, one a line, as predictors of HLA binding read them.

use std::{
    collections::BTreeSet,
    io::{self, Write},
};

use super::writer::Writer;
use crate::analysis::{AnalysedRow, Findings, Run};

/// Each doubles the lines of its peptide.
const MAX_OPEN_RESIDUES: usize = 8;

/// Its sequences have J where I and L are open.
#[derive(Default)]
pub(super) struct PeptideList(BTreeSet<String>);

fn is_spelled_out(sequence: &&String) -> bool {
    sequence.matches('J').count() <= MAX_OPEN_RESIDUES
}

impl Writer for PeptideList {
    fn write(&mut self, _out: &mut dyn Write, _run: &Run, row: &AnalysedRow) -> io::Result<()> {
        if row.accepted.as_ref().is_some_and(|accepted| accepted.is_confident) {
            self.0.extend(row.open_sequence());
        }
        Ok(())
    }

    fn warnings(&self, _run: &Run) -> Vec<String> {
        let count = self.0.iter().filter(|it| !is_spelled_out(it)).count();
        let warning = format!(
            "the peptide list leaves out sequences with more than {MAX_OPEN_RESIDUES} residues that \
             may be I or L: {count}"
        );
        (count > 0).then_some(warning).into_iter().collect()
    }

    fn finish(&mut self, out: &mut dyn Write, _run: &Run, _findings: &Findings) -> io::Result<()> {
        let mut lines = BTreeSet::new();
        let mut open: Vec<String> = self.0.iter().filter(is_spelled_out).cloned().collect();
        while let Some(sequence) = open.pop() {
            if sequence.contains('J') {
                open.extend(["I", "L"].map(|letter| sequence.replacen('J', letter, 1)));
            } else {
                lines.insert(sequence);
            }
        }
        lines.iter().try_for_each(|line| writeln!(out, "{line}"))
    }
}
