//! Why a call is refused or cut short. Logs and metrics name each cause by its gRPC code, whatever
//! the transport.

use tonic::Code;

/// By code number.
pub const CODE_NAMES: [&str; 17] = [
    "OK",
    "CANCELLED",
    "UNKNOWN",
    "INVALID_ARGUMENT",
    "DEADLINE_EXCEEDED",
    "NOT_FOUND",
    "ALREADY_EXISTS",
    "PERMISSION_DENIED",
    "RESOURCE_EXHAUSTED",
    "FAILED_PRECONDITION",
    "ABORTED",
    "OUT_OF_RANGE",
    "UNIMPLEMENTED",
    "INTERNAL",
    "UNAVAILABLE",
    "DATA_LOSS",
    "UNAUTHENTICATED",
];

#[derive(Debug, thiserror::Error)]
pub enum CallError {
    #[error("{0}")]
    Unauthenticated(&'static str),
    #[error("{0}")]
    Forbidden(String),
    #[error("{0}")]
    Invalid(String),
    #[error("{0}")]
    Unsupported(&'static str),
    #[error("{0}")]
    NotFound(String),
    /// The job is not in a state that allows it.
    #[error("{0}")]
    Conflict(String),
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

impl CallError {
    pub fn code(&self) -> Code {
        match self {
            Self::Unauthenticated(_) => Code::Unauthenticated,
            Self::Forbidden(_) => Code::PermissionDenied,
            Self::Invalid(_) => Code::InvalidArgument,
            Self::Unsupported(_) => Code::Unimplemented,
            Self::NotFound(_) => Code::NotFound,
            Self::Conflict(_) => Code::FailedPrecondition,
            Self::TooLarge(_) | Self::Busy { .. } => Code::ResourceExhausted,
            Self::DeadlinePassed | Self::SlowSender => Code::DeadlineExceeded,
            Self::SlowReader => Code::Aborted,
            Self::CallerGone => Code::Cancelled,
            Self::ShuttingDown | Self::Unavailable(_) => Code::Unavailable,
            Self::Internal(_) => Code::Internal,
        }
    }

    pub fn code_name(&self) -> &'static str {
        CODE_NAMES[self.code() as usize]
    }
}
