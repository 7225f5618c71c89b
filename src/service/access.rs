//! Who may connect and call: TLS, client certificates and bearer tokens, all of them reloadable.

use std::{
    net::SocketAddr,
    path::Path,
    sync::{Arc, Mutex},
};

use anyhow::Context;
use tokio_rustls::{
    TlsAcceptor,
    rustls::{
        RootCertStore, ServerConfig, crypto,
        pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject},
        server::WebPkiClientVerifier,
    },
};

use super::CallError;
use crate::{
    pipeline::lock,
    settings::{Settings, UsageError, read_text, tokens::Tokens},
};

#[derive(Default)]
pub struct Access {
    tokens: Mutex<Option<Tokens>>,
    tls: Mutex<Option<TlsAcceptor>>,
}

impl Access {
    /// Refuses settings that would leave `address` open to anyone by accident.
    pub fn new(settings: &Settings, address: SocketAddr) -> anyhow::Result<Self> {
        if settings.tls_client_ca.is_some() && settings.tls_cert.is_none() {
            return Err(UsageError("tls_client_ca needs tls_cert and tls_key".into()).into());
        }
        let is_exposed = !address.ip().to_canonical().is_loopback();
        if is_exposed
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
        if is_exposed && settings.token_file.is_some() && settings.tls_cert.is_none() {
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

    /// On an error the earlier tokens stay.
    pub fn load_tokens(&self, settings: &Settings) -> anyhow::Result<()> {
        let tokens = settings.token_file.as_deref().map(Tokens::read).transpose()?;
        *lock(&self.tokens) = tokens;
        Ok(())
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
        let mut config = builder
            .with_single_cert(read_certificates(chain)?, secret)
            .with_context(|| format!("cannot use {} with {}", chain.display(), key.display()))?;
        config.alpn_protocols = vec![b"h2".into()];
        *lock(&self.tls) = Some(Arc::new(config).into());
        Ok(())
    }

    pub fn tls(&self) -> Option<TlsAcceptor> {
        lock(&self.tls).clone()
    }

    pub fn check(&self, headers: &http::HeaderMap) -> Result<(), CallError> {
        let Some(tokens) = &*lock(&self.tokens) else { return Ok(()) };
        let header = headers.get(http::header::AUTHORIZATION).and_then(|value| value.to_str().ok());
        match header
            .and_then(|header| header.split_once(' '))
            .filter(|parts| parts.0.eq_ignore_ascii_case("bearer"))
        {
            Some((_, token)) if tokens.accepts(token.trim()) => Ok(()),
            Some(_) => Err(CallError::Unauthenticated("the bearer token is wrong")),
            None => Err(CallError::Unauthenticated("this server needs a bearer token")),
        }
    }
}

fn read_certificates(path: &Path) -> anyhow::Result<Vec<CertificateDer<'static>>> {
    let certificates: Result<Vec<_>, _> =
        CertificateDer::pem_slice_iter(read_text(path)?.as_bytes()).collect();
    let certificates = certificates.ok().filter(|certificates| !certificates.is_empty());
    certificates.with_context(|| format!("{} holds no PEM certificate", path.display()))
}
