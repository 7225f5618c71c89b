//! Errors as gRPC statuses.

use std::time::Duration;

use tonic::{Code, Status};
use tonic_types::{ErrorDetails, StatusExt};

use crate::service::{CallError, error::CODE_NAMES};

/// The trailer that gRPC's own retry policy obeys. A negative value forbids a retry.
const PUSHBACK: &str = "grpc-retry-pushback-ms";

pub fn name(code: Code) -> &'static str {
    CODE_NAMES.get(code as usize).copied().unwrap_or("UNKNOWN")
}

impl From<CallError> for Status {
    fn from(error: CallError) -> Self {
        let mut status = Self::new(error.code(), error.to_string());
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
