//! Tokens, TLS and client certificates, on the server and on the command line.

use std::{fs, path::Path, process::Output};

use novostream::wire::proto::{ListModelsRequest, SequenceRequest};
use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use tonic::{
    Code, Request, Status,
    transport::{Certificate, Channel, ClientTlsConfig, Identity},
};
use tonic_health::pb::{HealthCheckRequest, health_client::HealthClient};

use crate::{
    caller::*,
    process::{Process, eventually, novostream},
    route::lists_over_tls,
};

/// Writes `NAME-ca.pem`, and `NAME.pem` and `NAME.key` for localhost signed by it.
fn issue(folder: &Path, name: &str) {
    let mut authority = CertificateParams::default();
    authority.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    authority.distinguished_name.push(DnType::CommonName, name);
    let authority = CertifiedIssuer::self_signed(authority, KeyPair::generate().unwrap()).unwrap();
    let key = KeyPair::generate().unwrap();
    let leaf =
        CertificateParams::new(["localhost".into()]).unwrap().signed_by(&key, &authority).unwrap();
    for (ending, text) in
        [("-ca.pem", authority.pem()), (".pem", leaf.pem()), (".key", key.serialize_pem())]
    {
        fs::write(folder.join(format!("{name}{ending}")), text).unwrap();
    }
}

fn bearing<T>(message: T, header: Option<&str>) -> Request<T> {
    let mut request = Request::new(message);
    header.map(|header| request.metadata_mut().insert("authorization", header.parse().unwrap()));
    request
}

/// How each of the three RPCs ends.
async fn try_all(mut client: Client, header: Option<&str>) -> [Result<(), Status>; 3] {
    let live = tokio_stream::iter([blanks("", 1)]);
    [
        client.sequence(bearing(blanks("", 1), header)).await.map(drop),
        client.sequence_live(bearing(live, header)).await.map(drop),
        client.list_models(bearing(ListModelsRequest {}, header)).await.map(drop),
    ]
}

fn sequence_in(folder: &Path, arguments: &str) -> Output {
    fs::write(folder.join("run.mgf"), mgf(0..1)).unwrap();
    let mut command = novostream();
    command
        .current_dir(folder)
        .args(["sequence", "run.mgf", "--connect-seconds", "0"])
        .args(arguments.split(' '));
    command.output().unwrap()
}

#[track_caller]
fn assert_fails(output: Output, status: i32, words: &str) {
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.code() == Some(status) && errors.contains(words),
        "{:?}: {errors}",
        output.status
    );
}

#[tokio::test]
async fn every_rpc_but_health_needs_one_of_the_tokens_and_none_is_logged() {
    let folder = tempfile::tempdir().unwrap();
    let tokens = folder.path().join("tokens");
    fs::write(&tokens, "\u{feff}# lab\r\nsecret-one\r\n\r\n  secret-two \r\n").unwrap();
    let server =
        Process::serve(&["--token-file", tokens.to_str().unwrap(), "--log-level", "debug"], &[]);
    let client = connect(&server.url()).await;
    for header in [
        None,
        Some("Bearer secret"),
        Some("Bearer secret-one2"),
        Some("Bearer "),
        Some("secret-one"),
        Some("Bearer # lab"),
    ] {
        for result in try_all(client.clone(), header).await {
            assert_refused(result, Code::Unauthenticated, "bearer token");
        }
    }
    for header in ["Bearer secret-one", "bearer secret-two"] {
        assert!(try_all(client.clone(), Some(header)).await.iter().all(Result::is_ok));
    }
    let channel = Channel::from_shared(server.url()).unwrap().connect_lazy();
    HealthClient::new(channel).check(HealthCheckRequest::default()).await.unwrap();
    assert!(
        sequence_in(folder.path(), &format!("--server {} --token-file tokens", server.address))
            .status
            .success()
    );
    assert_fails(
        sequence_in(folder.path(), &format!("--server {}", server.address)),
        1,
        "needs a bearer token",
    );

    // Whatever else is wrong with the file, a token that has left it is revoked.
    let steps = [
        (Some(""), false),
        (Some("secret-one"), true),
        (Some("secret-three\nsecret-one and a remark"), false),
        (Some("lab: secret-one"), true),
        (None, false),
    ];
    for (text, works) in steps {
        let reloads = server.metric("novostream_reloads_total", "tokens");
        fs::write(folder.path().join("next"), text.unwrap_or_default()).unwrap();
        match text {
            Some(_) => fs::rename(folder.path().join("next"), &tokens).unwrap(),
            None => fs::remove_file(&tokens).unwrap(),
        }
        server.signal("HUP");
        eventually("the tokens are read", || {
            server.metric("novostream_reloads_total", "tokens") > reloads
        });
        assert_eq!(try_all(client.clone(), Some("Bearer secret-one")).await[0].is_ok(), works);
        assert!(try_all(client.clone(), None).await[0].is_err());
    }
    assert!(server.log().contains("UNAUTHENTICATED") && !server.log().contains("secret"));
}

