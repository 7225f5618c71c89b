//! What every output format implements.

use std::io::{self, Write};

use crate::analysis::{AnalysedRow, Findings, Run};

/// It is given the facts of the run, each row in input order, and then the findings.
pub trait Writer {
    fn start(&mut self, _out: &mut dyn Write, _run: &Run) -> io::Result<()> {
        Ok(())
    }

    fn write(&mut self, _out: &mut dyn Write, _run: &Run, _row: &AnalysedRow) -> io::Result<()> {
        Ok(())
    }

    /// What the user should know of this format for the rows that it has been given.
    fn warnings(&self, _run: &Run) -> Vec<String> {
        Vec::new()
    }

    fn finish(&mut self, _out: &mut dyn Write, _run: &Run, _findings: &Findings) -> io::Result<()> {
        Ok(())
    }
}

/// What an output needs beside the rows. The rest is not read, kept or worked out.
#[derive(Clone, Copy, Debug, Default)]
pub struct Needs {
    pub peaks: bool,
    pub peptide_list: bool,
    pub protein_groups: bool,
    pub checksums: bool,
    pub figures: bool,
}

impl Needs {
    pub fn or(self, other: Self) -> Self {
        Self {
            peaks: self.peaks || other.peaks,
            peptide_list: self.peptide_list || other.peptide_list,
            protein_groups: self.protein_groups || other.protein_groups,
            checksums: self.checksums || other.checksums,
            figures: self.figures || other.figures,
        }
    }
}
