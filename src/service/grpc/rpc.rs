//! The RPCs as tower services.

use std::{
    convert::Infallible,
    sync::Arc,
    task::{Context, Poll},
    time::Duration,
};

use futures_util::{FutureExt, future::BoxFuture};
use http::HeaderValue;
use tonic::{
    Status,
    body::Body,
    codec::CompressionEncoding,
    server::{Grpc, NamedService},
};
use tonic_prost::ProstCodec;

use super::{
    inbox::Inbox,
    jobs,
    mapping::map_peptides,
    response::{Response, streamed},
    status,
};
use crate::{
    pipeline::Priority,
    service::{
        CallError, State,
        admission::{open_call, within_time},
        jobs::Jobs,
        messages::listing,
        record::{CallRecord, Method},
    },
    wire::proto,
};

/// tonic has its own timer on the deadline, which reports `CANCELLED`. Ours must fire first.
const DEADLINE_MARGIN: Duration = Duration::from_millis(2);

type Request = http::Request<Body>;

/// `JobService` if `FOR_JOBS`, and else `SequencerService`.
#[derive(Clone)]
pub struct Rpcs<const FOR_JOBS: bool>(pub Arc<Jobs>);

impl<const FOR_JOBS: bool> NamedService for Rpcs<FOR_JOBS> {
    const NAME: &str = if FOR_JOBS { "novostream.v1.JobService" } else { proto::SERVICE_NAME };
}

impl<const FOR_JOBS: bool> tower::Service<Request> for Rpcs<FOR_JOBS> {
    type Response = Response;
    type Error = Infallible;
    type Future = BoxFuture<'static, Result<Response, Infallible>>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: Request) -> Self::Future {
        let methods: &[Method] = if FOR_JOBS { &Method::JOBS } else { &Method::RPCS };
        answer(Arc::clone(&self.0), methods, request).map(Ok).boxed()
    }
}

async fn answer(jobs: Arc<Jobs>, methods: &[Method], request: Request) -> Response {
    let state = Arc::clone(&jobs.state);
    let name = request.uri().path().rsplit('/').next();
    let Some(&method) = methods.iter().find(|method| name == Some(method.as_str())) else {
        return refusal(CallError::Unsupported("no such method"));
    };
    let timeout = request.headers().get("grpc-timeout").and_then(|value| value.to_str().ok());
    let timeout = timeout.and_then(parse_timeout).map(|time| time.saturating_sub(DEADLINE_MARGIN));
    let mut record = CallRecord::new(method, &request, timeout);
    let id = record.id_header();
    let answered = async move {
        record.authenticate(&state.access, request.headers())?;
        match method {
            Method::Sequence => sequence(state, Priority::Bulk, request, record).await,
            Method::SequenceLive => sequence(state, Priority::Live, request, record).await,
            Method::MapPeptides => {
                let inbox =
                    Inbox::new(Arc::clone(&state), Priority::Bulk, record.caller().id, request);
                map_peptides(state, inbox, record).await.map(streamed)
            }
            Method::Job(method) => {
                let owner = jobs.owner(&record, request.headers());
                let inbox = Inbox::new(state, Priority::Bulk, record.caller().id, request);
                jobs.call(method, record, jobs::answer(&jobs, method, owner, inbox)).await
            }
            _ => list_models(&state, request, record).await,
        }
    };
    let mut response = answered.await.unwrap_or_else(refusal);
    response.headers_mut().extend(id);
    response
        .headers_mut()
        .insert("grpc-accept-encoding", HeaderValue::from_static("identity,gzip"));
    response
}

/// A call that is refused gets no headers, which lets gRPC's own retry policy send it again.
fn refusal(error: CallError) -> Response {
    Status::from(error).into_http()
}

async fn list_models(
    state: &State,
    request: Request,
    mut record: CallRecord,
) -> Result<Response, CallError> {
    let backend = within_time(state, record.expiry(), state.backend()).await;
    let listing = listing(state, &*backend.inspect_err(|error| record.fail(error))?);
    let reply = move |_: tonic::Request<proto::ListModelsRequest>| {
        std::future::ready(Ok(listing.clone().into()))
    };
    let mut grpc = Grpc::new(ProstCodec::<proto::ListModelsResponse, _>::default())
        .accept_compressed(CompressionEncoding::Gzip)
        .max_decoding_message_size(1024);
    let response = grpc.unary(tower::service_fn(reply), request).await;
    match Status::from_header_map(response.headers()) {
        Some(failure) => record.fail_as(status::name(failure.code()), failure.message().into()),
        None => record.succeed(),
    }
    Ok(response)
}

async fn sequence(
    state: Arc<State>,
    priority: Priority,
    request: Request,
    record: CallRecord,
) -> Result<Response, CallError> {
    let inbox = Inbox::new(Arc::clone(&state), priority, record.caller().id, request);
    open_call::<proto::SequenceResponse>(state, priority, record, inbox.batches())
        .await
        .map(streamed)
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
