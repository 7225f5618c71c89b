//! Why an input cannot be read any further.

use std::{fmt, path::Path};

/// It prints as `run7.mgf, line 5120: the cause`.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub struct ReadError {
    pub file: String,
    pub line: Option<u64>,
    pub cause: String,
}

impl ReadError {
    /// Line 0, which the scans of a binary file have, is no line.
    pub fn new(file: &str, line: Option<u64>, cause: impl ToString) -> Self {
        Self { file: file.into(), line: line.filter(|&line| line > 0), cause: cause.to_string() }
    }

    /// About a file as a whole.
    pub fn of_path(path: &Path, cause: impl ToString) -> Self {
        Self::new(&path.display().to_string(), None, cause)
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self.line {
            Some(line) => write!(out, "{}, line {line}: {}", self.file, self.cause),
            None => write!(out, "{}: {}", self.file, self.cause),
        }
    }
}

/// A user's text as a message may show it: short, in quotes, with control characters escaped.
pub(super) fn quoted(text: &str) -> String {
    match text.char_indices().nth(80) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}
