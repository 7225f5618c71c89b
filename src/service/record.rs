//! What is known of a call, and its one line in the log and the metrics, however it ends.

use std::{hash::BuildHasher, sync::Arc, time::Duration};

use futures_util::future::OptionFuture;
use http::{HeaderName, HeaderValue};
use metrics::{counter, histogram};
use rustc_hash::FxBuildHasher;
use tokio::time::Instant;

use super::{
    CallError,
    access::{Access, Grant},
    listener::Peer,
};
use crate::pipeline::Caller;

const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");
const MAX_ID_BYTES: usize = 64;

#[derive(Clone, Copy, Debug)]
pub enum Method {
    Sequence,
    SequenceLive,
    ListModels,
    MapPeptides,
    HttpSequence,
    HttpFiles,
    HttpModels,
    /// Over either transport.
    Job(JobMethod),
}

#[derive(Clone, Copy, Debug)]
pub enum JobMethod {
    Submit,
    Get,
    List,
    Cancel,
    Delete,
    Result,
}

impl Method {
    pub const RPCS: [Self; 4] =
        [Self::Sequence, Self::SequenceLive, Self::ListModels, Self::MapPeptides];
    pub const HTTP: [Self; 3] = [Self::HttpSequence, Self::HttpFiles, Self::HttpModels];
    pub const JOBS: [Self; 6] = [
        Self::Job(JobMethod::Submit),
        Self::Job(JobMethod::Get),
        Self::Job(JobMethod::List),
        Self::Job(JobMethod::Cancel),
        Self::Job(JobMethod::Delete),
        Self::Job(JobMethod::Result),
    ];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Sequence => "Sequence",
            Self::SequenceLive => "SequenceLive",
            Self::ListModels => "ListModels",
            Self::MapPeptides => "MapPeptides",
            Self::HttpSequence => "/v1/sequence",
            Self::HttpFiles => "/v1/files",
            Self::HttpModels => "/v1/models",
            Self::Job(JobMethod::Submit) => "SubmitJob",
            Self::Job(JobMethod::Get) => "GetJob",
            Self::Job(JobMethod::List) => "ListJobs",
            Self::Job(JobMethod::Cancel) => "CancelJob",
            Self::Job(JobMethod::Delete) => "DeleteJob",
            Self::Job(JobMethod::Result) => "GetJobResult",
        }
    }
}

pub fn named_caller(name: Arc<str>) -> Caller {
    // Far above the numbers of the connections.
    Caller { id: FxBuildHasher.hash_one(&name) >> 2 | 1 << 62, name: Some(name) }
}

pub struct CallRecord {
    method: Method,
    id: String,
    peer: Option<Peer>,
    /// That of the caller's token.
    name: Option<Arc<str>>,
    grant: Option<Grant>,
    started: Instant,
    deadline: Option<Instant>,
    /// `CANCELLED` until the call ends, since a call is dropped when its caller goes.
    code: &'static str,
    cause: String,
    /// How many results have gone out.
    results: u64,
}

impl CallRecord {
    pub fn new<B>(method: Method, request: &http::Request<B>, timeout: Option<Duration>) -> Self {
        let is_plain = |id: &&str| {
            (1..=MAX_ID_BYTES).contains(&id.len())
                && id.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c))
        };
        let given_id = request.headers().get(REQUEST_ID).and_then(|id| id.to_str().ok());
        let given_id = given_id.filter(is_plain);
        let started = Instant::now();
        Self {
            method,
            id: given_id.map_or_else(|| format!("{:016x}", rand::random::<u64>()), String::from),
            peer: request.extensions().get().copied(),
            name: None,
            grant: None,
            started,
            deadline: timeout.and_then(|timeout| started.checked_add(timeout)),
            code: CallError::CallerGone.code_name(),
            cause: String::new(),
            results: 0,
        }
    }

    pub fn authenticate(
        &mut self,
        access: &Access,
        headers: &http::HeaderMap,
    ) -> Result<(), CallError> {
        let grant = access.check(headers).inspect_err(|error| self.fail(error))?;
        (self.name, self.grant) = (grant.name.clone(), Some(grant));
        Ok(())
    }

    /// Without a name, callers are told apart by their connection, as many may share an address or
    /// a token.
    pub fn caller(&self) -> Caller {
        let connection = self.peer.map_or(0, |peer| peer.connection);
        self.name.clone().map_or(Caller { id: connection, name: None }, named_caller)
    }

    pub fn results(&self) -> u64 {
        self.results
    }

    pub fn add_results(&mut self, count: u64) {
        self.results += count;
        if let Some(name) = self.name.clone() {
            counter!("novostream_caller_spectra_total", "caller" => name).increment(count);
        }
    }

    pub fn id_header(&self) -> Option<(HeaderName, HeaderValue)> {
        HeaderValue::from_str(&self.id).ok().map(|id| (REQUEST_ID, id))
    }

    /// Ends at the caller's deadline, or when its token is revoked, and says which.
    pub fn expiry(&self) -> impl Future<Output = CallError> + use<> {
        let (deadline, grant) = (self.deadline, self.grant.clone());
        async move {
            tokio::select! {
                Some(()) = OptionFuture::from(deadline.map(tokio::time::sleep_until)) => {
                    CallError::DeadlinePassed
                }
                Some(()) = OptionFuture::from(grant.map(Grant::revocation)) => {
                    CallError::Unauthenticated("the bearer token has been revoked")
                }
                else => std::future::pending().await,
            }
        }
    }

    pub fn succeed(&mut self) {
        self.code = "OK";
    }

    pub fn fail(&mut self, error: &CallError) {
        self.fail_as(error.code_name(), error.to_string());
    }

    /// For a failure that only the transport knows.
    pub fn fail_as(&mut self, code: &'static str, cause: String) {
        (self.code, self.cause) = (code, cause);
    }
}

impl Drop for CallRecord {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.code = CallError::Internal("panic").code_name();
        }
        let code = self.code;
        let (method, seconds) = (self.method.as_str(), self.started.elapsed().as_secs_f64());
        counter!("novostream_calls_total", "method" => method, "code" => code).increment(1);
        histogram!("novostream_call_duration_seconds", "method" => method).record(seconds);
        if let Some(name) = self.name.clone() {
            counter!("novostream_caller_calls_total", "caller" => name, "code" => code)
                .increment(1);
        }
        let peer = self.peer.map(|peer| tracing::field::display(peer.address));
        let cause = Some(self.cause.as_str()).filter(|cause| !cause.is_empty());
        tracing::info!(
            request_id = self.id,
            method,
            code,
            results = self.results,
            seconds,
            peer,
            caller = self.name.as_deref(),
            cause,
            "call ended"
        );
    }
}
