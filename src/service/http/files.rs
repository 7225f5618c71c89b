//! `POST /v1/files`: a spectrum file in, any output format out.
//!
//! The file goes to disk first. Browsers and most libraries read no response before they have sent
//! all, so results that streamed back meanwhile would block both sides.

use std::{fs::File, io, sync::Arc};

use bytes::Bytes;
use futures_util::TryStreamExt;
use http::{header::CONTENT_TYPE, request::Parts};
use serde_json::json;
use tokio::io::{AsyncSeekExt, AsyncWriteExt};

use super::{
    body::RequestBody,
    query::query,
    reply::{JSON, JSON_LINES, Response, streamed},
};
use crate::{
    formats::OutputFormat,
    pipeline::Priority,
    service::{
        CallError, State, admission,
        record::CallRecord,
        run_query::RunQuery,
        upload::{Piece, Upload},
    },
};

/// An output up to this size is whole, or else an error with its own status.
const HELD_BYTES: usize = 64 << 10;

#[derive(clap::Parser)]
pub struct Query {
    /// Send JSON Lines of events: progress, warnings, and the output and the report in pieces
    #[arg(long)]
    events: bool,
    #[command(flatten)]
    run: RunQuery,
}

pub async fn answer(
    state: Arc<State>,
    head: Parts,
    body: RequestBody,
    mut record: CallRecord,
) -> Result<Response, CallError> {
    let Query { events, run } = query(&head).inspect_err(|error| record.fail(error))?;
    let format = run.format;
    let formats = [format].into_iter().chain(events.then_some(OutputFormat::Html)).collect();
    let caller = record.caller();
    let input = async {
        if events && format == OutputFormat::Novo {
            return Err(CallError::Invalid("events hold text, and a stored run is none".into()));
        }
        let upload = Upload::admit(&state, caller, run, formats).await?;
        Ok((upload, store(&state, &head, body).await?))
    };
    let pieces = admission::open(
        Arc::clone(&state),
        Priority::Bulk,
        record,
        input,
        |state, (upload, file), pieces, record| {
            Box::pin(upload.sequence(file, state, pieces, record))
        },
    );
    let pieces = pieces.await?;
    if events {
        return streamed(pieces.map_ok(event), JSON_LINES, 1).await;
    }
    let output = |piece| match piece {
        Piece::Output(_, bytes) => Bytes::from(bytes),
        Piece::Progress(..) | Piece::Warning(_) => Bytes::new(),
    };
    streamed(pieces.map_ok(output), content_type(format), HELD_BYTES).await
}

/// The file has no name, so it vanishes with the call.
async fn store(state: &State, head: &Parts, mut body: RequestBody) -> Result<File, CallError> {
    if head.headers.get(CONTENT_TYPE).is_some_and(|kind| kind.as_bytes().starts_with(b"multipart/"))
    {
        let advice =
            "send the file itself as the body, as curl --data-binary @FILE does, not a form";
        return Err(CallError::Unsupported(advice));
    }
    let check_size = |bytes: u64| match state.settings.max_upload_bytes {
        limit if bytes > limit => Err(CallError::TooLarge(format!(
            "the file is above the limit of max_upload_bytes = {limit}; gzip it or split it"
        ))),
        _ => Ok(()),
    };
    let no_room = |error: io::Error| {
        CallError::Unavailable(format!(
            "the server cannot keep the upload in TMPDIR: {}",
            error.kind()
        ))
    };
    check_size(body.stated_bytes)?;
    let mut file = tokio::fs::File::from_std(tempfile::tempfile().map_err(no_room)?);
    while let Some(chunk) = body.next(state).await? {
        check_size(body.bytes_read)?;
        file.write_all(&chunk).await.map_err(no_room)?;
    }
    if body.bytes_read == 0 {
        return Err(CallError::Invalid("the body is empty; send a spectrum file".into()));
    }
    file.flush().await.map_err(no_room)?;
    file.rewind().await.map_err(no_room)?;
    Ok(file.into_std().await)
}

fn event(piece: Piece) -> Bytes {
    let event = match piece {
        Piece::Output(0, text) => json!({ "output": String::from_utf8_lossy(&text) }),
        Piece::Output(_, text) => json!({ "report": String::from_utf8_lossy(&text) }),
        Piece::Progress(spectra, share) => json!({ "spectra": spectra, "progress": share }),
        Piece::Warning(warning) => json!({ "warning": warning }),
    };
    format!("{event}\n").into()
}

pub fn content_type(format: OutputFormat) -> &'static str {
    match format {
        OutputFormat::Tsv | OutputFormat::Peptides | OutputFormat::Proteins => {
            "text/tab-separated-values; charset=utf-8"
        }
        OutputFormat::Jsonl | OutputFormat::PeptidesJsonl | OutputFormat::ProteinsJsonl => {
            JSON_LINES
        }
        OutputFormat::Summary | OutputFormat::Mzqc => JSON,
        OutputFormat::Novo => "application/vnd.sqlite3",
        OutputFormat::Peaks => "text/csv; charset=utf-8",
        OutputFormat::Html => "text/html; charset=utf-8",
        _ => "text/plain; charset=utf-8",
    }
}
