//! Errors that name `TMPDIR`, so that a full one is not taken for the output's disk.

use std::{fmt::Display, io, path::PathBuf};

#[derive(Debug, thiserror::Error)]
#[error(
    "cannot keep a temporary file in {}: {cause}. Set TMPDIR to a folder with room",
    folder.display()
)]
pub struct ScratchError {
    folder: PathBuf,
    cause: String,
}

impl ScratchError {
    /// For the failure of any file in the temporary folder.
    pub fn wrap(cause: impl Display) -> io::Error {
        io::Error::other(Self { folder: std::env::temp_dir(), cause: format!("{cause:#}") })
    }

    /// Whether a writer failed on the temporary folder, and not on its output.
    pub fn is_cause_of(error: &anyhow::Error) -> bool {
        error.downcast_ref().and_then(io::Error::get_ref).is_some_and(|inner| inner.is::<Self>())
    }
}
