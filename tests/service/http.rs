//! What only HTTP has: JSON, files, and browsers.

use std::io::Write;

use novostream::wire::proto::{self, SequenceResponse, Status};
use serde_json::json;

use crate::{
    caller::*,
    process::{Process, eventually, novostream},
    route::ask,
};

fn server(more: &[&str]) -> Process {
    Process::serve(&[&["--http-listen", "127.0.0.1:0"], more].concat(), &[])
}

fn gzip(text: &str) -> Vec<u8> {
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    packed.write_all(text.as_bytes()).unwrap();
    packed.finish().unwrap()
}

#[tokio::test]
async fn json_gives_the_results_of_grpc_in_input_order_or_as_lines() {
    let server = server(&[]);
    let mut batch = with_options(spectra(300), proto::Options { top: 2, ..Default::default() });
    batch.spectra[7].mz.clear();
    let expected = sequence(&connect(&server.url()).await, batch.clone()).await.unwrap();
    let json = serde_json::to_string(&batch).unwrap();
    let packed = [("content-encoding", "gzip")];
    let whole = ask(&server.http_address, "POST /v1/sequence", &packed, gzip(&json)).await;
    let whole: SequenceResponse = serde_json::from_str(&whole.body).unwrap();
    assert!(whole.results == expected && whole.model == "default");

    let as_lines = [("accept", "application/x-ndjson")];
    let lines = ask(&server.http_address, "POST /v1/sequence", &as_lines, json).await.body;
    let read = |line| serde_json::from_str::<SequenceResponse>(line).unwrap().results;
    let mut streamed: Vec<_> = lines.lines().flat_map(read).collect();
    streamed.sort_by_key(|result| result.index);
    assert!(streamed == expected && lines.lines().count() > 1);

    let empty = ask(&server.http_address, "POST /v1/sequence", &[], "{}").await.body;
    assert_eq!(serde_json::from_str::<SequenceResponse>(&empty).unwrap().results, []);
}

