//! A request's body, read within the limits on time.

use std::time::Duration;

use axum::body::{BodyDataStream, HttpBody};
use bytes::Bytes;
use futures_util::StreamExt;
use http::{
    HeaderMap,
    header::{CONTENT_ENCODING, EXPECT},
};
use tokio::time::{Instant, timeout, timeout_at};

use crate::service::{CallError, State, gzip};

/// Most clients read no answer before they have sent all, and a closed connection would hide it.
const DISCARDING_TIME: Duration = Duration::from_secs(30);

/// Whether the headers say that the body is gzip. Any other compression is an error.
pub fn is_gzip(headers: &HeaderMap) -> Result<bool, CallError> {
    let lists = headers.get_all(CONTENT_ENCODING).iter().map(|list| list.as_bytes());
    let mut is_gzip = false;
    for name in lists.flat_map(|list| list.split(|&byte| byte == b',')) {
        match &name.trim_ascii().to_ascii_lowercase()[..] {
            b"" | b"identity" => {}
            b"gzip" | b"x-gzip" => is_gzip = true,
            _ => return Err(gzip::NO_OTHER_COMPRESSION),
        }
    }
    Ok(is_gzip)
}

/// What is left of it when it is dropped is read and discarded.
pub struct RequestBody {
    chunks: Option<BodyDataStream>,
    /// 0 if the request does not state it.
    pub stated_bytes: u64,
    pub bytes_read: u64,
    first_read: Option<Instant>,
    /// The client waits to be asked for it.
    is_held_back: bool,
}

impl RequestBody {
    pub fn split(request: axum::extract::Request) -> (http::request::Parts, Self) {
        let (head, body) = request.into_parts();
        let (stated_bytes, is_held_back) =
            (body.size_hint().lower(), head.headers.contains_key(EXPECT));
        let chunks =
            Some(body).filter(|body| !body.is_end_stream()).map(|body| body.into_data_stream());
        (head, Self { chunks, stated_bytes, bytes_read: 0, first_read: None, is_held_back })
    }

    /// `None` at its end.
    pub async fn next(&mut self, state: &State) -> Result<Option<Bytes>, CallError> {
        let Some(mut chunks) = self.chunks.take() else { return Ok(None) };
        let started = *self.first_read.get_or_insert_with(Instant::now);
        let due = (started + state.upload_time(self.bytes_read))
            .min(Instant::now() + state.stall_timeout());
        let chunk = timeout_at(due, chunks.next()).await.or(Err(CallError::SlowSender))?;
        let chunk = chunk.transpose().or(Err(CallError::CallerGone))?;
        if let Some(chunk) = &chunk {
            self.bytes_read += chunk.len() as u64;
            self.chunks = Some(chunks);
        }
        Ok(chunk)
    }
}

impl Drop for RequestBody {
    fn drop(&mut self) {
        let is_coming = self.first_read.is_some() || !self.is_held_back;
        if let Some(mut chunks) = self.chunks.take().filter(|_| is_coming) {
            let discard = async move { while let Some(Ok(_)) = chunks.next().await {} };
            tokio::spawn(timeout(DISCARDING_TIME, discard));
        }
    }
}
