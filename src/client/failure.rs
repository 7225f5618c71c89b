//! What a failed call means for the run.

use std::{error::Error, time::Duration};

use tonic::{Code, Status};
use tonic_types::StatusExt;

use crate::settings::certificates::explained;

const LONGEST_HINT: Duration = Duration::from_secs(10);

pub enum Failure {
    /// The server is well, and asks for this pause.
    Busy(Duration),
    /// Another replica, or this one later, may answer.
    Lost(String),
    /// Trying again cannot help.
    Fatal(String),
}

impl From<Status> for Failure {
    fn from(status: Status) -> Self {
        let hint = status.get_details_retry_info().and_then(|info| info.retry_delay);
        // A status with a source was made here, from a fault of the connection.
        let innermost = std::iter::successors(status.source(), |&error| error.source()).last();
        let cause: String = status.message().chars().filter(|c| !c.is_control()).collect();
        match (status.code(), hint, innermost) {
            (_, _, Some(error)) => Self::Lost(explained(&error.to_string())),
            (Code::ResourceExhausted, Some(delay), _) => Self::Busy(delay.min(LONGEST_HINT)),
            (Code::Unauthenticated, ..) => {
                Self::Fatal(format!("{cause} (unauthenticated); see --token-file"))
            }
            (Code::Unimplemented, ..) => {
                Self::Fatal("it does not serve novostream.v1.SequencerService".into())
            }
            (Code::Unavailable | Code::Unknown | Code::Internal, ..) => Self::Lost(cause),
            (Code::Cancelled | Code::Aborted | Code::DeadlineExceeded, ..) => Self::Lost(cause),
            _ => Self::Fatal(cause),
        }
    }
}
