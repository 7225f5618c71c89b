//! What is wrong with a certificate, in a user's words. openssl's defaults make several kinds that
//! rustls refuses with no more than the name of a rule.

use std::{
    path::Path,
    time::{SystemTime, UNIX_EPOCH},
};

use anyhow::Context;
use tokio_rustls::rustls::pki_types::{CertificateDer, pem::PemObject};
use x509_parser::{certificate::X509Certificate, prelude::FromDer, x509::X509Version};

use super::read_text;

const DAY: i64 = 86_400;
/// The same as in the alert `NovostreamCertificateExpiring`.
const EXPIRY_NOTICE: i64 = 14 * DAY;

const IS_AUTHORITY: &str = "it is marked as a certificate authority, as `openssl req -x509` does \
    by default, and so cannot stand for a server or a caller. Make it again with \
    -addext basicConstraints=critical,CA:FALSE";
const IS_VERSION_1: &str = "it is X.509 version 1, as `openssl x509 -req` makes without \
    extensions, and version 3 is needed. Sign it again with \
    -extfile <(echo subjectAltName=DNS:HOST)";
const HAS_NO_NAME: &str = "it has no subjectAltName, and clients do not read the common name. Make \
    it again with -addext subjectAltName=DNS:HOST, or sign it with \
    -extfile <(echo subjectAltName=DNS:HOST)";

/// Words of rustls's errors, each with what it says of the other side's certificate.
const HANDSHAKE_FAULTS: [(&str, &str); 6] = [
    ("CaUsedAsEndEntity", IS_AUTHORITY),
    ("UnsupportedCertVersion", IS_VERSION_1),
    ("not valid for any names", HAS_NO_NAME),
    ("not valid for name", "it is for another host. Use a name that it has, or --tls-server-name"),
    ("certificate expired", "it has expired. Renew it"),
    ("UnknownIssuer", "no trusted authority has signed it. See --tls-ca and --tls-client-ca"),
];

/// An error of a connection, with advice if it is about a certificate.
pub fn explained(error: &str) -> String {
    match HANDSHAKE_FAULTS.iter().find(|(words, _)| error.contains(words)) {
        Some((_, advice)) => format!("{error}. The other side's certificate is refused: {advice}"),
        None => error.into(),
    }
}

pub fn read_certificates(path: &Path) -> anyhow::Result<Vec<CertificateDer<'static>>> {
    let certificates: Result<Vec<_>, _> =
        CertificateDer::pem_slice_iter(read_text(path)?.as_bytes()).collect();
    let certificates = certificates.ok().filter(|certificates| !certificates.is_empty());
    certificates.with_context(|| format!("{} holds no PEM certificate", path.display()))
}

#[derive(Clone, Copy, PartialEq)]
pub enum Holder {
    Server,
    Caller,
}

/// A certificate of our own, with those that sign it.
pub struct Chain {
    pub certificates: Vec<CertificateDer<'static>>,
    /// Of the first, in Unix seconds.
    pub expiry: i64,
    /// Why the other side may refuse it. Some clients are more lenient than ours.
    pub warnings: Vec<String>,
}

impl Chain {
    pub fn read(path: &Path, holder: Holder) -> anyhow::Result<Self> {
        let (certificates, name) = (read_certificates(path)?, path.display());
        let leaf = certificates.first().and_then(|first| X509Certificate::from_der(first).ok());
        let (_, leaf) = leaf.with_context(|| format!("{name} holds a damaged certificate"))?;
        anyhow::ensure!(leaf.version() == X509Version::V3, "cannot use {name}: {IS_VERSION_1}");
        let (start, end) = (leaf.validity().not_before, leaf.validity().not_after);
        let now = SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |time| time.as_secs());
        let (now, expiry) = (now as i64, end.timestamp());
        let lacks_name = !matches!(leaf.subject_alternative_name(), Ok(Some(_)));
        let faults = [
            (leaf.is_ca(), IS_AUTHORITY.into()),
            (lacks_name && holder == Holder::Server, HAS_NO_NAME.into()),
            (now < start.timestamp(), format!("it is not valid before {start}")),
            (now > expiry, format!("it expired on {end}. Renew it")),
            ((now..now + EXPIRY_NOTICE).contains(&expiry), format!("it expires on {end}")),
        ];
        let found = faults.into_iter().filter(|fault| fault.0);
        let warnings = found.map(|(_, fault)| format!("the certificate {name}: {fault}")).collect();
        Ok(Self { certificates, expiry, warnings })
    }
}
