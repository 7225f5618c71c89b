//! Numbered lines of bounded length.

use std::{io::BufRead, path::Path};

use super::{ReadError, Text};

pub const MAX_LINE_BYTES: usize = 1 << 20;

pub struct Lines {
    text: Text,
    line: String,
    number: u64,
    offset: u64,
    complete: bool,
}

impl Lines {
    /// A file, or standard input for `-`, plain or gzip, in any encoding that [`Text`] reads.
    pub fn open(path: &Path) -> Result<Self, ReadError> {
        Text::open(path).map(Self::new)
    }

    pub fn new(text: Text) -> Self {
        Self { text, line: String::new(), number: 0, offset: 0, complete: true }
    }

    /// Moves to the next line. False at the end of the input.
    pub fn advance(&mut self) -> Result<bool, ReadError> {
        self.line.clear();
        self.number += 1;
        loop {
            let ahead = self.text.ahead();
            let end = memchr::memchr(b'\n', ahead.as_bytes());
            let piece = &ahead[..end.unwrap_or(ahead.len())];
            if self.line.len() + piece.len() > MAX_LINE_BYTES {
                return Err(self.error("the line is longer than the limit of 1 MiB"));
            }
            self.line.push_str(piece);
            let length = piece.len() + usize::from(end.is_some());
            self.text.consume(length);
            self.offset += length as u64;
            if end.is_some() {
                return Ok(true);
            }
            if !self.text.read_more().map_err(|error| self.error(error))? {
                let found = !self.line.is_empty();
                self.complete &= !found;
                self.number -= u64::from(!found);
                return Ok(found);
            }
        }
    }

    /// The current line without the white space around it. The marks that joined or DOS files hold
    /// count as such.
    pub fn line(&self) -> &str {
        self.line.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}' || c == '\u{1a}')
    }

    /// The number of the current line, from 1.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// How many decoded bytes lie before the next line.
    pub(super) fn offset(&self) -> u64 {
        self.offset
    }

    /// False for a last line with no line end.
    pub(super) fn is_complete(&self) -> bool {
        self.complete
    }

    /// An error at the current line.
    pub fn error(&self, cause: impl ToString) -> ReadError {
        ReadError::new(self.text.name(), Some(self.number), cause)
    }
}