#[tokio::test]
async fn a_named_token_is_one_caller_over_all_its_connections() {
    let folder = tempfile::tempdir().unwrap();
    let tokens = folder.path().join("tokens");
    fs::write(&tokens, "lims: secret-old\nlims:\tsecret-new\norbitrap-2: secret-own\n").unwrap();
    let limit = [("NOVOSTREAM_MAX_LIVE_CALLS", "4")];
    let server = Process::serve(&["--token-file", tokens.to_str().unwrap()], &limit);
    let open = async |secret: &str| {
        let endless = tokio_stream::pending::<SequenceRequest>();
        let request = bearing(endless, Some(&format!("Bearer secret-{secret}")));
        connect(&server.url()).await.sequence_live(request).await
    };
    let held = [open("old").await, open("new").await, open("new").await];
    assert!(held.iter().all(Result::is_ok));
    assert_refused(open("old").await, Code::ResourceExhausted, "three quarters");
    assert!(open("own").await.is_ok());

    let flags = format!("--server {} --token-file tokens", server.address);
    assert!(sequence_in(folder.path(), &flags).status.success());
    let of_lims = |name: &str| server.metric(&format!("novostream_caller_{name}"), "\"lims\"");
    assert_eq!(of_lims("spectra_total"), 1.0);
    assert!(of_lims("worker_seconds_sum") > 0.0 && of_lims("calls_total") >= 3.0);
    eventually("the name is logged", || server.log().contains(r#""caller":"lims""#));
    assert!(!server.log().contains("secret"));
}

#[test]
fn certificates_with_the_usual_faults_are_explained() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
    let key = KeyPair::generate().unwrap();
    fs::write(path("tls.key"), key.serialize_pem()).unwrap();
    let sound = || CertificateParams::new(["127.0.0.1".into()]).unwrap();
    let (mut authority, mut expired) = (sound(), sound());
    authority.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    expired.not_after = rcgen::date_time_ymd(2001, 9, 9);
    for (fault, words) in [
        (authority, "CA:FALSE"),
        (CertificateParams::default(), "-addext subjectAltName"),
        (expired, "Renew it"),
    ] {
        let expiry = fault.not_after.unix_timestamp() as f64;
        fs::write(path("tls.crt"), fault.self_signed(&key).unwrap().pem()).unwrap();
        let flags = ["--tls-cert", &path("tls.crt"), "--tls-key", &path("tls.key")];
        let server = Process::serve(&flags, &[]);
        assert!(server.log().contains(words), "{}", server.log());
        let flags = format!("--server {} --tls-ca tls.crt", server.address);
        assert_fails(sequence_in(folder.path(), &flags), 1, words);
        assert_eq!(server.metric("novostream_certificate_expiry_timestamp_seconds", ""), expiry);
    }

    let version_1 = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/x509-v1.crt");
    let flags = ["serve", "--tls-cert", version_1, "--tls-key", &path("tls.key")];
    assert_fails(novostream().args(flags).output().unwrap(), 1, "X.509 version 1");
}

#[tokio::test]
async fn mutual_tls_refuses_an_untrusted_certificate_on_every_rpc() {
    let folder = tempfile::tempdir().unwrap();
    ["server", "lab", "stranger"].into_iter().for_each(|name| issue(folder.path(), name));
    let path = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
    let (chain, key, authority) = (path("server.pem"), path("server.key"), path("lab-ca.pem"));
    let server = Process::serve(
        &[
            "--tls-cert",
            &chain,
            "--tls-key",
            &key,
            "--tls-client-ca",
            &authority,
            "--http-listen=127.0.0.1:0",
        ],
        &[],
    );
    let client_as = |name: Option<&str>| {
        let read = |name: &str| fs::read(path(name)).unwrap();
        let mut tls = ClientTlsConfig::new()
            .domain_name("localhost")
            .ca_certificate(Certificate::from_pem(read("server-ca.pem")));
        if let Some(name) = name {
            tls = tls.identity(Identity::from_pem(
                read(&format!("{name}.pem")),
                read(&format!("{name}.key")),
            ));
        }
        let endpoint = Channel::from_shared(format!("https://{}", server.address)).unwrap();
        Client::new(endpoint.tls_config(tls).unwrap().connect_lazy())
    };
    assert!(try_all(client_as(Some("lab")), None).await.iter().all(Result::is_ok));
    for (name, is_answered) in [(Some("lab"), true), (Some("stranger"), false), (None, false)] {
        assert_eq!(lists_over_tls(&server.http_address, folder.path(), name).await, is_answered);
    }
    let plaintext = Client::new(Channel::from_shared(server.url()).unwrap().connect_lazy());
    for client in [client_as(Some("stranger")), client_as(None), plaintext] {
        assert!(try_all(client, None).await.iter().all(Result::is_err));
    }
    let channel =
        Channel::from_shared(format!("http://{}", server.metrics_address)).unwrap().connect_lazy();
    HealthClient::new(channel).check(HealthCheckRequest::default()).await.unwrap();

    let url = format!("https://localhost:{}", server.address.rsplit(':').next().unwrap());
    let run = |trusted: &str, name: &str| {
        let flags = format!("--tls-ca {trusted}-ca.pem --tls-cert {name}.pem --tls-key {name}.key");
        sequence_in(folder.path(), &format!("--server {url} {flags}"))
    };
    assert!(run("server", "lab").status.success());
    assert_fails(run("server", "stranger"), 1, "TLS");
    assert_fails(run("stranger", "lab"), 1, "certificate");

    issue(folder.path(), "server");
    server.signal("HUP");
    eventually("the renewed certificate is served", || run("server", "lab").status.success());
}

#[test]
fn listening_beyond_loopback_needs_access_control() {
    let folder = tempfile::tempdir().unwrap();
    issue(folder.path(), "server");
    // It is refused before any port is bound. TLS alone does not say who calls.
    for more in [&[][..], &["--tls-cert", "server.pem", "--tls-key", "server.key"]] {
        for flag in ["--listen", "--http-listen"] {
            let mut command = novostream();
            command.current_dir(&folder).args(["serve", flag, "0.0.0.0:0"]).args(more);
            assert_fails(command.output().unwrap(), 2, "allow_anonymous");
        }
    }
}
