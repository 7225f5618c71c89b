//! Reads the results of de novo tools: ours, and those of PEAKS, Casanovo, InstaNovo and DeepNovo.
//!
//! A table is told by the names of its columns, so other tools' tables are read too if they use
//! those names.

mod columns;
mod json_lines;
mod row;

use std::{
    io::{BufRead, Cursor, Read as _},
    path::Path,
};

use anyhow::{Context, Result, bail, ensure};
use columns::Columns;
use row::Collector;

use super::Reads;
use crate::{
    formats::{ReadError, Text},
    labels::cells::{DELIMITERS, Lines},
};

/// How much of a table is looked at to find its header. mzTab has all its settings before that.
const HEAD_BYTES: u64 = 256 << 10;
const EXTENSIONS: [&str; 9] =
    ["csv", "tsv", "tab", "txt", "mztab", "jsonl", "xlsx", "xls", "parquet"];

fn head_of(text: &mut Text) -> std::io::Result<Vec<u8>> {
    let mut head = Vec::new();
    text.take(HEAD_BYTES).read_to_end(&mut head)?;
    Ok(head)
}

/// The delimiter with which some line is a header.
fn delimiter(head: &[u8]) -> Option<u8> {
    let has_header = |&delimiter: &u8| {
        let mut lines = Lines::new(head, delimiter);
        let header = Columns::find(&mut lines).ok().flatten();
        // A header of one cell fits any delimiter, and another may split it further.
        header.map(|columns| (columns.width(), delimiter))
    };
    DELIMITERS.iter().filter_map(has_header).max().map(|(_, delimiter)| delimiter)
}

/// Whether this file is meant as a table, and not as spectra. A pipe can be read only once, so it
/// is taken for a table.
pub fn is_table(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let extension = name.trim_end_matches(".gz").rsplit('.').next().unwrap_or_default();
    if path.is_dir() || EXTENSIONS.contains(&extension) && extension != "txt" {
        return !path.is_dir();
    }
    let head = || head_of(&mut Text::open(path).ok()?).ok();
    !path.is_file()
        || head().is_some_and(|head| {
            let is_spectra = memchr::memmem::find(&head, b"BEGIN IONS").is_some();
            !is_spectra && (extension == "txt" || is_json(&head) || delimiter(&head).is_some())
        })
}

fn is_json(head: &[u8]) -> bool {
    head.trim_ascii_start().starts_with(b"{")
}

/// Adds a table's reads, and returns what the user should know of it.
pub fn read(path: &Path, reads: &mut Reads) -> Result<Vec<String>, ReadError> {
    let mut text = Text::open(path)?;
    let name = text.name().to_owned();
    let mut collector = Collector::new(&name, reads);
    let read = read_text(&mut text, &mut collector).and_then(|()| collector.finish());
    read.map_err(|error| ReadError::new(&name, None, format!("{error:#}")))
}

fn read_text(text: &mut Text, collector: &mut Collector) -> Result<()> {
    let head = head_of(text)?;
    ensure!(!head.trim_ascii().is_empty(), "the file is empty");
    ensure!(
        !head.starts_with(b"PK\x03\x04") && !head.starts_with(b"PAR1") && !head.contains(&0),
        "this is not a text file; save a workbook or a Parquet file as CSV"
    );
    let delimiter = delimiter(&head);
    let is_json = is_json(&head);
    let text = Cursor::new(head).chain(text);
    match delimiter {
        _ if is_json => json_lines::read(text, collector),
        Some(delimiter) => read_rows(Lines::new(text, delimiter), collector),
        None => bail!(
            "no header names a column of peptides, such as Peptide, sequence or predictions. The \
             tables that are read are novostream's TSV and JSON Lines, and the results of PEAKS, \
             Casanovo, InstaNovo and DeepNovo"
        ),
    }
}

fn read_rows(mut lines: Lines<impl BufRead>, collector: &mut Collector) -> Result<()> {
    let columns = Columns::find(&mut lines)?.context("the header is missing")?;
    while let Some(line) = lines.next_line()? {
        if let Some(row) = columns.row(&line) {
            collector.add(line.number, row)?;
        }
    }
    Ok(())
}
