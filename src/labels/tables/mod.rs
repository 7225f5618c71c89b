//! Readers of search results. Each turns its format into a stream of matches.

pub(crate) mod cells;
mod columns;
mod match_id;
mod modification_lists;
mod mzidentml;
mod mztab;
mod pepxml;
mod table_match;
mod xml;

use std::io::{BufRead, Cursor, Read};

use anyhow::{Result, ensure};
use table_match::Sink;
pub use table_match::Verdict;

/// How much of a table is looked at to tell its format.
const HEAD_BYTES: u64 = 256 << 10;

/// Reads a table of any known format, told by its content. `text` is UTF-8.
pub fn read(mut text: impl BufRead, sink: Sink) -> Result<()> {
    let mut bytes = Vec::new();
    text.by_ref().take(HEAD_BYTES).read_to_end(&mut bytes)?;
    let head = String::from_utf8_lossy(&bytes).into_owned();
    ensure!(!head.trim().is_empty(), "the file is empty");
    ensure!(
        !head.starts_with("PK\u{3}\u{4}") && !head.starts_with("PAR1") && !head.contains('\0'),
        "this is not a text file; save a workbook or a Parquet file as tab-separated text"
    );
    let text = Cursor::new(bytes).chain(text);
    if head.trim_start().starts_with('<') {
        if head.contains("MzIdentML") {
            return mzidentml::read(text, sink);
        }
        ensure!(
            head.contains("msms_pipeline_analysis"),
            "this XML is neither mzIdentML nor pepXML"
        );
        return pepxml::read(text, sink);
    }
    match mztab::delimiter(&head) {
        Some(delimiter) => mztab::read(cells::Lines::new(text, delimiter), sink),
        None => columns::read(cells::Lines::new(text, columns::delimiter(&head)?), sink),
    }
}
