//! Why a call is refused or cut short. Each transport turns these into its own codes.

#[derive(Debug, thiserror::Error)]
pub enum CallError {
    #[error("{0}")]
    Unauthenticated(&'static str),
    #[error("{0}")]
    Invalid(String),
    #[error("{0}")]
    Unsupported(&'static str),
    #[error("{0}")]
    NotFound(String),
    /// No retry can mend it.
    #[error("{0}")]
    TooLarge(String),
    #[error("{cause}; retry in {retry_milliseconds} ms")]
    Busy { cause: String, retry_milliseconds: u64 },
    #[error("the call's deadline has passed")]
    DeadlinePassed,
    #[error("the request came too slowly for the limit of stall_timeout_seconds")]
    SlowSender,
    #[error("the caller read no results within the limit of stall_timeout_seconds")]
    SlowReader,
    #[error("the caller has gone")]
    CallerGone,
    #[error("the server is shutting down; send the unanswered spectra again")]
    ShuttingDown,
    #[error("{0}")]
    Unavailable(String),
    #[error("{0}")]
    Internal(&'static str),
}
