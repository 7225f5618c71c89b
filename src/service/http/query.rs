//! A request's query, read as the flags of the same names.

use http::request::Parts;

use crate::service::{CallError, named::parse_named};

const MAX_QUERY_BYTES: usize = 16 << 10;

pub fn query<Query: clap::Parser>(head: &Parts) -> Result<Query, CallError> {
    parse_named(named_values(head)?)
}

pub fn named_values(head: &Parts) -> Result<Vec<(String, String)>, CallError> {
    let text = head.uri.query().unwrap_or_default();
    if text.len() > MAX_QUERY_BYTES {
        let cause = format!("the query is above the limit of {MAX_QUERY_BYTES} bytes");
        return Err(CallError::Invalid(cause));
    }
    Ok(form_urlencoded::parse(text.as_bytes()).into_owned().collect())
}
