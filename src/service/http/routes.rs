//! Which path gives what, and the checks and headers that all share.

use std::sync::{Arc, LazyLock};

use axum::{
    Router,
    extract::{Request, State as Shared},
    middleware::{Next, from_fn_with_state},
    response::{Html, IntoResponse},
    routing::{get, post},
};
use bytes::Bytes;
use http::{
    HeaderValue, StatusCode,
    header::{CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS},
};

use super::{
    body::{RequestBody, is_gzip},
    files, jobs, openapi, origin, page,
    reply::{JSON, Response, json},
    sequence,
};
use crate::service::{
    CallError, State,
    admission::within_time,
    jobs::Jobs,
    messages::listing,
    record::{CallRecord, JobMethod, Method},
};

/// The report, which the page shows in a frame, inherits it, and has its script inline.
const POLICY: &str = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; \
    connect-src 'self'; img-src data:; frame-src blob:; frame-ancestors 'none'; \
    form-action 'none'; base-uri 'none'";

static OPENAPI: LazyLock<String> = LazyLock::new(|| openapi::document().to_string());

pub fn routes(jobs: Arc<Jobs>) -> Router {
    let call = |method: Method| move |Shared(jobs), request| answer(jobs, method, request);
    let job = |method| call(Method::Job(method));
    let page = Bytes::from(page::html(jobs.state.settings.jobs.are_temporary()));
    let description = || get(|| async { ([(CONTENT_TYPE, JSON)], OPENAPI.as_str()) });
    let wrong_method = || async {
        let cause = "this path does not take that method; the Allow header has those that it does";
        (StatusCode::METHOD_NOT_ALLOWED, CallError::Unsupported(cause))
    };
    Router::new()
        .route("/", get(move || std::future::ready(Html(page.clone()))))
        .route("/openapi.json", description())
        .route("/v1/openapi.json", description())
        .route(Method::HttpSequence.as_str(), post(call(Method::HttpSequence)))
        .route(Method::HttpFiles.as_str(), post(call(Method::HttpFiles)))
        .route(Method::HttpModels.as_str(), get(call(Method::HttpModels)))
        .route("/v1/jobs", post(job(JobMethod::Submit)).get(job(JobMethod::List)))
        .route("/v1/jobs/{id}", get(job(JobMethod::Get)).delete(job(JobMethod::Delete)))
        .route("/v1/jobs/{id}/cancel", post(job(JobMethod::Cancel)))
        .route("/v1/jobs/{id}/result", get(job(JobMethod::Result)))
        .method_not_allowed_fallback(wrong_method)
        .fallback(|| async { CallError::NotFound("no such path; see /openapi.json".into()) })
        .layer(from_fn_with_state(Arc::clone(&jobs.state), guard))
        .with_state(jobs)
}

async fn guard(Shared(state): Shared<Arc<State>>, request: Request, next: Next) -> Response {
    let mut response = match origin::check(&state.settings, &request) {
        Ok(()) => next.run(request).await,
        Err(refusal) => {
            let path = request.uri().path();
            if let Some(method) = Method::HTTP.into_iter().find(|method| method.as_str() == path) {
                CallRecord::new(method, &request, None).fail(&refusal);
            }
            drop(RequestBody::split(request));
            refusal.into_response()
        }
    };
    let headers = [
        (CONTENT_SECURITY_POLICY, POLICY),
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (CACHE_CONTROL, "no-store"),
    ];
    response
        .headers_mut()
        .extend(headers.map(|(name, text)| (name, HeaderValue::from_static(text))));
    response
}

async fn answer(jobs: Arc<Jobs>, method: Method, request: Request) -> Response {
    let state = Arc::clone(&jobs.state);
    let mut record = CallRecord::new(method, &request, None);
    let (id, (head, body)) = (record.id_header(), RequestBody::split(request));
    let answered = async move {
        record.authenticate(&state.access, &head.headers)?;
        // A file's reader finds gzip by itself, but would take another compression for damage.
        is_gzip(&head.headers).inspect_err(|error| record.fail(error))?;
        match method {
            Method::HttpSequence => sequence::answer(state, head, body, record).await,
            Method::HttpFiles => files::answer(state, head, body, record).await,
            Method::Job(method) => {
                let owner = jobs.owner(&record, &head.headers);
                jobs.call(method, record, jobs::answer(&jobs, method, owner, &head, body)).await
            }
            _ => list_models(&state, record).await,
        }
    };
    let mut response = answered.await.into_response();
    response.headers_mut().extend(id);
    response
}

async fn list_models(state: &State, mut record: CallRecord) -> Result<Response, CallError> {
    let backend = within_time(state, record.expiry(), state.backend()).await;
    let listing = listing(state, &*backend.inspect_err(|error| record.fail(error))?);
    record.succeed();
    Ok(json(&listing))
}
