//! Who may connect and call: TLS, client certificates and bearer tokens, all of them reloadable.

use std::{
    net::SocketAddr,
    sync::{Arc, Mutex},
    thread,
    time::Duration,
};

use anyhow::Context;
use http::{HeaderValue, header::AUTHORIZATION};
use tokio::sync::watch;
use tokio_rustls::{
    TlsAcceptor,
    rustls::{
        RootCertStore, ServerConfig, crypto,
        pki_types::{PrivateKeyDer, pem::PemObject},
        server::WebPkiClientVerifier,
    },
};

use super::{CallError, metrics::record_caller};
use crate::{
    pipeline::lock,
    settings::{
        Settings, UsageError,
        certificates::{Chain, Holder, read_certificates},
        read_text,
        tokens::{TokenFile, Tokens},
    },
};

/// An editor that saves a file in place empties it for less than this long.
const SAVING_TIME: Duration = Duration::from_millis(250);

#[derive(Clone, Copy)]
pub enum Transport {
    Grpc,
    Http,
}

struct Tls {
    /// By transport.
    acceptors: [TlsAcceptor; 2],
    expiry: i64,
}

#[derive(Default)]
pub struct Access {
    tokens: watch::Sender<Option<Tokens>>,
    tls: Mutex<Option<Tls>>,
}

impl Access {
    /// Refuses settings that would leave an `exposed` address open to anyone by accident.
    pub fn new(settings: &Settings, exposed: Option<SocketAddr>) -> anyhow::Result<Self> {
        if settings.tls_client_ca.is_some() && settings.tls_cert.is_none() {
            return Err(UsageError("tls_client_ca needs tls_cert and tls_key".into()).into());
        }
        if let Some(address) = exposed
            && settings.token_file.is_none()
            && settings.tls_client_ca.is_none()
            && !settings.allow_anonymous
        {
            return Err(UsageError(format!(
                "{address} is beyond loopback, and anyone who reaches it could call. Set \
                 token_file or tls_client_ca, or allow_anonymous (--allow-anonymous) if that is \
                 meant"
            ))
            .into());
        }
        if exposed.is_some() && settings.token_file.is_some() && settings.tls_cert.is_none() {
            tracing::warn!(
                "tokens cross the network in plaintext; set tls_cert and tls_key unless a proxy \
                 adds TLS"
            );
        }
        let access = Self::default();
        access.load_tokens(settings)?;
        access.load_tls(settings)?;
        Ok(access)
    }

    /// A token that is no longer in the file is revoked, whatever else is wrong there. The earlier
    /// ones stay only if the file is there and cannot be read.
    pub fn load_tokens(&self, settings: &Settings) -> anyhow::Result<()> {
        let Some(path) = &settings.token_file else { return Ok(()) };
        let read = || match TokenFile::read(path) {
            Err(error) if matches!(path.try_exists(), Ok(false)) => {
                Ok(TokenFile { tokens: Vec::new(), fault: Some(format!("{error:#}")) })
            }
            read => read,
        };
        let mut file = read()?;
        // A file that is caught while it is being saved must not end every open call.
        if file.fault.is_some() && self.tokens.borrow().is_some() {
            thread::sleep(SAVING_TIME);
            file = read()?;
        }
        let TokenFile { tokens, fault } = file;
        self.tokens.send_replace(Some(Tokens::new(tokens)));
        self.record_callers();
        fault.map_or(Ok(()), |fault| anyhow::bail!(fault))
    }

    /// Starts the series of each named caller.
    pub fn record_callers(&self) {
        self.tokens.borrow().iter().flat_map(Tokens::names).for_each(record_caller);
    }

    /// On an error the earlier certificates stay.
    pub fn load_tls(&self, settings: &Settings) -> anyhow::Result<()> {
        let (Some(chain), Some(key)) = (&settings.tls_cert, &settings.tls_key) else {
            return Ok(());
        };
        #[allow(
            deprecated,
            reason = "the post-quantum provider needs a long C build, and the client uses this one"
        )]
        let provider = Arc::new(crypto::ring::default_provider());
        let builder = ServerConfig::builder_with_provider(Arc::clone(&provider))
            .with_safe_default_protocol_versions()?;
        let builder = match &settings.tls_client_ca {
            None => builder.with_no_client_auth(),
            Some(path) => {
                let mut roots = RootCertStore::empty();
                for certificate in read_certificates(path)? {
                    roots
                        .add(certificate)
                        .with_context(|| format!("{} holds a bad certificate", path.display()))?;
                }
                builder.with_client_cert_verifier(
                    WebPkiClientVerifier::builder_with_provider(roots.into(), provider).build()?,
                )
            }
        };
        // The parser's own error could quote a line of the key.
        let secret = PrivateKeyDer::from_pem_slice(read_text(key)?.as_bytes()).map_err(|_| {
            anyhow::anyhow!("{} holds no unencrypted PEM private key", key.display())
        })?;
        let Chain { certificates, expiry, warnings } = Chain::read(chain, Holder::Server)?;
        let config = builder
            .with_single_cert(certificates, secret)
            .with_context(|| format!("cannot use {} with {}", chain.display(), key.display()))?;
        let acceptors = ["h2", "http/1.1"].map(|protocol| {
            let mut config = config.clone();
            config.alpn_protocols = vec![protocol.into()];
            Arc::new(config).into()
        });
        warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
        *lock(&self.tls) = Some(Tls { acceptors, expiry });
        Ok(())
    }

    pub fn tls(&self, transport: Transport) -> Option<TlsAcceptor> {
        lock(&self.tls).as_ref().map(|tls| tls.acceptors[transport as usize].clone())
    }

    /// In Unix seconds.
    pub fn certificate_expiry(&self) -> Option<i64> {
        lock(&self.tls).as_ref().map(|tls| tls.expiry)
    }

    pub fn check(&self, headers: &http::HeaderMap) -> Result<Grant, CallError> {
        let (tokens, header) = (self.tokens.subscribe(), headers.get(AUTHORIZATION).cloned());
        let name = name_of(tokens.borrow().as_ref(), header.as_ref())?;
        Ok(Grant { name, header, tokens })
    }
}

/// A caller's right to call, which lasts while its token is in the file.
#[derive(Clone)]
pub struct Grant {
    /// That of the token, if it has one.
    pub name: Option<Arc<str>>,
    header: Option<HeaderValue>,
    tokens: watch::Receiver<Option<Tokens>>,
}

impl Grant {
    /// Ends when the token is revoked.
    pub async fn revocation(self) {
        let Self { header, mut tokens, .. } = self;
        let is_revoked = |now: &Option<Tokens>| name_of(now.as_ref(), header.as_ref()).is_err();
        if tokens.wait_for(is_revoked).await.is_err() {
            std::future::pending().await
        }
    }
}

fn name_of(
    tokens: Option<&Tokens>,
    header: Option<&HeaderValue>,
) -> Result<Option<Arc<str>>, CallError> {
    let Some(tokens) = tokens else { return Ok(None) };
    match header
        .and_then(|header| header.to_str().ok()?.split_once(' '))
        .filter(|parts| parts.0.eq_ignore_ascii_case("bearer"))
    {
        Some((_, token)) => {
            tokens.find(token.trim()).ok_or(CallError::Unauthenticated("the bearer token is wrong"))
        }
        None => Err(CallError::Unauthenticated("this server needs a bearer token")),
    }
}
