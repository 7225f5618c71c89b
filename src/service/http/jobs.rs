//! The routes under `/v1/jobs`.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use axum::{body::Body, response::IntoResponse};
use futures_util::stream;
use http::{
    StatusCode,
    header::{CONTENT_LENGTH, CONTENT_TYPE, LOCATION},
    request::Parts,
};

use super::{
    body::RequestBody,
    files::content_type,
    query::{named_values, query},
    reply::{Response, json},
};
use crate::service::{
    CallError, State,
    jobs::{Jobs, Owner, Submission},
    record::JobMethod,
};

/// The form's parser holds whatever stands between two files.
const MAX_HELD_FORM_BYTES: usize = 16 << 20;

pub async fn answer(
    jobs: &Jobs,
    method: JobMethod,
    owner: Owner,
    head: &Parts,
    body: RequestBody,
) -> Result<Response, CallError> {
    let id = head.uri.path().split('/').nth(3).unwrap_or_default();
    Ok(match method {
        JobMethod::Submit => submit(jobs, owner, head, body).await?,
        JobMethod::Get => json(&jobs.get(&owner, id, query(head)?).await?),
        JobMethod::List => json(&jobs.list(&owner, query(head)?).await?),
        JobMethod::Cancel => json(&jobs.cancel(&owner, id).await?),
        JobMethod::Delete => {
            jobs.delete(&owner, id).await.map(|()| StatusCode::NO_CONTENT)?.into_response()
        }
        JobMethod::Result => {
            let output = jobs.result(&owner, id, query(head)?).await?;
            let texts = [
                (CONTENT_TYPE.as_str(), content_type(output.format)),
                ("x-job-state", output.state.as_str()),
            ];
            let length = [(CONTENT_LENGTH, output.bytes)];
            (texts, length, Body::from_stream(output.chunks())).into_response()
        }
    })
}

async fn submit(
    jobs: &Jobs,
    owner: Owner,
    head: &Parts,
    mut body: RequestBody,
) -> Result<Response, CallError> {
    let header = |name| head.headers.get(name).map(|it| String::from_utf8_lossy(it.as_bytes()));
    let key = header("idempotency-key").unwrap_or_default();
    let mut submission =
        Submission::begin(jobs, owner, named_values(head)?, &key, body.stated_bytes).await?;
    match header("content-type").filter(|kind| kind.starts_with("multipart/")) {
        Some(kind) => read_form(&jobs.state, &kind, body, &mut submission).await?,
        None => {
            while let Some(chunk) = body.next(&jobs.state).await? {
                submission.write(&chunk).await?;
            }
        }
    }
    let job = submission.finish().await?;
    let location = [(LOCATION, format!("/v1/jobs/{}", job.id))];
    Ok((StatusCode::ACCEPTED, location, json(&job)).into_response())
}

async fn read_form(
    state: &State,
    content_type: &str,
    body: RequestBody,
    submission: &mut Submission<'_>,
) -> Result<(), CallError> {
    let held = &AtomicUsize::new(0);
    let chunks = stream::try_unfold(body, |mut body| async move {
        // The parser would read on for as long as bytes are ready, however slow the disk is.
        tokio::task::yield_now().await;
        let Some(chunk) = body.next(state).await? else { return Ok(None) };
        match held.fetch_add(chunk.len(), Relaxed) > MAX_HELD_FORM_BYTES {
            true => Err(CallError::Invalid("the body is not a form of files".into())),
            false => Ok(Some((chunk, body))),
        }
    });
    let boundary = multer::parse_boundary(content_type).map_err(of_form)?;
    let mut form = multer::Multipart::new(chunks, boundary);
    while let Some(mut field) = form.next_field().await.map_err(of_form)? {
        let advice = "a form may hold only files; give the options in the query";
        let name = field.file_name().ok_or_else(|| CallError::Invalid(advice.into()))?;
        submission.begin_file(Some(name)).await?;
        while let Some(chunk) = field.chunk().await.map_err(of_form)? {
            held.store(0, Relaxed);
            submission.write(&chunk).await?;
        }
    }
    Ok(())
}

fn of_form(error: multer::Error) -> CallError {
    let malformed = CallError::Invalid(format!("the form is malformed: {error}"));
    match error {
        multer::Error::StreamReadFailed(cause) => cause.downcast().map_or(malformed, |own| *own),
        _ => malformed,
    }
}
