//! Responses, and the one place where errors become HTTP statuses.

use std::{io, time::Duration};

use axum::{body::Body, response::IntoResponse};
use bytes::Bytes;
use futures_util::{Stream, StreamExt, stream};
use http::{
    HeaderValue, StatusCode,
    header::{CONTENT_TYPE, RETRY_AFTER, WWW_AUTHENTICATE},
};

use crate::service::CallError;

pub type Response = http::Response<Body>;

pub const JSON: &str = "application/json";
pub const JSON_LINES: &str = "application/x-ndjson";
/// Lets the error line of a failed response leave before its connection breaks.
const ERROR_FLUSH_TIME: Duration = Duration::from_millis(100);

/// Marks a response whose caller has asked for each part as soon as it is ready.
#[derive(Clone, Copy)]
pub struct Progressive;

pub fn to_json(message: &impl serde::Serialize) -> String {
    // Only an enum's unknown number fails, and the server makes none.
    serde_json::to_string(message).unwrap_or_default()
}

pub fn json(value: &impl serde::Serialize) -> Response {
    ([(CONTENT_TYPE, JSON)], to_json(value) + "\n").into_response()
}

fn error_json(error: &CallError) -> String {
    let error = serde_json::json!({"code": error.code_name(), "message": error.to_string()});
    format!("{}\n", serde_json::json!({ "error": error }))
}

impl IntoResponse for CallError {
    fn into_response(self) -> Response {
        let retry_after = |seconds: u64| Some((RETRY_AFTER, HeaderValue::from(seconds)));
        let (status, header) = match self {
            Self::Unauthenticated(_) => (
                StatusCode::UNAUTHORIZED,
                Some((WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"))),
            ),
            Self::Forbidden(_) => (StatusCode::FORBIDDEN, None),
            Self::Invalid(_) | Self::CallerGone => (StatusCode::BAD_REQUEST, None),
            Self::Unsupported(_) => (StatusCode::UNSUPPORTED_MEDIA_TYPE, None),
            Self::NotFound(_) => (StatusCode::NOT_FOUND, None),
            Self::Conflict(_) => (StatusCode::CONFLICT, None),
            Self::TooLarge(_) => (StatusCode::PAYLOAD_TOO_LARGE, None),
            Self::Busy { retry_milliseconds, .. } => {
                (StatusCode::TOO_MANY_REQUESTS, retry_after(retry_milliseconds.div_ceil(1000)))
            }
            Self::DeadlinePassed | Self::SlowSender | Self::SlowReader => {
                (StatusCode::REQUEST_TIMEOUT, None)
            }
            Self::ShuttingDown | Self::Unavailable(_) => {
                (StatusCode::SERVICE_UNAVAILABLE, retry_after(1))
            }
            Self::Internal(_) => (StatusCode::INTERNAL_SERVER_ERROR, None),
        };
        let mut response = (status, [(CONTENT_TYPE, JSON)], error_json(&self)).into_response();
        response.headers_mut().extend(header);
        response
    }
}

/// Holds the status back until there are `held_bytes`, so that an early failure gets its own.
///
/// After a later one, the body ends in a line with the error, and the connection breaks without the
/// last chunk. Every client reports that. With `held_bytes` of 1 the response is [`Progressive`].
pub async fn streamed(
    chunks: impl Stream<Item = Result<Bytes, CallError>> + Send + 'static,
    content_type: &'static str,
    held_bytes: usize,
) -> Result<Response, CallError> {
    let (mut chunks, mut held) = (chunks.boxed(), Vec::new());
    while held.len() < held_bytes {
        match chunks.next().await {
            Some(chunk) => held.extend(chunk?),
            None => return Ok(([(CONTENT_TYPE, content_type)], held).into_response()),
        }
    }
    let mut ends_line = true;
    let body =
        stream::iter([Ok(held.into())]).chain(chunks).flat_map(move |chunk: Result<Bytes, _>| {
            match chunk {
                Ok(chunk) => {
                    ends_line = chunk.last().map_or(ends_line, |&last| last == b'\n');
                    stream::iter([Ok(chunk)]).left_stream()
                }
                Err(error) => {
                    let line =
                        format!("{}{}", if ends_line { "" } else { "\n" }, error_json(&error));
                    let disconnect = async {
                        tokio::time::sleep(ERROR_FLUSH_TIME).await;
                        Err(io::Error::other(error))
                    };
                    stream::iter([Ok(line.into())]).chain(stream::once(disconnect)).right_stream()
                }
            }
        });
    let mut response = ([(CONTENT_TYPE, content_type)], Body::from_stream(body)).into_response();
    if held_bytes <= 1 {
        response.extensions_mut().insert(Progressive);
    }
    Ok(response)
}
