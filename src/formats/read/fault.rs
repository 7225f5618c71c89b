//! Why a vendor's binary file cannot be read any further.

use std::{
    io,
    panic::{AssertUnwindSafe, catch_unwind},
};

use crate::formats::ReadError;

#[derive(Debug)]
pub(super) enum Fault {
    CutShort,
    /// The instrument has not closed the run.
    Unfinished,
    NoScans,
    /// A kind of data that is not read, in the singular.
    Unsupported(String),
    /// What does not add up. Damage and an unknown layout cannot be told apart.
    Layout(String),
    Io(io::Error),
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        if error.kind() == io::ErrorKind::UnexpectedEof { Self::CutShort } else { Self::Io(error) }
    }
}

impl Fault {
    pub fn layout(what: impl Into<String>) -> Self {
        Self::Layout(what.into())
    }

    /// Says in which scan or frame it was met.
    pub fn within(self, place: impl std::fmt::Display) -> Self {
        match self {
            Self::Unsupported(what) => Self::Unsupported(format!("{what}, as in {place},")),
            Self::Layout(what) => Self::Layout(format!("in {place}, {what}")),
            other => other,
        }
    }
}

/// Runs one step of reading the input `name`. `converter` is the advice for what is refused. A
/// panic in a library that the step calls is an error of this input alone.
pub(super) fn attempt<T>(
    name: &str,
    converter: &str,
    step: impl FnOnce() -> Result<T, Fault>,
) -> Result<T, ReadError> {
    let result = catch_unwind(AssertUnwindSafe(step))
        .unwrap_or_else(|_| Err(Fault::layout("a decoder failed on it")));
    result.map_err(|fault| {
        let cause = match fault {
            Fault::CutShort => format!(
                "the file ends early. Was the copy cut short, or is it still being written? If it \
                 is whole, its layout is not read. {converter}"
            ),
            Fault::Unfinished => format!(
                "the run is still being written, or its acquisition was broken off. Wait for its \
                 end. What is left of a broken run is not read. {converter}"
            ),
            Fault::NoScans => "it is empty: it holds no mass spectra".into(),
            Fault::Unsupported(what) => format!("{what} is not read. {converter}"),
            Fault::Layout(what) => {
                format!("the file is damaged, or of a layout that is not read: {what}. {converter}")
            }
            Fault::Io(error) => error.to_string(),
        };
        ReadError::new(name, None, cause)
    })
}
