//! Lines of delimited text, as programs write them and as spreadsheets save them again.

use std::io::{BufRead, Cursor, Read, SeekFrom};

use anyhow::{Context, Result, anyhow, ensure};

use crate::{
    formats::{DecoyMarks, MAX_LINE_BYTES, fields},
    labels::evidence::{Evidence, Scale},
};

pub const DELIMITERS: [u8; 3] = *b"\t,;";
const MAX_LINES_IN_CELL: u64 = 20;

/// The trimmed cells of one line.
pub struct Line {
    pub number: u64,
    pub cells: Vec<String>,
}

impl Line {
    /// `None` for a cell that is missing, empty or marked as having no value.
    pub fn get(&self, column: Option<usize>) -> Option<&str> {
        let cell = self.cells.get(column?)?.as_str();
        (!fields::is_missing(cell) && cell != "#N/A").then_some(cell)
    }

    /// Takes a decimal comma and a percent sign too.
    pub fn number(&self, column: Option<usize>) -> Result<Option<f64>> {
        let Some(cell) = self.get(column) else { return Ok(None) };
        let (digits, divisor) =
            cell.strip_suffix('%').map_or((cell, 1.0), |digits| (digits.trim_end(), 100.0));
        let value = fields::number(digits).ok_or_else(|| {
            let column = column.map_or(0, |column| column + 1);
            anyhow!("line {}, column {column}: {cell:.60} is not a number", self.number)
        })?;
        Ok(Some(value / divisor))
    }

    /// The columns of this header that hold evidence, the most direct first.
    pub fn scales(&self, scale: impl Fn(&str) -> Option<Scale>) -> Vec<(usize, Scale)> {
        let found = self.cells.iter().enumerate().filter_map(|(at, name)| Some((at, scale(name)?)));
        let mut scales: Vec<_> = found.collect();
        scales.sort_by_key(|(_, scale)| scale.measure());
        scales
    }

    /// The first evidence in these columns.
    pub fn evidence(&self, scales: &[(usize, Scale)]) -> Result<Option<Evidence>> {
        for &(column, scale) in scales {
            if let Some(evidence) = self.number(Some(column))?.and_then(|value| scale.of(value)) {
                return Ok(Some(evidence));
            }
        }
        Ok(None)
    }

    /// Whether the cell marks a decoy.
    pub fn marks_decoy(&self, column: Option<usize>) -> bool {
        self.get(column).is_some_and(DecoyMarks::is_yes)
    }

    /// The column of the first of these names that is here, comparing only letters and digits.
    pub fn column(&self, names: &[&str]) -> Option<usize> {
        names.iter().find_map(|name| self.cells.iter().position(|cell| fields::key(cell) == *name))
    }
}

/// The non-blank rows. `csv` gets one at a time, as it would let a stray quote swallow a file.
pub struct Lines<R> {
    text: R,
    splitter: csv::Reader<Cursor<Vec<u8>>>,
    lines_read: u64,
}

impl<R: BufRead> Lines<R> {
    pub fn new(text: R, delimiter: u8) -> Self {
        let mut builder = csv::ReaderBuilder::new();
        builder.delimiter(delimiter).has_headers(false).flexible(true);
        Self { text, splitter: builder.from_reader(Cursor::default()), lines_read: 0 }
    }

    pub fn next_line(&mut self) -> Result<Option<Line>> {
        loop {
            let number = self.lines_read + 1;
            self.splitter.get_mut().get_mut().clear();
            let Some(mut record) = self.read_further()? else { return Ok(None) };
            // A spreadsheet's note may span lines. One with a tab has taken in another row.
            while record.iter().next_back().is_some_and(|cell| cell.ends_with(b"\n")) {
                let further = self.read_further()?.filter(|record| {
                    self.lines_read - number < MAX_LINES_IN_CELL
                        && !record.iter().any(|cell| cell.contains(&b'\t'))
                });
                record = further.with_context(|| format!("line {number}: a quote never closes"))?;
            }
            // In a spreadsheet, an apostrophe keeps `-.PEPTIDE.R` from being a formula.
            let cell =
                |bytes| String::from_utf8_lossy(bytes).trim().trim_start_matches('\'').to_owned();
            let cells: Vec<String> = record.iter().map(cell).collect();
            if cells.iter().any(|cell| !cell.is_empty()) {
                return Ok(Some(Line { number, cells }));
            }
        }
    }

    /// Adds a line of the text to the current row, and splits that row.
    fn read_further(&mut self) -> Result<Option<csv::ByteRecord>> {
        let row = self.splitter.get_mut().get_mut();
        if self.text.by_ref().take(MAX_LINE_BYTES as u64).read_until(b'\n', row)? == 0 {
            return Ok(None);
        }
        self.lines_read += 1;
        ensure!(
            row.len() < MAX_LINE_BYTES,
            "line {} is longer than the limit of 1 MiB",
            self.lines_read
        );
        let mut record = csv::ByteRecord::new();
        self.splitter.seek_raw(SeekFrom::Start(0), csv::Position::new())?;
        self.splitter.read_byte_record(&mut record)?;
        Ok(Some(record))
    }
}