#[tokio::test]
async fn a_faulty_request_gets_json_with_its_status_and_its_place() {
    let server = server(&[]);
    let in_proto_case = json!({"spectra": [{"precursor_mz": 500}, {"mz": ["a"]}]}).to_string();
    for (target, body, status, words) in [
        ("POST /v1/sequence", &*in_proto_case, 400, "spectra[1].mz[0]: expected a number"),
        (
            "POST /v1/sequence",
            r#"{"spectra": [{"charges": 2}]}"#,
            400,
            "[0].charges: expected a list",
        ),
        ("POST /v1/sequence", r#"{"options": {"top": 2.5}}"#, 400, "options.top: expected a whole"),
        ("POST /v1/sequence", r#"{"options": {"top": 1, "top": 2}}"#, 400, "given twice"),
        ("POST /v1/sequence", r#"{"spectra": [{"#, 400, "line 1 column 14"),
        ("POST /v1/sequence", r#"{"spectrum": []}"#, 400, "unknown field"),
        ("POST /v1/sequence", r#"{"options": {"model": "/etc"}}"#, 404, "no model"),
        ("POST /v1/files", "no spectra", 400, "upload"),
        ("POST /v1/files", "", 400, "empty"),
        ("POST /v1/files?fasta=/etc/hosts", "x", 400, "unknown option fasta"),
        ("POST /v1/files?fdr=5", "x", 400, "such as 0.05"),
        ("POST /v1/files?novel_only=true", "x", 400, "needs a database"),
        ("GET /v1/files", "", 405, "Allow"),
        ("GET /v2", "", 404, "openapi.json"),
    ] {
        let reply = ask(&server.http_address, target, &[], body).await;
        assert!(
            reply.status == status && reply.error().1.contains(words),
            "{target}: {}",
            reply.body
        );
    }
}

async fn results_of(server: &Process, request: String) -> Vec<proto::SpectrumResult> {
    let reply = ask(&server.http_address, "POST /v1/sequence", &[], request).await;
    assert_eq!(reply.status, 200, "{}", reply.body);
    serde_json::from_str::<SequenceResponse>(&reply.body).unwrap().results
}

#[tokio::test]
async fn json_may_have_nulls_and_whole_numbers_as_pandas_writes_them() {
    let server = server(&[]);
    let proto::Spectrum { precursor_mz, mz, intensity, .. } = spectrum(0);
    let usual = json!({"precursorMz": precursor_mz, "mz": mz, "intensity": intensity});
    let with = |name: &str, value: serde_json::Value| {
        let mut spectrum = usual.clone();
        spectrum[name] = value;
        spectrum
    };
    let spectra = [
        with("charges", json!([2.0])),
        with("charges", json!(["2"])),
        with("charges", json!([null])),
        with("charges", json!(null)),
        with("id", json!(null)),
        with("charges", json!([-2])),
        with("activation", json!("ETD")),
        with("precursorMz", json!(null)),
        with("mz", json!(vec![None::<f64>; mz.len()])),
    ];
    let options = json!({"top": 2.0, "model": null, "fixedMods": null});
    let request = json!({"spectra": spectra, "options": options, "features": null});
    let results = results_of(&server, request.to_string()).await;
    let statuses: Vec<_> = results.iter().map(proto::SpectrumResult::status).collect();
    let expected = [(Status::Sequenced, 5), (Status::Skipped, 2), (Status::Invalid, 2)];
    assert_eq!(statuses, expected.map(|(status, count)| vec![status; count]).concat());
    assert_eq!((results[0].peptides.len(), &*results[0].peptides[0].proforma), (2, PEPTIDES[0]));
}

#[tokio::test]
async fn an_oversized_spectrum_fails_alone() {
    let (server, sound) = (server(&[]), serde_json::to_string(&spectrum(1)).unwrap());
    let peaks = "100.5,".repeat(1_500_000);
    let request = format!(r#"{{"spectra": [{{"mz": [{peaks}1], "id": "huge"}}, {sound}]}}"#);
    let results = results_of(&server, request).await;
    assert_eq!((&*results[0].id, results[0].status()), ("huge", Status::Invalid));
    assert!(results[0].message.contains("above the limit"), "{}", results[0].message);
    assert_eq!(results[1].status(), Status::Sequenced);
}

#[tokio::test]
async fn gzip_is_known_by_any_of_its_names_and_no_other_compression_is_taken() {
    let server = server(&[]);
    for (target, body) in [("POST /v1/sequence", "{}".into()), ("POST /v1/files", mgf(0..1))] {
        for (name, status) in
            [("GZIP", 200), ("x-gzip", 200), ("gzip, identity", 200), ("deflate", 415), ("br", 415)]
        {
            let headers = [("content-encoding", name)];
            let reply = ask(&server.http_address, target, &headers, gzip(&body)).await;
            assert_eq!(reply.status, status, "{target}, {name}: {}", reply.body);
        }
    }
}

#[tokio::test]
async fn an_upload_may_not_expand_without_bound() {
    let variables = [("NOVOSTREAM_MAX_UPLOAD_BYTES", "100000")];
    let server = Process::serve(&["--http-listen", "127.0.0.1:0"], &variables);
    let long_titles = format!("BEGIN IONS\nTITLE={}\nEND IONS\n", "x".repeat(4000)).repeat(300);
    for run in [long_titles, "BEGIN IONS\nEND IONS\n".repeat(50_000)] {
        let reply = ask(&server.http_address, "POST /v1/files?fdr=0.01", &[], gzip(&run)).await;
        assert!(reply.error().1.contains("expand beyond the limit"), "{:?}", reply.error());
    }
    let reply = ask(&server.http_address, "POST /v1/files", &[], gzip(&mgf(0..3))).await;
    assert_eq!(reply.status, 200);
}

#[tokio::test]
async fn callers_that_never_read_lose_their_connections() {
    let variables = [("NOVOSTREAM_STALL_TIMEOUT_SECONDS", "0.3")];
    let server = Process::serve(&["--http-listen", "127.0.0.1:0"], &variables);
    let mut socket = std::net::TcpStream::connect(&server.http_address).unwrap();
    // The answers are more than the buffers of both sides can hold.
    let requests = "GET /openapi.json HTTP/1.1\r\nHost: localhost\r\n\r\n".repeat(2000);
    socket.write_all(requests.as_bytes()).unwrap();
    eventually("the server resets the connection", || socket.take_error().unwrap().is_some());
    eventually("its place is free", || server.metric("novostream_connections", "") == 0.0);
}

#[tokio::test]
async fn with_tokens_a_sidecar_may_call_by_any_name() {
    let tokens = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&tokens, "one").unwrap();
    let server = server(&["--token-file", tokens.path().to_str().unwrap()]);
    for (header, status) in [
        (("authorization", "Bearer one"), 200),
        (("authorization", "Bearer two"), 401),
        (("origin", "https://other.example"), 403),
    ] {
        let headers = [("host", "novostream.lab.svc:8080"), header];
        assert_eq!(ask(&server.http_address, "GET /v1/models", &headers, "").await.status, status);
    }
}

#[tokio::test]
async fn a_file_gives_what_the_command_writes() {
    let (server, folder) = (server(&[]), tempfile::tempdir().unwrap());
    let run = mgf(0..400).replace("TITLE=", "TITLE=µ→");
    std::fs::write(folder.path().join("run.mgf"), &run).unwrap();
    for (query, flags) in [
        ("", ""),
        (
            "format=jsonl&top=2&variable_mods=Phospho",
            "--format=jsonl --top=2 --variable-mod=Phospho",
        ),
        ("format=html&fdr=1%25", "--format=html --fdr=0.01"),
        ("format=mgf&fixed-mod=%2B45.9877@C", "--format=mgf --fixed-mod=+45.9877@C"),
    ] {
        let mut command = novostream();
        command.current_dir(&folder).args(["sequence", "run.mgf"]).args(flags.split_whitespace());
        let target = format!("POST /v1/files?name=run.mgf&{query}");
        let reply = ask(&server.http_address, &target, &[], &*run).await;
        assert!(
            reply.is_whole && reply.body.as_bytes() == command.output().unwrap().stdout,
            "{query}"
        );
    }
    let list = ask(&server.http_address, "POST /v1/files?format=ssl&name=run.mgf", &[], run).await;
    assert!(list.body.lines().nth(1).unwrap().starts_with("run.mgf\t"));
    assert_eq!(server.metric("novostream_spectra_total", "sequenced"), 2000.0);
    assert_eq!(server.metric("novostream_calls_total", r#"/v1/files",code="OK"#), 5.0);
}

#[tokio::test]
async fn a_file_that_is_cut_short_never_looks_whole() {
    let server = server(&[]);
    for (count, status, is_whole) in [(3, 400, true), (1500, 200, false)] {
        let run = mgf(0..count) + "BEGIN IONS\nPEPMASS=500\n100 1\n";
        let reply = ask(&server.http_address, "POST /v1/files", &[], run).await;
        assert_eq!((reply.status, reply.is_whole), (status, is_whole));
        assert!(reply.error().1.contains("cut short"), "{:?}", reply.error());
    }
}

#[tokio::test]
async fn another_origin_or_a_rebound_name_is_refused() {
    let server = server(&["--http-host", "proxy.example"]);
    for (headers, status) in [
        (&[("host", "localhost:8080"), ("origin", "http://localhost:8080")][..], 200),
        (&[("host", "[::1]:8080")], 200),
        (&[("host", "Proxy.example"), ("origin", "https://proxy.example")], 200),
        (&[("host", "localhost:8080"), ("origin", "http://localhost:3000")], 403),
        (&[("origin", "https://other.example")], 403),
        (&[("origin", "null")], 403),
        (&[("host", "rebound.example:8080"), ("origin", "http://rebound.example:8080")], 403),
        (&[("host", "localhost.rebound.example")], 403),
    ] {
        for (target, body) in [("GET /", ""), ("GET /v1/models", ""), ("POST /v1/sequence", "{}")] {
            let reply = ask(&server.http_address, target, headers, body).await;
            assert_eq!(reply.status, status, "{target} {headers:?}");
            assert!(!reply.headers.contains_key("access-control-allow-origin"));
        }
    }
}
