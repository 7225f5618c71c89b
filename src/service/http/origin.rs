//! Keeps the pages of other sites from using a server that their visitor can reach.
//!
//! A browser names such a page in `Origin`. A page whose own name was rebound to this address counts
//! as the same origin, but still sends that name as the `Host`.

use std::net::IpAddr;

use http::{
    header::{HOST, ORIGIN},
    uri::Authority,
};

use crate::{
    service::{CallError, listener::Peer},
    settings::Settings,
};

pub fn check<B>(settings: &Settings, request: &http::Request<B>) -> Result<(), CallError> {
    let header = |name| request.headers().get(name).map(|value| value.to_str().unwrap_or_default());
    let host = header(HOST).map(str::parse::<Authority>).transpose();
    let host = host.or(Err(CallError::Invalid("the Host header is not a host".into())))?;
    let is_listed = |name: &Authority| {
        settings.http_hosts.iter().any(|listed| listed.eq_ignore_ascii_case(name.host()))
    };
    if let Some(origin) = header(ORIGIN) {
        let site = origin.split_once("://").and_then(|(_, site)| site.parse::<Authority>().ok());
        // A proxy may have replaced the host.
        if !site.is_some_and(|site| Some(&site) == host.as_ref() || is_listed(&site)) {
            return Err(CallError::Forbidden("a page of another origin may not call".into()));
        }
    }
    // No other name passes TLS, and a rebound page has no token. Beyond loopback, programs call by
    // any name of the machine.
    let is_local =
        request.extensions().get::<Peer>().is_some_and(|it| it.address.ip().is_loopback());
    let is_open = settings.tls_cert.is_none() && settings.token_file.is_none();
    let may_be_rebound = is_open && (is_local || header(ORIGIN).is_some());
    match host {
        Some(host) if may_be_rebound && !is_fixed(host.host()) && !is_listed(&host) => {
            Err(CallError::Forbidden(format!(
                "this server does not answer to the name {:.80}; add it with --http-host",
                host.host()
            )))
        }
        _ => Ok(()),
    }
}

/// Whether no name server has a say in it.
fn is_fixed(host: &str) -> bool {
    host.eq_ignore_ascii_case("localhost")
        || host.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
}
