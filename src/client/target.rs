//! From a server's URL to connections: its addresses, its TLS and its token.

use std::{collections::BTreeSet, fmt, net::SocketAddr, path::Path, time::Duration};

use anyhow::Context;
use tonic::{
    Request, Status,
    metadata::AsciiMetadataValue,
    service::{Interceptor, interceptor::InterceptedService},
    transport::{Certificate, Channel, ClientTlsConfig, Endpoint, Identity},
};

use crate::{
    settings::{
        Settings, UsageError,
        certificates::{Chain, Holder},
        read_text,
        tokens::TokenFile,
    },
    wire::proto::{
        job_service_client::JobServiceClient, sequencer_service_client::SequencerServiceClient,
    },
};

const DEFAULT_PORT: u16 = 50051;
const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
/// A replica that freezes or drops off the network is given up after about twice this.
const KEEPALIVE: Duration = Duration::from_secs(7);
const MAX_RESPONSE_BYTES: usize = 64 << 20;

pub type Stub = SequencerServiceClient<InterceptedService<Channel, Bearer>>;
pub type JobStub = JobServiceClient<InterceptedService<Channel, Bearer>>;

#[derive(Clone)]
pub struct Bearer(Option<AsciiMetadataValue>);

impl Interceptor for Bearer {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        if let Some(value) = &self.0 {
            request.metadata_mut().insert("authorization", value.clone());
        }
        Ok(request)
    }
}

/// One `--server`. Each of its addresses is a replica.
pub struct Target {
    origin: http::Uri,
    host: String,
    port: u16,
    tls: Option<ClientTlsConfig>,
    bearer: Bearer,
    /// Why the server may refuse our certificate.
    pub certificate_faults: Vec<String>,
}

impl Target {
    /// Takes `http://host:port`, `https://host:port`, or `host:port`, which means TLS if any TLS
    /// setting is given.
    pub fn new(url: &str, settings: &Settings) -> anyhow::Result<Self> {
        let wrong = |cause: &str| UsageError(format!("server {url:?}: {cause}"));
        let has_tls = settings.tls_ca.is_some()
            || settings.tls_cert.is_some()
            || settings.tls_server_name.is_some();
        let (scheme, rest) = url.trim().split_once("://").unwrap_or(("", url.trim()));
        let (secure, usual_port) = match scheme.to_ascii_lowercase().as_str() {
            "https" | "grpcs" => (true, 443),
            "http" | "grpc" if has_tls => {
                return Err(wrong("the TLS settings need an https:// URL").into());
            }
            "" | "dns" | "http" | "grpc" => (has_tls, DEFAULT_PORT),
            _ => return Err(wrong("the scheme is neither http nor https").into()),
        };
        if rest.contains('@') {
            let cause = "a server's URL cannot hold a password; use --token-file";
            return Err(UsageError(cause.into()).into());
        }
        let malformed = || wrong("write it as http://host:port or https://host:port");
        let authority: http::uri::Authority =
            rest.trim_matches('/').parse().map_err(|_| malformed())?;
        let host = authority.host().trim_matches(['[', ']']).to_owned();
        if host.is_empty()
            || (authority.port_u16().is_none() && authority.as_str() != authority.host())
        {
            return Err(malformed().into());
        }
        let port = authority.port_u16().unwrap_or(usual_port);
        let origin =
            format!("{}://{}:{port}", if secure { "https" } else { "http" }, authority.host())
                .parse()?;
        let tls = secure.then(|| tls_config(&host, settings)).transpose()?;
        let bearer = Bearer(bearer(settings)?);
        let own = settings.tls_cert.as_deref().map(|path| Chain::read(path, Holder::Caller));
        let certificate_faults = own.transpose()?.map(|own| own.warnings).unwrap_or_default();
        Ok(Self { origin, host, port, tls, bearer, certificate_faults })
    }

    pub async fn addresses(&self) -> anyhow::Result<BTreeSet<SocketAddr>> {
        let found = tokio::net::lookup_host((self.host.as_str(), self.port)).await;
        Ok(found.with_context(|| format!("cannot find {}", self.host))?.collect())
    }

    pub fn stub(&self, address: SocketAddr) -> anyhow::Result<Stub> {
        Ok(Stub::new(self.channel(address)?).max_decoding_message_size(MAX_RESPONSE_BYTES))
    }

    pub fn job_stub(&self, address: SocketAddr) -> anyhow::Result<JobStub> {
        Ok(JobStub::new(self.channel(address)?).max_decoding_message_size(MAX_RESPONSE_BYTES))
    }

    /// It connects when first called, and again whenever the connection has gone.
    fn channel(&self, address: SocketAddr) -> anyhow::Result<InterceptedService<Channel, Bearer>> {
        let scheme = self.origin.scheme_str().unwrap_or("http");
        let mut endpoint = Endpoint::from_shared(format!("{scheme}://{address}"))?
            .origin(self.origin.clone())
            .connect_timeout(CONNECT_TIMEOUT)
            .http2_keep_alive_interval(KEEPALIVE)
            .keep_alive_timeout(KEEPALIVE);
        if let Some(tls) = &self.tls {
            endpoint = endpoint.tls_config(tls.clone()).context("cannot use the TLS settings")?;
        }
        Ok(InterceptedService::new(endpoint.connect_lazy(), self.bearer.clone()))
    }
}

impl fmt::Display for Target {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.origin.to_string().trim_end_matches('/'))
    }
}

fn bearer(settings: &Settings) -> anyhow::Result<Option<AsciiMetadataValue>> {
    let token = match (&settings.token, &settings.token_file) {
        (Some(secret), _) => secret.0.trim().into(),
        (None, Some(path)) => TokenFile::first_secret(path)?,
        (None, None) => return Ok(None),
    };
    let value = format!("Bearer {token}").parse::<AsciiMetadataValue>();
    let mut value = value.or(Err(UsageError("a token is printable ASCII".into())))?;
    value.set_sensitive(true);
    Ok(Some(value))
}

fn tls_config(host: &str, settings: &Settings) -> anyhow::Result<ClientTlsConfig> {
    let pem = |path: &Path| {
        let text = read_text(path)?;
        anyhow::ensure!(text.contains("-----BEGIN "), "{} is not a PEM file", path.display());
        Ok(text)
    };
    let config = ClientTlsConfig::new()
        .domain_name(settings.tls_server_name.as_deref().unwrap_or(host))
        .timeout(CONNECT_TIMEOUT);
    let config = match &settings.tls_ca {
        Some(path) => config.ca_certificate(Certificate::from_pem(pem(path)?)),
        None => config.with_native_roots(),
    };
    Ok(match (&settings.tls_cert, &settings.tls_key) {
        (Some(chain), Some(key)) => config.identity(Identity::from_pem(pem(chain)?, pem(key)?)),
        _ => config,
    })
}
