//! The RPCs of `JobService`.

use futures_util::{StreamExt, TryStreamExt, stream};
use prost::Message;

use super::{
    inbox::Inbox,
    response::{Response, streamed},
};
use crate::{
    service::{
        CallError,
        jobs::{Jobs, ListQuery, Owner, Submission, WaitQuery},
        named::parse_named,
        record::JobMethod,
    },
    wire::{Job, JobState, proto},
};

/// A message of many empty options would take many times its size.
const MAX_REQUEST_BYTES: usize = 64 << 10;
const MAX_UPLOAD_MESSAGE_BYTES: usize = 4 << 20;

pub async fn answer(
    jobs: &Jobs,
    method: JobMethod,
    owner: Owner,
    inbox: Inbox,
) -> Result<Response, CallError> {
    let of_job = |job| single(proto::Job::from(job));
    match method {
        JobMethod::Submit => submit(jobs, owner, inbox).await.map(of_job),
        JobMethod::Get => {
            let proto::GetJobRequest { id, wait_seconds, revision } = only(inbox).await?;
            jobs.get(&owner, &id, WaitQuery { wait: wait_seconds, revision }).await.map(of_job)
        }
        JobMethod::List => {
            let proto::ListJobsRequest { state, limit, page } = only(inbox).await?;
            let state = (!state.is_empty()).then(|| JobState::named(&state)).transpose();
            let state = state.map_err(CallError::Invalid)?;
            let page = jobs.list(&owner, ListQuery { state, limit: Some(limit), page }).await?;
            let jobs = page.jobs.into_iter().map(Into::into).collect();
            Ok(single(proto::ListJobsResponse {
                jobs,
                next_page: page.next_page.unwrap_or_default(),
            }))
        }
        JobMethod::Cancel => {
            let proto::CancelJobRequest { id } = only(inbox).await?;
            jobs.cancel(&owner, &id).await.map(of_job)
        }
        JobMethod::Delete => {
            let proto::DeleteJobRequest { id } = only(inbox).await?;
            jobs.delete(&owner, &id).await.map(|()| single(proto::DeleteJobResponse {}))
        }
        JobMethod::Result => {
            let proto::GetJobResultRequest { id, options } = only(inbox).await?;
            let output = jobs.result(&owner, &id, parse_named(named_values(options))?).await?;
            let message = |chunk: bytes::Bytes| proto::GetJobResultResponse { data: chunk.into() };
            Ok(streamed(output.chunks().map_ok(message).boxed()))
        }
    }
}

async fn submit(jobs: &Jobs, owner: Owner, mut inbox: Inbox) -> Result<Job, CallError> {
    let mut next = async || -> Result<Option<proto::SubmitJobRequest>, CallError> {
        let message = inbox.next_in_time().await?;
        message.map(|(bytes, _permit)| decode(&bytes, MAX_UPLOAD_MESSAGE_BYTES)).transpose()
    };
    let mut message =
        next().await?.ok_or_else(|| CallError::Invalid("the call has no request".into()))?;
    let options = named_values(std::mem::take(&mut message.options));
    let mut submission =
        Submission::begin(jobs, owner, options, &message.idempotency_key, 0).await?;
    loop {
        if !message.file_name.is_empty() {
            submission.begin_file(Some(&message.file_name)).await?;
        }
        submission.write(&message.data).await?;
        message = match next().await? {
            None => return submission.finish().await,
            Some(next) if next.options.is_empty() && next.idempotency_key.is_empty() => next,
            Some(_) => {
                let rule = "the options and the idempotency key belong in the first message";
                return Err(CallError::Invalid(rule.into()));
            }
        };
    }
}

async fn only<M: Message + Default>(inbox: Inbox) -> Result<M, CallError> {
    decode(&inbox.only_message("this call takes one request").await?.0, MAX_REQUEST_BYTES)
}

fn decode<M: Message + Default>(bytes: &[u8], limit: usize) -> Result<M, CallError> {
    if bytes.len() > limit {
        let size = bytes.len();
        let cause = format!("the message has {size} bytes, above this call's limit of {limit}");
        return Err(CallError::TooLarge(cause));
    }
    M::decode(bytes)
        .map_err(|error| CallError::Invalid(format!("the request is malformed: {error}")))
}

fn named_values(options: Vec<proto::JobOption>) -> Vec<(String, String)> {
    options.into_iter().map(|option| (option.name, option.value)).collect()
}

fn single(message: impl Message + 'static) -> Response {
    streamed(stream::iter([Ok(message)]).boxed())
}
