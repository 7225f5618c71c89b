//! Readers of search results. Each turns its format into a stream of [`Row`]s.

mod cells;
mod columns;
mod match_id;
mod mzidentml;
mod mztab;
mod pepxml;
mod xml;

use std::io::{BufRead, Cursor, Read};

use anyhow::{Result, ensure};

use super::{evidence::Evidence, locator::Locator, parse_label};
use crate::chemistry::Peptidoform;

/// How much of a table is looked at to tell its format.
const HEAD_BYTES: u64 = 256 << 10;

/// One match of a peptide to a spectrum.
#[derive(Clone, Default)]
pub struct Row {
    /// The line, or the name that the format gives to the match.
    pub place: String,
    pub run: Option<String>,
    pub locator: Locator,
    /// `None` where no peptide is given.
    pub label: Option<Result<Peptidoform, String>>,
    pub is_first_rank: bool,
    pub is_marked_decoy: bool,
    pub proteins: Vec<String>,
    pub evidence: Option<Evidence>,
    /// The table itself says that the match fails its threshold.
    pub is_rejected: bool,
    /// The table is of a kind that its engine has cut at a false discovery rate.
    pub is_filtered_by_engine: bool,
    /// The m/z and charge of a feature, which replace those of its spectra.
    pub precursor: Option<(f64, i32)>,
}

impl Row {
    fn new(place: String, locator: Locator) -> Self {
        Self { place, locator, is_first_rank: true, ..Self::default() }
    }
}

/// A label that cannot be read costs its row, not the table.
fn read_label(text: &str) -> Result<Peptidoform, String> {
    parse_label(text).map_err(|error| error.to_string())
}

/// The proteins in one cell. MS-GF+ and Crux add the peptide's place to each:
/// `P1(pre=K,post=A);P2(17)`.
fn split_proteins(cell: &str, separators: &[char]) -> Vec<String> {
    let outside: String =
        cell.split('(').map(|part| part.rsplit(')').next().unwrap_or(part)).collect();
    outside
        .split(separators)
        .map(str::trim)
        .filter(|name| !name.is_empty())
        .map(str::to_owned)
        .collect()
}

type Sink<'a> = &'a mut dyn FnMut(Row) -> Result<()>;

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
