//! What is known of a call, and its one line in the log and the metrics, however it ends.

use std::time::Duration;

use http::{HeaderName, HeaderValue};
use metrics::{counter, histogram};
use tokio::time::Instant;
use tonic::{Code, Status, body::Body};

use super::listener::Peer;

const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");
const MAX_ID_BYTES: usize = 64;
/// tonic has its own timer on the deadline, which reports `CANCELLED`. Ours must fire first.
const DEADLINE_MARGIN: Duration = Duration::from_millis(2);

#[derive(Clone, Copy, Debug)]
pub enum Method {
    Sequence,
    SequenceLive,
    ListModels,
}

impl Method {
    pub const ALL: [Self; 3] = [Self::Sequence, Self::SequenceLive, Self::ListModels];

    pub fn of_path(path: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|method| path.rsplit('/').next() == Some(method.as_str()))
    }

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Sequence => "Sequence",
            Self::SequenceLive => "SequenceLive",
            Self::ListModels => "ListModels",
        }
    }
}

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

pub struct CallRecord {
    method: Method,
    id: String,
    peer: Option<Peer>,
    started: Instant,
    deadline: Option<Instant>,
    /// Stands if the call is dropped before it finishes.
    end: (Code, String),
    /// How many results have gone out.
    pub results: u64,
}

impl CallRecord {
    pub fn new(method: Method, request: &http::Request<Body>) -> Self {
        let header = |name: &str| request.headers().get(name).and_then(|value| value.to_str().ok());
        let is_plain = |id: &&str| {
            (1..=MAX_ID_BYTES).contains(&id.len())
                && id.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c))
        };
        let given_id = header(REQUEST_ID.as_str()).filter(is_plain);
        let started = Instant::now();
        let timeout = header("grpc-timeout").and_then(parse_timeout);
        Self {
            method,
            id: given_id.map_or_else(|| format!("{:016x}", rand::random::<u64>()), String::from),
            peer: request.extensions().get().copied(),
            started,
            deadline: timeout
                .and_then(|timeout| started.checked_add(timeout.saturating_sub(DEADLINE_MARGIN))),
            end: (Code::Cancelled, String::new()),
            results: 0,
        }
    }

    /// Callers are told apart by their connection, as many may share an address or a token.
    pub fn caller(&self) -> u64 {
        self.peer.map_or(0, |peer| peer.connection)
    }

    pub fn id_header(&self) -> Option<(HeaderName, HeaderValue)> {
        HeaderValue::from_str(&self.id).ok().map(|id| (REQUEST_ID, id))
    }

    /// Ends at the caller's deadline, if it set one.
    pub fn expiry(&self) -> impl Future<Output = ()> + use<> {
        let deadline = self.deadline;
        async move {
            match deadline {
                Some(deadline) => tokio::time::sleep_until(deadline).await,
                None => std::future::pending().await,
            }
        }
    }

    pub fn finish(mut self, end: &Result<(), Status>) {
        self.end = end.as_ref().map_or_else(
            |status| (status.code(), status.message().into()),
            |()| (Code::Ok, "".into()),
        );
    }

    pub fn refuse(self, status: Status) -> http::Response<Body> {
        self.finish(&Err(status.clone()));
        status.into_http()
    }
}

impl Drop for CallRecord {
    fn drop(&mut self) {
        let code = if std::thread::panicking() { Code::Internal } else { self.end.0 };
        let code = CODE_NAMES.get(code as usize).copied().unwrap_or("UNKNOWN");
        let (method, seconds) = (self.method.as_str(), self.started.elapsed().as_secs_f64());
        counter!("novostream_calls_total", "method" => method, "code" => code).increment(1);
        histogram!("novostream_call_duration_seconds", "method" => method).record(seconds);
        let peer = self.peer.map(|peer| tracing::field::display(peer.address));
        let cause = Some(self.end.1.as_str()).filter(|cause| !cause.is_empty());
        tracing::info!(
            request_id = self.id,
            method,
            code,
            results = self.results,
            seconds,
            peer,
            cause,
            "call ended"
        );
    }
}

/// Reads a `grpc-timeout` header, such as `250m`.
fn parse_timeout(text: &str) -> Option<Duration> {
    let (count, unit) = text.split_at_checked(text.len().checked_sub(1)?)?;
    let unit = match unit {
        "H" => Duration::from_secs(3600),
        "M" => Duration::from_secs(60),
        "S" => Duration::from_secs(1),
        "m" => Duration::from_millis(1),
        "u" => Duration::from_micros(1),
        "n" => Duration::from_nanos(1),
        _ => return None,
    };
    unit.checked_mul(count.parse().ok()?)
}
