//! The one place where errors become gRPC codes.

use std::time::Duration;

use tonic::{Code, Status};
use tonic_types::{ErrorDetails, StatusExt};

use crate::service::CallError;

/// The trailer that gRPC's own retry policy obeys. A negative value forbids a retry.
const PUSHBACK: &str = "grpc-retry-pushback-ms";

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

pub fn name(code: Code) -> &'static str {
    CODE_NAMES.get(code as usize).copied().unwrap_or("UNKNOWN")
}

pub fn code(error: &CallError) -> Code {
    match error {
        CallError::Unauthenticated(_) => Code::Unauthenticated,
        CallError::Invalid(_) => Code::InvalidArgument,
        CallError::Unsupported(_) => Code::Unimplemented,
        CallError::NotFound(_) => Code::NotFound,
        CallError::TooLarge(_) | CallError::Busy { .. } => Code::ResourceExhausted,
        CallError::DeadlinePassed | CallError::SlowSender => Code::DeadlineExceeded,
        CallError::SlowReader => Code::Aborted,
        CallError::CallerGone => Code::Cancelled,
        CallError::ShuttingDown | CallError::Unavailable(_) => Code::Unavailable,
        CallError::Internal(_) => Code::Internal,
    }
}

impl From<CallError> for Status {
    fn from(error: CallError) -> Self {
        let mut status = Self::new(code(&error), error.to_string());
        if let CallError::Busy { retry_milliseconds: delay, .. } = error {
            let details = ErrorDetails::with_retry_info(Some(Duration::from_millis(delay)));
            status = Self::with_error_details(status.code(), status.message(), details);
            status.metadata_mut().insert(PUSHBACK, delay.into());
        } else if let CallError::TooLarge(_) = error {
            status.metadata_mut().insert(PUSHBACK, (-1).into());
        }
        status
    }
}
