//! `MapPeptides`: every place of some peptides in one of the server's databases.

use std::sync::Arc;

use futures_util::stream::BoxStream;
use prost::Message;
use tokio::sync::mpsc;

use super::inbox::Inbox;
use crate::{
    pipeline::Priority,
    protein::Mapper,
    service::{
        CallError, State, admission::open, budget::Permit, call::send_in_time,
        catalog::CallOptions, record::CallRecord,
    },
    wire::{MAX_MAP_REQUEST_BYTES, proto},
};

/// It counts as a bulk call. A page is made only once the one before it has been taken.
pub async fn map_peptides(
    state: Arc<State>,
    inbox: Inbox,
    record: CallRecord,
) -> Result<BoxStream<'static, Result<proto::MapPeptidesResponse, CallError>>, CallError> {
    open(state, Priority::Bulk, record, read(inbox), |state, (request, permit), responses, _| {
        Box::pin(async move {
            let _permit = permit;
            answer(state, request, responses).await
        })
    })
    .await
}

async fn read(inbox: Inbox) -> Result<(proto::MapPeptidesRequest, Permit), CallError> {
    let (message, permit) = inbox.only_message("MapPeptides takes one request").await?;
    if message.len() > MAX_MAP_REQUEST_BYTES {
        return Err(CallError::TooLarge(format!(
            "the request has {} bytes, above the limit of {MAX_MAP_REQUEST_BYTES} for \
             MapPeptides; send fewer peptides in each call",
            message.len()
        )));
    }
    let request = proto::MapPeptidesRequest::decode(message)
        .map_err(|error| CallError::Invalid(format!("the request is malformed: {error}")))?;
    let is_sound = |peptide: &proto::PeptideKey| {
        !peptide.sequence.is_empty() && peptide.sequence.bytes().all(|c| c.is_ascii_uppercase())
    };
    match request.peptides.iter().position(|peptide| !is_sound(peptide)) {
        Some(at) => Err(CallError::Invalid(format!("peptide {at} is not made of capital letters"))),
        None => Ok((request, permit)),
    }
}

async fn answer(
    state: &State,
    request: proto::MapPeptidesRequest,
    responses: &mpsc::Sender<proto::MapPeptidesResponse>,
) -> Result<(), CallError> {
    let options = CallOptions { database: request.database, ..CallOptions::default() };
    let search = state.backend().await?.catalog.search(&state.settings, &options, None).await?;
    let database =
        search.database.ok_or_else(|| CallError::Invalid("the call names no database".into()))?;
    let checksums = database.files().iter().map(|file| &file.sha256);
    if !request.file_checksums.is_empty() && !checksums.eq(&request.file_checksums) {
        return Err(CallError::NotFound("the database now has other files".into()));
    }
    let mut mapper = Mapper::new(request.peptides.into_iter().map(Into::into).collect());
    loop {
        let database = Arc::clone(&database);
        let page;
        (page, mapper) = tokio::task::spawn_blocking(move || (mapper.next_page(&database), mapper))
            .await
            .or(Err(CallError::Internal("the peptides could not be mapped")))?;
        let Some(page) = page else { return Ok(()) };
        send_in_time(state, responses, page.into()).await?;
    }
}
