//! Reads the messages of a call from its HTTP body.
//!
//! tonic would buffer a whole message before we saw its size. Here its five-byte prefix decides
//! whether it is refused, waits or is read, so the bytes held stay within the budget however many
//! large requests arrive together.

use std::{future::poll_fn, pin::Pin, sync::Arc};

use bytes::Bytes;
use futures_util::{StreamExt, stream};
use http_body::Body as _;
use tokio::time::timeout;
use tonic::body::Body;

use crate::{
    pipeline::Priority,
    service::{
        CallError, Phase, State,
        budget::Permit,
        call::{Batch, Batches},
        gzip,
        messages::EncodedBatch,
    },
};

/// A live message up to this size is covered by its call's slot, so an instrument never waits.
const FREE_LIVE_BYTES: usize = 256 << 10;
/// Looking through a larger message could hold up the other calls of an I/O thread.
const INLINE_BYTES: usize = 1 << 20;

pub struct Inbox {
    state: Arc<State>,
    priority: Priority,
    caller: u64,
    takes_gzip: bool,
    body: Body,
    unread: Bytes,
}

impl Inbox {
    pub fn new(
        state: Arc<State>,
        priority: Priority,
        caller: u64,
        request: http::Request<Body>,
    ) -> Self {
        let takes_gzip = request.headers().get("grpc-encoding").is_some_and(|name| name == "gzip");
        Self {
            state,
            priority,
            caller,
            takes_gzip,
            body: request.into_body(),
            unread: Bytes::new(),
        }
    }

    pub async fn batches(self) -> Result<Batches, CallError> {
        Ok(match self.priority {
            Priority::Bulk => {
                let rule = "Sequence takes one request; SequenceLive takes several";
                stream::iter([Ok(batch(self.only_message(rule).await?).await?)]).boxed()
            }
            // A live call may never end of itself, so it takes no more once the server drains.
            Priority::Live => stream::unfold(self, |mut inbox| async move {
                let state = Arc::clone(&inbox.state);
                let batch = tokio::select! {
                    biased;
                    () = state.reaches(Phase::Draining) => Err(CallError::ShuttingDown),
                    batch = inbox.next() => batch,
                };
                batch.transpose().map(|batch| (batch, inbox))
            })
            .boxed(),
        })
    }

    async fn next(&mut self) -> Result<Option<Box<dyn Batch>>, CallError> {
        let Some(message) = self.next_message().await? else { return Ok(None) };
        batch(message).await.map(Some)
    }

    /// The next message, or `None` once the caller has sent its last.
    async fn next_message(&mut self) -> Result<Option<(Bytes, Permit)>, CallError> {
        if !self.fill().await? {
            return Ok(None);
        }
        let (is_packed, length) = self.read_prefix().await?;
        let mut permit = self.state.budgets(self.priority).bytes.try_take(self.caller, 0)?;
        self.admit(&mut permit, length).await?;
        let allowed = self.state.upload_time(length as u64);
        let mut message =
            timeout(allowed, self.read(length)).await.or(Err(CallError::SlowSender))??;
        if is_packed {
            // Live messages that each hold a part of the budget could wait for one another.
            let size = gzip::stated_size(&message);
            match timeout(allowed, self.admit(&mut permit, size)).await {
                Ok(admitted) => admitted?,
                Err(_) => permit.try_grow_to(size)?,
            }
            message = gzip::unpack(message).await?;
        }
        Ok(Some((message, permit)))
    }

    /// The next message of a caller who must keep sending.
    pub async fn next_in_time(&mut self) -> Result<Option<(Bytes, Permit)>, CallError> {
        self.fill_in_time().await?;
        self.next_message().await
    }

    /// The message of a call that has exactly one. `rule` is said to a caller who sends more.
    pub async fn only_message(mut self, rule: &str) -> Result<(Bytes, Permit), CallError> {
        let invalid = |cause: &str| CallError::Invalid(cause.into());
        let message =
            self.next_in_time().await?.ok_or_else(|| invalid("the call has no request"))?;
        match self.fill_in_time().await? {
            true => Err(invalid(rule)),
            false => Ok(message),
        }
    }

    /// Whether the message is compressed, and its length.
    async fn read_prefix(&mut self) -> Result<(bool, usize), CallError> {
        match self.read(5).await?[..] {
            [flag, a, b, c, d] if flag <= u8::from(self.takes_gzip) => {
                Ok((flag == 1, u32::from_be_bytes([a, b, c, d]) as usize))
            }
            _ => Err(gzip::NO_OTHER_COMPRESSION),
        }
    }

    /// A new call is refused when the budget is spent. An open live call only waits.
    async fn admit(&mut self, permit: &mut Permit, length: usize) -> Result<(), CallError> {
        self.state.check_request_size(length)?;
        match self.priority {
            Priority::Bulk => permit.try_grow_to(length)?,
            Priority::Live if length <= FREE_LIVE_BYTES => {}
            Priority::Live => permit.grow_to(length).await,
        }
        Ok(())
    }

    async fn read(&mut self, length: usize) -> Result<Bytes, CallError> {
        let mut message = Vec::with_capacity(length);
        while message.len() < length {
            if !self.fill_in_time().await? {
                return Err(CallError::Invalid("the call ends inside a message".into()));
            }
            message.extend_from_slice(
                &self.unread.split_to(self.unread.len().min(length - message.len())),
            );
        }
        Ok(message.into())
    }

    async fn fill_in_time(&mut self) -> Result<bool, CallError> {
        timeout(self.state.stall_timeout(), self.fill()).await.or(Err(CallError::SlowSender))?
    }

    /// Waits for unread bytes. False at the end of the body.
    async fn fill(&mut self) -> Result<bool, CallError> {
        while self.unread.is_empty() {
            match poll_fn(|context| Pin::new(&mut self.body).poll_frame(context)).await {
                Some(Ok(frame)) => self.unread = frame.into_data().unwrap_or_default(),
                Some(Err(_)) => return Err(CallError::CallerGone),
                None => return Ok(false),
            }
        }
        Ok(true)
    }
}

async fn batch((message, permit): (Bytes, Permit)) -> Result<Box<dyn Batch>, CallError> {
    let batch = if message.len() <= INLINE_BYTES {
        EncodedBatch::new(message, permit)
    } else {
        let batch = tokio::task::spawn_blocking(|| EncodedBatch::new(message, permit)).await;
        batch.or(Err(CallError::Internal("the request could not be read")))?
    };
    Ok(Box::new(batch?))
}
