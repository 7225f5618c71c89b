//! The two tables that sum a run up: `--peptides` and `--proteins`. Released columns keep their
//! names and order: add new ones at the end.

use std::io::{self, Write};

use super::{
    cell::{Cell, Notation},
    writer::Writer,
};
use crate::{
    analysis::{AnswerKind, Findings, PeptideEntry, ProteinGroup, Run},
    protein::{Protein, ProteinMap},
};

/// The second argument is what a cell may need to know beside its own entry.
type Column<T, Context> = (&'static str, for<'a> fn(&'a T, &'a Context) -> Option<Cell<'a>>);

const PEPTIDE_COLUMNS: &[Column<PeptideEntry, Run>] = &[
    ("peptidoform", |entry, _| Cell::text(&entry.peptidoform)),
    ("spectra", |entry, _| Some(Cell::Integer(entry.spectra as i64))),
    ("confidence", |entry, _| Some(Cell::confidence(entry.confidence))),
    ("q_value", |entry, _| Some(Cell::q_value(entry.q_value))),
    ("novel", |entry, run| {
        run.has_database().then_some(Cell::Flag(entry.kind == AnswerKind::Novel))
    }),
    ("origin", |entry, _| Cell::text(entry.origin?.as_str())),
    ("origin_detail", |entry, _| Cell::text(&entry.origin_detail)),
    ("proteins", |entry, _| Some(Cell::names(&entry.proteins))),
    ("accepted_as", |entry, _| Cell::text(entry.kind.as_str())),
];

const PROTEIN_COLUMNS: &[Column<ProteinGroup, ProteinMap>] = &[
    ("proteins", |group, map| Some(Cell::names(group.members(map).map(|it| &it.accession)))),
    ("peptides", |group, _| Some(Cell::Integer(group.peptides.len() as i64))),
    ("unique_peptides", |group, _| Some(Cell::Integer(group.unique_peptides as i64))),
    ("spectra", |group, _| Some(Cell::Integer(group.spectra as i64))),
    ("coverage", |group, _| Some(Cell::Rounded(group.coverage, 4))),
    ("confidence", |group, _| Some(Cell::confidence(group.confidence))),
    ("q_value", |group, _| Some(Cell::q_value(group.q_value))),
    ("description", |group, map| Cell::text(&first(group, map)?.description)),
    ("gene", |group, map| Cell::text(&first(group, map)?.gene)),
    ("organism", |group, map| Cell::text(&first(group, map)?.organism)),
];

fn first<'a>(group: &ProteinGroup, map: &'a ProteinMap) -> Option<&'a Protein> {
    map.proteins.get(*group.proteins.first()? as usize)
}

pub(super) struct PeptideTable(pub Notation);

impl Writer for PeptideTable {
    fn finish(&mut self, out: &mut dyn Write, run: &Run, findings: &Findings) -> io::Result<()> {
        write_table(out, self.0, PEPTIDE_COLUMNS, &findings.peptides, run)
    }
}

pub(super) struct ProteinTable(pub Notation);

impl Writer for ProteinTable {
    fn finish(&mut self, out: &mut dyn Write, _run: &Run, findings: &Findings) -> io::Result<()> {
        write_table(out, self.0, PROTEIN_COLUMNS, &findings.groups, &findings.proteins)
    }
}

fn write_table<T, Context>(
    out: &mut dyn Write,
    notation: Notation,
    columns: &[Column<T, Context>],
    entries: &[T],
    context: &Context,
) -> io::Result<()> {
    notation.write_header(out, columns.iter().map(|(name, _)| name))?;
    entries.iter().try_for_each(|entry| {
        let cell = |(name, value): &Column<T, Context>| {
            (*name, value(entry, context).unwrap_or(Cell::Empty))
        };
        notation.write_cells(out, columns.iter().map(cell))
    })
}
