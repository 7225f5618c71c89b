//! The error of every notation.

/// Text that does not spell what it should.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("cannot read {text:?} as {expected}: {cause}")]
pub struct NotationError {
    text: String,
    expected: &'static str,
    cause: String,
}

impl NotationError {
    #[doc(hidden)]
    pub fn new(text: &str, expected: &'static str, cause: impl Into<String>) -> Self {
        Self { text: text.chars().take(120).collect(), expected, cause: cause.into() }
    }
}
