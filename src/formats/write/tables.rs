//! The two tables that sum a run up: `--peptides` and `--proteins`. Released columns keep their
//! names and order: add new ones at the end.

use std::io::{self, Write};

use super::{
    cell::{Cell, Notation},
    delimited::spreadsheet_text,
    file_columns::FileColumn,
    writer::Writer,
};
use crate::{
    analysis::{Amounts, AnswerKind, Findings, PeptideEntry, ProteinGroup, Run},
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
        let entries = findings.peptides.iter().map(|entry| (entry, &entry.amounts));
        write_table(out, self.0, run, PEPTIDE_COLUMNS, entries, run)
    }
}

pub(super) struct ProteinTable(pub Notation);

impl Writer for ProteinTable {
    fn finish(&mut self, out: &mut dyn Write, run: &Run, findings: &Findings) -> io::Result<()> {
        let entries = findings.groups.iter().map(|group| (group, &group.amounts));
        write_table(out, self.0, run, PROTEIN_COLUMNS, entries, &findings.proteins)
    }
}

fn write_table<'a, T: 'a, Context>(
    out: &mut dyn Write,
    notation: Notation,
    run: &Run,
    columns: &[Column<T, Context>],
    mut entries: impl Iterator<Item = (&'a T, &'a Amounts)>,
    context: &Context,
) -> io::Result<()> {
    let (of_files, files) = (FileColumn::all(run), run.short_names());
    let with_file = |column: &FileColumn| format!("{}_{}", column.name(), files[column.file]);
    let fixed = columns.iter().map(|(name, _)| name.to_string());
    let names: Vec<String> = fixed.chain(of_files.iter().map(with_file)).collect();
    notation.write_header(out, names.iter().map(|name| spreadsheet_text(name)))?;
    entries.try_for_each(|(entry, amounts)| {
        let fixed = columns.iter().map(|(_, value)| value(entry, context));
        let cells = fixed.chain(of_files.iter().map(|column| column.cell(amounts)));
        notation.write_cells(out, names.iter().zip(cells.map(|cell| cell.unwrap_or(Cell::Empty))))
    })
}
