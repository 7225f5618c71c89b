//! `POST /v1/sequence`: the `Sequence` call, in JSON.

use std::{collections::BTreeMap, sync::Arc};

use bytes::Bytes;
use futures_util::{StreamExt, TryStreamExt, stream};
use http::{header::ACCEPT, request::Parts};

use super::{
    body::{RequestBody, is_gzip},
    json::encode_request,
    query::query,
    reply::{JSON, JSON_LINES, Response, streamed, to_json},
};
use crate::{
    pipeline::Priority,
    service::{
        CallError, State,
        admission::open_call,
        call::{Batch, Batches},
        gzip,
        messages::EncodedBatch,
        record::CallRecord,
    },
    wire::proto,
};

/// A response up to this size is whole, or else an error with its own status.
const HELD_BYTES: usize = 4 << 20;

#[derive(clap::Parser)]
pub struct Query {
    /// Send a SequenceResponse on each line, with results as they finish
    #[arg(long)]
    stream: bool,
}

pub async fn answer(
    state: Arc<State>,
    head: Parts,
    body: RequestBody,
    mut record: CallRecord,
) -> Result<Response, CallError> {
    let Query { stream } = query(&head).inspect_err(|error| record.fail(error))?;
    let accepted = head.headers.get(ACCEPT).and_then(|types| types.to_str().ok()).unwrap_or("");
    let input = read(&state, record.caller().id, &head, body);
    let responses = open_call(Arc::clone(&state), Priority::Bulk, record, input).await?;
    if stream || ["ndjson", "jsonl"].iter().any(|name| accepted.contains(name)) {
        let line = |response: proto::SequenceResponse| Bytes::from(to_json(&response) + "\n");
        return streamed(responses.map_ok(line), JSON_LINES, 1).await;
    }
    let mut document = Document::default();
    let parts = responses.map_ok(Some).chain(stream::iter([Ok(None)]));
    let parts = parts.scan(false, |failed, part| {
        let ended = std::mem::replace(failed, part.is_err());
        std::future::ready((!ended).then_some(part))
    });
    streamed(parts.map_ok(move |part| document.add(part)), JSON, HELD_BYTES).await
}

async fn read(
    state: &State,
    caller: u64,
    head: &Parts,
    mut body: RequestBody,
) -> Result<Batches, CallError> {
    let is_packed = is_gzip(&head.headers)?;
    let mut permit = state.budgets(Priority::Bulk).bytes.try_take(caller, 0)?;
    let mut admit = |bytes: usize| {
        state.check_request_size(bytes)?;
        permit.try_grow_to(bytes)
    };
    let stated = usize::try_from(body.stated_bytes).unwrap_or(usize::MAX);
    admit(stated)?;
    let mut json = Vec::with_capacity(stated);
    while let Some(chunk) = body.next(state).await? {
        admit(json.len() + chunk.len())?;
        json.extend_from_slice(&chunk);
    }
    let mut json = Bytes::from(json);
    if is_packed {
        admit(gzip::stated_size(&json))?;
        json = gzip::unpack(json).await?;
    }
    let batch = tokio::task::spawn_blocking(move || {
        let message = encode_request(&json)?;
        permit.try_grow_to(message.len())?;
        EncodedBatch::new(message.into(), permit)
    });
    let batch = batch.await.or(Err(CallError::Internal("the request could not be read")))??;
    Ok(stream::iter([Ok(Box::new(batch) as Box<dyn Batch>)]).boxed())
}

/// Writes a call's responses as one, in input order. Only results that are ahead of their turn wait.
#[derive(Default)]
struct Document {
    early: BTreeMap<u64, proto::SpectrumResult>,
    due: u64,
    /// The latest response, without its results.
    latest: proto::SequenceResponse,
}

impl Document {
    const OPENING: &str = r#"{"results":["#;

    /// The text that a response adds, or with `None` the end.
    fn add(&mut self, response: Option<proto::SequenceResponse>) -> Bytes {
        let Some(mut response) = response else {
            let whole = to_json(&self.latest) + "\n";
            let written = if self.due == 0 { 0 } else { Self::OPENING.len() };
            return Bytes::from(whole).slice(written..);
        };
        // Results of the ion-trap model name it themselves, so the call's own model stays on top.
        let is_own_model = response.results.iter().all(|result| result.model.is_empty());
        self.early.extend(response.results.drain(..).map(|result| (result.index, result)));
        if is_own_model || self.latest.model.is_empty() {
            self.latest = response;
        }
        let mut text = String::new();
        while let Some(result) = self.early.remove(&self.due) {
            text += if self.due == 0 { Self::OPENING } else { "," };
            text += &to_json(&result);
            self.due += 1;
        }
        text.into()
    }
}
