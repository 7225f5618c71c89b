//! What only HTTP has: JSON, files, and browsers.

use std::io::Write;

use novostream::wire::proto::{self, SequenceResponse};
use serde_json::json;

use crate::{
    caller::*,
    process::{Process, novostream},
    route::ask,
};

fn server(more: &[&str]) -> Process {
    Process::serve(&[&["--http-listen", "127.0.0.1:0"], more].concat(), &[])
}

#[tokio::test]
async fn json_gives_the_results_of_grpc_in_input_order_or_as_lines() {
    let server = server(&[]);
    let mut batch = with_options(spectra(300), proto::Options { top: 2, ..Default::default() });
    batch.spectra[7].mz.clear();
    let expected = sequence(&connect(&server.url()).await, batch.clone()).await.unwrap();
    let json = serde_json::to_string(&batch).unwrap();
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    packed.write_all(json.as_bytes()).unwrap();
    let gzip = [("content-encoding", "gzip")];
    let whole =
        ask(&server.http_address, "POST /v1/sequence", &gzip, packed.finish().unwrap()).await;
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
        ("POST /v1/sequence", &*in_proto_case, 400, "spectra[1]"),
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
