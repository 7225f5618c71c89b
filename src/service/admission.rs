//! Whether a call is let in, and how it ends: by itself, at its expiry, or as the server stops.

use std::sync::Arc;

use futures_util::{StreamExt, future::BoxFuture, stream, stream::BoxStream};
use tokio::sync::{mpsc, oneshot};
use tokio_stream::wrappers::ReceiverStream;

use super::{
    CallError, Phase, State,
    call::{Batches, Call, Response},
    record::CallRecord,
};
use crate::pipeline::Priority;

/// Starts a call, or refuses it before any response. `input` is awaited once the call has a slot.
pub async fn open_call<R: Response>(
    state: Arc<State>,
    priority: Priority,
    record: CallRecord,
    input: impl Future<Output = Result<Batches, CallError>>,
) -> Result<BoxStream<'static, Result<R, CallError>>, CallError> {
    open(state, priority, record, input, move |state, batches, responses, record| {
        Box::pin(async move {
            let backend = state.backend().await?;
            Call::new(state, &backend, priority, responses, record).run(batches).await
        })
    })
    .await
}

/// The same for any `work` on the input. That is dropped when the call must end.
pub async fn open<Input: Send + 'static, R: Send + 'static>(
    state: Arc<State>,
    priority: Priority,
    mut record: CallRecord,
    input: impl Future<Output = Result<Input, CallError>>,
    work: impl for<'a> FnOnce(
        &'a State,
        Input,
        &'a mpsc::Sender<R>,
        &'a mut CallRecord,
    ) -> BoxFuture<'a, Result<(), CallError>>
    + Send
    + 'static,
) -> Result<BoxStream<'static, Result<R, CallError>>, CallError> {
    let caller = record.caller().id;
    let admission = async {
        if state.phase() >= Phase::Draining {
            return Err(CallError::ShuttingDown);
        }
        Ok((state.budgets(priority).calls.try_take(caller, 1)?, input.await?))
    };
    let admitted = within_time(&state, record.expiry(), admission).await;
    let (slot, input) = admitted.inspect_err(|error| record.fail(error))?;
    let (responses, outbox) = mpsc::channel(1);
    let (report_end, end) = oneshot::channel();
    tokio::spawn(async move {
        let expiry = record.expiry();
        let work = work(&state, input, &responses, &mut record);
        let end = tokio::select! {
            end = within_time(&state, expiry, work) => end,
            () = responses.closed() => Err(CallError::CallerGone),
        };
        drop(slot);
        match &end {
            Ok(()) => record.succeed(),
            Err(error) => record.fail(error),
        }
        // The call is counted before its caller learns of the end.
        drop(record);
        let _ = report_end.send(end);
    });
    // A call that panics drops both senders, and must not look complete.
    let failure = stream::once(end).filter_map(|end| async {
        end.unwrap_or(Err(CallError::Internal("the call failed"))).err().map(Err)
    });
    Ok(ReceiverStream::new(outbox).map(Ok).chain(failure).boxed())
}

/// Stops the work at the call's expiry, or when the server can wait no longer.
pub async fn within_time<T>(
    state: &State,
    expiry: impl Future<Output = CallError>,
    work: impl Future<Output = Result<T, CallError>>,
) -> Result<T, CallError> {
    tokio::select! {
        biased;
        error = expiry => Err(error),
        () = state.reaches(Phase::Stopping) => Err(CallError::ShuttingDown),
        result = work => result,
    }
}
