//! The three ways to send spectra, behind one call, and a plain HTTP client.

use std::{path::Path, sync::Arc};

use futures_util::StreamExt;
use hyper_util::rt::TokioIo;
use novostream::wire::proto::{SequenceRequest, SequenceResponse};
use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::TcpStream,
};
use tokio_rustls::rustls::{
    ClientConfig, RootCertStore, crypto,
    pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject},
};
use tonic::{Code, Status};
use tonic_types::StatusExt;

use crate::{
    caller::{connect, mgf_of, results},
    rig::Rig,
};

pub struct Reply {
    pub status: u16,
    pub headers: http::HeaderMap,
    pub body: String,
    /// False if the connection broke before the body's end.
    pub is_whole: bool,
}

impl Reply {
    /// The error on its last line.
    pub fn error(&self) -> (String, String) {
        let line: serde_json::Value =
            serde_json::from_str(self.body.lines().last().unwrap()).unwrap();
        ["code", "message"].map(|name| line["error"][name].as_str().unwrap().to_owned()).into()
    }
}

/// `target` is a method and a path.
pub async fn exchange(
    socket: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
    target: &str,
    headers: &[(&str, &str)],
    body: Vec<u8>,
) -> hyper::Result<Reply> {
    let (mut sender, connection) =
        hyper::client::conn::http1::handshake(TokioIo::new(socket)).await?;
    let (method, path) = target.split_once(' ').unwrap();
    let mut request = http::Request::builder().method(method).uri(path);
    for (name, value) in [("host", "localhost")].iter().chain(headers) {
        let name: http::HeaderName = name.parse().unwrap();
        request.headers_mut().unwrap().insert(name, value.parse().unwrap());
    }
    tokio::spawn(connection);
    let response = sender.send_request(request.body(axum::body::Body::from(body)).unwrap());
    let (head, body) = response.await?.into_parts();
    let (mut chunks, mut bytes) = (axum::body::Body::new(body).into_data_stream(), Vec::new());
    let is_whole = loop {
        match chunks.next().await {
            Some(Ok(chunk)) => bytes.extend(chunk),
            end => break end.is_none(),
        }
    };
    let body = String::from_utf8(bytes).unwrap();
    Ok(Reply { status: head.status.into(), headers: head.headers, body, is_whole })
}

pub async fn ask(
    address: &str,
    target: &str,
    headers: &[(&str, &str)],
    body: impl Into<Vec<u8>>,
) -> Reply {
    exchange(TcpStream::connect(address).await.unwrap(), target, headers, body.into())
        .await
        .unwrap()
}

/// Whether `GET /v1/models` is answered over TLS, for a caller with the files `NAME.pem` and
/// `NAME.key` in this folder.
pub async fn lists_over_tls(address: &str, folder: &Path, name: Option<&str>) -> bool {
    let certificate = |file: &str| CertificateDer::from_pem_file(folder.join(file)).unwrap();
    let mut roots = RootCertStore::empty();
    roots.add(certificate("server-ca.pem")).unwrap();
    #[allow(deprecated, reason = "as in the server")]
    let builder = ClientConfig::builder_with_provider(crypto::ring::default_provider().into());
    let builder =
        builder.with_safe_default_protocol_versions().unwrap().with_root_certificates(roots);
    let config = match name {
        Some(name) => {
            let key = PrivateKeyDer::from_pem_file(folder.join(format!("{name}.key"))).unwrap();
            builder.with_client_auth_cert(vec![certificate(&format!("{name}.pem"))], key).unwrap()
        }
        None => builder.with_no_client_auth(),
    };
    let socket = TcpStream::connect(address).await.unwrap();
    let tls = tokio_rustls::TlsConnector::from(Arc::new(config));
    let Ok(socket) = tls.connect("localhost".try_into().unwrap(), socket).await else {
        return false;
    };
    exchange(socket, "GET /v1/models", &[], Vec::new()).await.is_ok_and(|reply| reply.status == 200)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Route {
    Grpc,
    Json,
    File,
}

#[derive(Debug)]
pub struct Refusal {
    pub status: Status,
    pub has_retry_hint: bool,
}

impl Route {
    pub const ALL: [Self; 3] = [Self::Grpc, Self::Json, Self::File];

    /// On a new connection. Gives the number of results.
    pub fn send(
        self,
        rig: &Rig,
        request: SequenceRequest,
        token: &str,
    ) -> impl Future<Output = Result<usize, Refusal>> + use<> {
        let (url, address, bearer) =
            (rig.url.clone(), rig.http_address.clone(), format!("Bearer {token}"));
        async move {
            let (target, body) = match self {
                Self::Grpc => return over_grpc(&url, request, &bearer).await,
                Self::Json => {
                    ("POST /v1/sequence".into(), serde_json::to_string(&request).unwrap())
                }
                Self::File => {
                    let beam = request.options.map(|options| format!("?beam={}", options.beam));
                    (format!("POST /v1/files{}", beam.unwrap_or_default()), mgf_of(request.spectra))
                }
            };
            let reply = ask(&address, &target, &[("authorization", &bearer)], body).await;
            let code = match (reply.status, self) {
                (200, Self::File) => return Ok(reply.body.lines().count() - 1),
                (200, _) => {
                    return Ok(serde_json::from_str::<SequenceResponse>(&reply.body)
                        .unwrap()
                        .results
                        .len());
                }
                (400, _) => Code::InvalidArgument,
                (401, _) => Code::Unauthenticated,
                (413 | 429, _) => Code::ResourceExhausted,
                (503, _) => Code::Unavailable,
                (other, _) => panic!("{other}: {}", reply.body),
            };
            let has_retry_hint = reply.status == 429 && reply.headers["retry-after"] == "1";
            Err(Refusal { status: Status::new(code, reply.error().1), has_retry_hint })
        }
    }
}

async fn over_grpc(url: &str, request: SequenceRequest, bearer: &str) -> Result<usize, Refusal> {
    let mut request = tonic::Request::new(request);
    request.metadata_mut().insert("authorization", bearer.parse().unwrap());
    let call = async { results(connect(url).await.sequence(request).await?.into_inner()).await };
    let refusal = |status: Status| Refusal {
        has_retry_hint: status.get_details_retry_info().is_some(),
        status,
    };
    call.await.map(|results| results.len()).map_err(refusal)
}
