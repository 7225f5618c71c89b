//! The three RPCs as one tower service: who may call, whether there is room, and how a call ends.

use std::{
    convert::Infallible,
    future::Future,
    sync::Arc,
    task::{Context, Poll},
};

use futures_util::{FutureExt, StreamExt, future::BoxFuture, stream};
use tokio::sync::{mpsc, oneshot};
use tokio_stream::wrappers::ReceiverStream;
use tonic::{
    Status,
    body::Body,
    codec::{Codec, EncodeBody},
    server::{Grpc, NamedService},
};
use tonic_prost::ProstCodec;

use super::{
    Phase, State,
    call::{Batches, Call},
    inbox::Inbox,
    record::{CallRecord, Method},
};
use crate::{pipeline::Priority, wire::proto};

type Request = http::Request<Body>;
type Response = http::Response<Body>;

#[derive(Clone)]
pub struct SequencerService(pub Arc<State>);

impl NamedService for SequencerService {
    const NAME: &str = proto::SERVICE_NAME;
}

impl tower::Service<Request> for SequencerService {
    type Response = Response;
    type Error = Infallible;
    type Future = BoxFuture<'static, Result<Response, Infallible>>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: Request) -> Self::Future {
        answer(Arc::clone(&self.0), request).map(Ok).boxed()
    }
}

async fn answer(state: Arc<State>, request: Request) -> Response {
    let Some(method) = Method::of_path(request.uri().path()) else {
        return Status::unimplemented("no such method").into_http();
    };
    let record = CallRecord::new(method, &request);
    let id = record.id_header();
    let mut response = match (state.access.check(request.headers()), method) {
        (Err(status), _) => record.refuse(status),
        (Ok(()), Method::Sequence) => {
            sequence(state, Priority::Bulk, request.into_body(), record).await
        }
        (Ok(()), Method::SequenceLive) => {
            sequence(state, Priority::Live, request.into_body(), record).await
        }
        (Ok(()), Method::ListModels) => list_models(state, request, record).await,
    };
    response.headers_mut().extend(id);
    response
}

async fn list_models(state: Arc<State>, request: Request, record: CallRecord) -> Response {
    let backend = match within_time(&state, record.expiry(), state.backend()).await {
        Ok(backend) => backend,
        Err(status) => return record.refuse(status),
    };
    let listing = proto::ListModelsResponse {
        models: backend.catalog.list_models(),
        databases: backend.catalog.list_databases(),
        default_options: Some(proto::Options {
            model: backend.catalog.default_name().into(),
            database: backend.catalog.sources.chosen.clone().unwrap_or_default(),
            ..(&state.settings.search).into()
        }),
        max_request_bytes: state.max_request_bytes() as u64,
        saturating_spectra: backend.pool.window().try_into().unwrap_or(u32::MAX),
        server_version: env!("CARGO_PKG_VERSION").into(),
    };
    let reply = move |_: tonic::Request<proto::ListModelsRequest>| {
        std::future::ready(Ok(listing.clone().into()))
    };
    let mut grpc = Grpc::new(ProstCodec::<proto::ListModelsResponse, _>::default())
        .max_decoding_message_size(1024);
    let response = grpc.unary(tower::service_fn(reply), request).await;
    record.finish(&Status::from_header_map(response.headers()).map_or(Ok(()), Err));
    response
}

/// A call that is refused gets no headers, which lets gRPC's own retry policy send it again.
async fn sequence(
    state: Arc<State>,
    priority: Priority,
    body: Body,
    mut record: CallRecord,
) -> Response {
    let caller = record.caller();
    let inbox = Inbox::new(Arc::clone(&state), priority, caller, body);
    let admission = async {
        if state.phase() >= Phase::Draining {
            return Err(shutting_down());
        }
        let slot = state.room(priority).calls.try_take(caller, 1)?;
        let batches = match priority {
            Priority::Bulk => stream::iter([Ok(inbox.only().await?)]).boxed(),
            Priority::Live => live_batches(Arc::clone(&state), inbox),
        };
        Ok((slot, batches))
    };
    let (slot, batches) = match within_time(&state, record.expiry(), admission).await {
        Ok(admitted) => admitted,
        Err(status) => return record.refuse(status),
    };
    let (responses, outbox) = mpsc::channel(1);
    let (report_end, end) = oneshot::channel();
    tokio::spawn(async move {
        let expiry = record.expiry();
        let work = async {
            let backend = state.backend().await?;
            Call::new(&state, &backend, (priority, caller), &responses, &mut record.results)
                .run(batches)
                .await
        };
        let end = tokio::select! {
            end = within_time(&state, expiry, work) => end,
            () = responses.closed() => Err(Status::cancelled("the caller has gone")),
        };
        drop(slot);
        record.finish(&end);
        let _ = report_end.send(end);
    });
    // A call that panics drops both senders, and must not look complete.
    let failure = stream::once(end).filter_map(|end| async {
        end.unwrap_or_else(|_| Err(Status::internal("the call failed"))).err().map(Err)
    });
    let messages = ReceiverStream::new(outbox).map(Ok).chain(failure);
    let encoder = ProstCodec::<proto::SequenceResponse, ()>::default().encoder();
    let mut response = Response::new(Body::new(EncodeBody::new_server(
        encoder,
        messages,
        None,
        Default::default(),
        None,
    )));
    response.headers_mut().insert(http::header::CONTENT_TYPE, tonic::metadata::GRPC_CONTENT_TYPE);
    response
}

/// A live call may never end of itself, so it takes no more messages once the server drains.
fn live_batches(state: Arc<State>, inbox: Inbox) -> Batches {
    let next = |(state, mut inbox): (Arc<State>, Inbox)| async move {
        let batch = tokio::select! {
            biased;
            () = state.reaches(Phase::Draining) => Err(shutting_down()),
            batch = inbox.next() => batch,
        };
        batch.transpose().map(|batch| (batch, (state, inbox)))
    };
    stream::unfold((state, inbox), next).boxed()
}

/// Stops the work when the caller's deadline passes, or the server can wait no longer.
async fn within_time<T>(
    state: &State,
    expiry: impl Future<Output = ()>,
    work: impl Future<Output = Result<T, Status>>,
) -> Result<T, Status> {
    tokio::select! {
        biased;
        () = expiry => Err(Status::deadline_exceeded("the call's deadline has passed")),
        () = state.reaches(Phase::Stopping) => Err(shutting_down()),
        result = work => result,
    }
}

fn shutting_down() -> Status {
    Status::unavailable("the server is shutting down; send the unanswered spectra again")
}
