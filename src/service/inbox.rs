//! Reads the messages of a call from its HTTP body.
//!
//! tonic would buffer a whole message before we saw its size. Here its five-byte prefix decides whether it is refused,
//! waits or is read, so the bytes held stay within the budget however many large requests arrive together.

use std::{future::poll_fn, pin::Pin, sync::Arc, time::Duration};

use bytes::Bytes;
use http_body::Body as _;
use tonic::{Status, body::Body};

use super::{
    State,
    admission::{Permit, too_large},
    batch::Batch,
};
use crate::pipeline::Priority;

/// A live message up to this size is covered by its call's slot, so that nothing can keep an instrument waiting.
const FREE_LIVE_BYTES: usize = 256 << 10;
/// In bytes a second. A slower upload would hold its part of the budget for too long.
const SLOWEST_UPLOAD: f64 = 256.0 * 1024.0;
/// Looking through a larger message could hold up the other calls of an I/O thread.
const INLINE_BYTES: usize = 1 << 20;

pub struct Inbox {
    state: Arc<State>,
    priority: Priority,
    caller: u64,
    body: Body,
    unread: Bytes,
}

impl Inbox {
    pub fn new(state: Arc<State>, priority: Priority, caller: u64, body: Body) -> Self {
        Self { state, priority, caller, body, unread: Bytes::new() }
    }

    /// The next message, or `None` once the caller has sent its last.
    pub async fn next(&mut self) -> Result<Option<Batch>, Status> {
        if !self.fill().await? {
            return Ok(None);
        }
        let length = self.read_prefix().await?;
        let permit = self.admit(length).await?;
        let allowed =
            self.state.stall_timeout() + Duration::from_secs_f64(length as f64 / SLOWEST_UPLOAD);
        let message =
            tokio::time::timeout(allowed, self.read(length)).await.map_err(|_| stalled())??;
        if length <= INLINE_BYTES {
            return Batch::new(message, permit).map(Some);
        }
        let batch = tokio::task::spawn_blocking(|| Batch::new(message, permit)).await;
        batch.map_err(|_| Status::internal("the request could not be read"))?.map(Some)
    }

    /// The message of a call that has exactly one.
    pub async fn only(mut self) -> Result<Batch, Status> {
        let patience = self.state.stall_timeout();
        tokio::time::timeout(patience, self.fill()).await.map_err(|_| stalled())??;
        let batch = self
            .next()
            .await?
            .ok_or_else(|| Status::invalid_argument("the call has no request"))?;
        match tokio::time::timeout(patience, self.fill()).await.map_err(|_| stalled())?? {
            true => Err(Status::invalid_argument(
                "Sequence takes one request; SequenceLive takes several",
            )),
            false => Ok(batch),
        }
    }

    async fn read_prefix(&mut self) -> Result<usize, Status> {
        let limit = self.state.max_request_bytes();
        let [0, a, b, c, d] = self.read(5).await?[..] else {
            return Err(Status::unimplemented("compressed requests are not supported"));
        };
        match u32::from_be_bytes([a, b, c, d]) as usize {
            length if length > limit => Err(too_large(format!(
                "the request has {length} bytes, above the limit of max_request_bytes = {limit}; send smaller batches"
            ))),
            length => Ok(length),
        }
    }

    /// A new call is refused when the budget is spent. An open live call only waits.
    async fn admit(&mut self, length: usize) -> Result<Option<Permit>, Status> {
        let budget = &self.state.room(self.priority).bytes;
        match self.priority {
            Priority::Bulk => budget.try_take(self.caller, length).map(Some),
            Priority::Live if length <= FREE_LIVE_BYTES => Ok(None),
            Priority::Live => Ok(Some(budget.take(self.caller, length).await)),
        }
    }

    async fn read(&mut self, length: usize) -> Result<Bytes, Status> {
        let patience = self.state.stall_timeout();
        let mut message = Vec::with_capacity(length);
        while message.len() < length {
            if !tokio::time::timeout(patience, self.fill()).await.map_err(|_| stalled())?? {
                return Err(Status::invalid_argument("the call ends inside a message"));
            }
            message.extend_from_slice(
                &self.unread.split_to(self.unread.len().min(length - message.len())),
            );
        }
        Ok(message.into())
    }

    /// Waits for unread bytes. False at the end of the body.
    async fn fill(&mut self) -> Result<bool, Status> {
        while self.unread.is_empty() {
            match poll_fn(|context| Pin::new(&mut self.body).poll_frame(context)).await {
                Some(Ok(frame)) => self.unread = frame.into_data().unwrap_or_default(),
                Some(Err(_)) => return Err(Status::cancelled("the caller has gone")),
                None => return Ok(false),
            }
        }
        Ok(true)
    }
}

fn stalled() -> Status {
    Status::deadline_exceeded("the request came too slowly for the limit of stall_timeout_seconds")
}
