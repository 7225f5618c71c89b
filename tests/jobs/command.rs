//! `novostream jobs`, and so jobs over gRPC.

use std::fs;

use futures_util::{StreamExt, stream};
use novostream::wire::proto::{SubmitJobRequest, job_service_client::JobServiceClient};
use serde_json::Value;

use crate::{caller::mgf, process::eventually, site::Site};

on_both_stores!(the_commands_take_runs_from_submission_to_deletion);

fn the_commands_take_runs_from_submission_to_deletion(site: Site) {
    // Comments make it larger than a message, and than a part in the bucket.
    let comments = format!("#{}\n", "x".repeat(999)).repeat(18_000);
    site.write("runs/a.mgf", &(mgf(0..1) + &comments + &mgf(1..3)));
    site.write("runs/b.mgf", &mgf(3..5));
    site.write("token", "alice-secret");
    let (server, _) = site.serve(&[&site.tokens()], &[]);
    let line = |words: &str| format!("jobs {words} --server={} --token-file=token", server.url());
    let jobs = |words: &str| site.output_of(&line(words));

    let id = jobs("submit runs --top=2 --fixed-mod=none --tag-error-rate=0.1");
    let id = id.trim();
    let rows = jobs(&format!("result {id} --wait --fdr=0.5 --summary=summary.json"));
    assert_eq!(rows, site.sequence("runs --top=2 --fixed-mod=none --tag-error-rate=0.1 --fdr=0.5"));
    let summary: Value =
        serde_json::from_slice(&fs::read(site.path("summary.json")).unwrap()).unwrap();
    let job: Value = serde_json::from_str(&jobs(&format!("get {id}"))).unwrap();
    assert!(
        job["state"] == "done"
            && job["summary"]["files"][0]["sha256"] == summary["files"][0]["sha256"]
    );
    jobs(&format!("result {id} -o run.novo"));
    assert_eq!(site.output_of("export run.novo --fdr=0.5"), rows);

    let each = jobs("submit runs --each --key=plate");
    assert!(each.lines().count() == 2 && jobs("submit runs --each --key=plate") == each);
    assert_eq!(jobs(&format!("cancel {id}")), format!("{id}\tdone\n"));
    jobs(&format!("delete {}", each.trim().replace('\n', " ")));
    let table = jobs("list");
    assert!(
        table.lines().count() == 2 && table.ends_with("\t100%\t5\t0\truns/a.mgf, runs/b.mgf\n"),
        "{table}"
    );
    let gone = site.run(&line(&format!("get {}", each.lines().next().unwrap())));
    assert!(
        gone.status.code() == Some(1) && String::from_utf8_lossy(&gone.stderr).contains("no job")
    );
}

#[test]
fn the_rows_of_a_failed_job_replace_no_earlier_file() {
    let site = Site::embedded();
    site.write("cut.mgf", mgf(0..3).strip_suffix("END IONS\n").unwrap());
    site.write("run.tsv", "earlier");
    let (server, _) = site.serve(&[], &[]);
    let id = site.output_of(&format!("jobs submit cut.mgf --server={}", server.url()));
    let output =
        site.run(&format!("jobs result {} --wait -o run.tsv --server={}", id.trim(), server.url()));
    let said = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.code() == Some(1) && said.contains("cut.mgf, line"), "{said}");
    assert_eq!(fs::read_to_string(site.path("run.tsv")).unwrap(), "earlier");
    assert_eq!(fs::read_to_string(site.path("run.partial.tsv")).unwrap().lines().count(), 3);
}

#[test]
fn an_upload_that_its_caller_abandons_leaves_no_job() {
    let site = Site::embedded();
    let (server, web) = site.serve(&[], &[]);
    web.ended(&web.submit("", mgf(0..1)), "done");
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let mut client = runtime.block_on(JobServiceClient::connect(server.url())).unwrap();
    let first = SubmitJobRequest { data: mgf(0..1).into(), ..Default::default() };
    let call = runtime.spawn(async move {
        client.submit_job(stream::iter([first]).chain(stream::pending())).await
    });
    let arriving = || fs::read_dir(site.path("jobs/novostream-jobs-scratch")).unwrap().count();
    eventually("the upload begins", || arriving() == 1);
    call.abort();
    eventually("the call ends", || server.metric("novostream_calls_total", "SubmitJob") == 2.0);
    assert!(web.list("").len() == 1 && arriving() == 0);
}
