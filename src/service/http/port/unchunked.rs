//! Responses over HTTP/1.0, which is how nginx calls a server by default.
//!
//! It has no chunks, so a body of unknown length ends when the connection closes, and one that was
//! cut short would look whole.

use std::{io, time::Duration};

use axum::{
    body::{Body, HttpBody},
    response::IntoResponse,
};
use futures_util::{StreamExt, stream};
use tokio::time::{Instant, timeout_at};

use crate::service::{
    CallError,
    http::reply::{Progressive, Response},
    listener::ResetOnFailure,
};

/// Half of what nginx and most load balancers wait for a response to begin.
const HOLDING_TIME: Duration = Duration::from_secs(30);
const HELD_BYTES: usize = 8 << 20;

/// Holds the response back until it is whole, so that it has a length or else an error's status.
/// One that is too long for that goes out as it comes, and a failure resets the connection.
pub async fn deliver(response: Response, started: Instant, reset: &ResetOnFailure) -> Response {
    if response.body().size_hint().exact().is_some() {
        return response;
    }
    let (head, body) = response.into_parts();
    let (mut chunks, mut held) = (body.into_data_stream(), Vec::new());
    while held.len() < HELD_BYTES && head.extensions.get::<Progressive>().is_none() {
        match timeout_at(started + HOLDING_TIME, chunks.next()).await {
            Ok(Some(Ok(chunk))) => held.extend(chunk),
            Ok(Some(Err(error))) => {
                let mut failure = cause_of(error).into_response();
                let own_headers = std::mem::replace(failure.headers_mut(), head.headers);
                failure.headers_mut().extend(own_headers);
                return failure;
            }
            Ok(None) => return Response::from_parts(head, held.into()),
            Err(_) => break,
        }
    }
    reset.set();
    Response::from_parts(head, Body::from_stream(stream::iter([Ok(held.into())]).chain(chunks)))
}

fn cause_of(error: axum::Error) -> CallError {
    let mut cause = error.into_inner();
    // Each layer of a body wraps the error once more.
    let cause = loop {
        match cause.downcast::<axum::Error>() {
            Ok(wrapped) => cause = wrapped.into_inner(),
            Err(inner) => break inner.downcast::<io::Error>().ok(),
        }
    };
    let cause = cause.and_then(|error| error.downcast::<CallError>().ok());
    cause.unwrap_or(CallError::Internal("the response failed"))
}
