//! What a caller can do with a job, over HTTP.

use std::io::Write;

use serde_json::json;

use crate::{
    caller::{PEPTIDES, mgf},
    process::eventually,
    site::{SLOWLY, Site, long_run},
};

on_both_stores!(
    a_result_is_what_the_command_gives_in_any_format_and_at_any_rate,
    a_cut_file_fails_with_its_cause_and_its_rows_so_far,
    a_key_makes_a_retry_harmless,
    no_other_caller_sees_a_job,
    jobs_are_listed_in_pages_and_can_be_cancelled_and_deleted,
    a_short_job_does_not_wait_for_another_callers_long_ones,
);

fn a_result_is_what_the_command_gives_in_any_format_and_at_any_rate(site: Site) {
    let fasta = site.write("own.fasta", &format!(">protein\nMK{}\n", PEPTIDES[..3].concat()));
    site.write("run.mgf", &mgf(0..6));
    let (_server, web) = site.serve(&[&format!("--named-database=own={fasta}")], &[]);
    let query = "name=run.mgf&database=own&top=2&variable_mod=Phospho@ST&pool_replicates=true";
    let id = web.submit(&format!("{query}&fdr=0.00001&format=jsonl"), mgf(0..6));
    let job = web.ended(&id, "done");
    let facts = ["files", "spectra", "progress", "tries", "failure"].map(|name| &job[name]);
    assert_eq!(json!(facts), json!([["run.mgf"], 6, 1.0, 1, null]));
    assert_eq!(
        json!([job["settings"]["top"], job["summary"]["files"][0]["spectra"]]),
        json!([2, 6])
    );
    let times =
        ["submitted", "started", "ended", "expires"].map(|name| job[name].as_str().unwrap());
    assert!(times.is_sorted(), "{times:?}");

    let flags = "--fasta=own.fasta --top=2 --variable-mod=Phospho@ST --pool-replicates";
    site.sequence(&format!("run.mgf {flags} -o run.novo"));
    let mut outputs = Vec::new();
    for (query, flags) in [
        ("", "--format=jsonl --fdr=0.00001"),
        ("unfiltered=true", "--format=jsonl"),
        ("format=tsv&fdr=0.5", "--format=tsv --fdr=0.5"),
        ("format=proteins&database_fdr=0.5", "--format=proteins --database-fdr=0.5"),
    ] {
        outputs.push(web.result(&id, query).body);
        assert_eq!(outputs.last(), Some(&site.output_of(&format!("export run.novo {flags}"))));
    }
    assert_ne!(outputs[0], outputs[1]);
    assert!(web.result(&id, "format=novo").body.starts_with("SQLite format 3"));
    web.result(&id, "fdr=5").assert_refused(400, "such as 0.05");
    web.result(&id, "top=3").assert_refused(400, "unknown option top");
}

fn a_cut_file_fails_with_its_cause_and_its_rows_so_far(site: Site) {
    let (server, web) = site.serve(&[], &[]);
    let cut = mgf(0..4);
    let cut = cut.strip_suffix("END IONS\n").unwrap();
    let (id, empty) = (web.submit("name=cut.mgf", cut), web.submit("name=a.txt", "no spectra"));
    let job = web.ended(&id, "failed");
    assert!(job["failure"].as_str().unwrap().starts_with("cut.mgf, line"), "{job}");
    assert_eq!(
        json!([job["spectra"], job["tries"], job["summary"]["complete"]]),
        json!([3, 1, false])
    );
    let rows = web.result(&id, "");
    assert!(
        rows.head.contains("x-job-state: failed") && rows.body.lines().count() == 4,
        "{rows:?}"
    );
    assert_eq!(web.ended(&empty, "failed")["has_result"], false);
    web.result(&empty, "").assert_refused(409, "a.txt");
    eventually("both count", || server.metric("novostream_jobs_ended_total", "failed") == 2.0);
}

fn a_key_makes_a_retry_harmless(site: Site) {
    let (server, web) = site.serve(&[], &[]);
    let keyed = web.with("Idempotency-Key", "plate 7");
    // A store that is busy answers 503, which asks for just such a retry.
    let submit = || {
        let replies = (0..5).map(|_| keyed.ask("POST /v1/jobs?top=2", mgf(0..2)));
        let mut replies = replies.inspect(|reply| {
            if reply.status == 503 {
                eprintln!("{}", server.log());
            }
        });
        let reply = replies.find(|reply| reply.status != 503).expect("the store stayed away");
        reply.json(202)["id"].as_str().unwrap().to_owned()
    };
    let ids: Vec<String> = std::thread::scope(|scope| {
        let tries = [(); 6].map(|()| scope.spawn(submit));
        tries.map(|submitted| submitted.join().unwrap()).into()
    });
    assert!(ids.iter().all(|id| *id == ids[0]) && web.list("").len() == 1, "{ids:?}");
    keyed.ask("POST /v1/jobs?top=2", mgf(1..3)).assert_refused(409, &ids[0]);
    keyed.ask("POST /v1/jobs?top=3", mgf(0..2)).assert_refused(409, "new key");
    drop(server);
    let (_server, web) = site.serve(&[], &[]);
    let keyed = web.with("Idempotency-Key", "plate 7");
    assert_eq!(keyed.submit("top=2", mgf(0..2)), ids[0]);
    assert_eq!(web.ask(&format!("DELETE /v1/jobs/{}", ids[0]), "").status, 204);
    assert_ne!(keyed.submit("top=2", mgf(0..2)), ids[0]);
}

fn no_other_caller_sees_a_job(site: Site) {
    let (_server, web) = site.serve(&[&site.tokens()], &[]);
    let callers =
        ["alice", "bob", "one", "two"].map(|name| web.with_token(&format!("{name}-secret")));
    let ids = callers.each_ref().map(|it| it.with("Idempotency-Key", "same").submit("", mgf(0..1)));
    for (caller, own) in callers.iter().zip(&ids) {
        assert_eq!(Vec::from_iter(caller.list("").iter().map(|job| &job["id"])), [own]);
        for id in ids.iter().filter(|id| *id != own) {
            for target in ["GET {}", "GET {}/result", "POST {}/cancel", "DELETE {}"] {
                let target = target.replace("{}", &format!("/v1/jobs/{id}"));
                caller.ask(&target, "").assert_refused(404, "no job");
                web.ask(&target, "").assert_refused(401, "token");
            }
        }
    }
    callers.iter().zip(&ids).for_each(|(caller, id)| drop(caller.ended(id, "done")));
    assert_eq!(web.with_token("spare-secret").job(&ids[0])["state"], "done");
}

fn jobs_are_listed_in_pages_and_can_be_cancelled_and_deleted(site: Site) {
    let (server, web) = site.serve(&[], &[]);
    let long = web.submit(SLOWLY, long_run());
    let short = [(); 4].map(|()| web.submit("", mgf(0..1)));
    let first = web.ask("GET /v1/jobs?limit=3", "").json(200);
    let page = first["next_page"].as_str().unwrap();
    let second = web.ask(&format!("GET /v1/jobs?limit=3&page={page}"), "").json(200);
    let listed = [&first, &second].into_iter().flat_map(|page| page["jobs"].as_array().unwrap());
    assert!(listed.map(|job| &job["id"]).eq(short.iter().rev().chain([&long])));
    assert!(second["next_page"].is_null());

    web.await_state(&long, "running");
    let before = web.job(&long);
    let target = format!("GET /v1/jobs/{long}?wait=60&revision={}", before["revision"]);
    let after = web.ask(&target, "").json(200);
    assert!(after["state"] == "running" && after["spectra"].as_u64() > before["spectra"].as_u64());
    assert_eq!(web.list("state=queued").len(), 4);
    eventually("the queue shows", || server.metric("novostream_jobs_queued", "") == 4.0);
    assert!(server.metric("novostream_oldest_queued_job_seconds", "") > 0.0);
    web.result(&long, "").assert_refused(409, "running");

    let cancel = |id: &str| web.ask(&format!("POST /v1/jobs/{id}/cancel"), "").json(200);
    assert_eq!(web.ask(&format!("DELETE /v1/jobs/{}", short[1]), "").status, 204);
    assert!(cancel(&short[0])["state"] == "cancelled" && cancel(&long)["state"] == "cancelled");
    web.ended(&short[3], "done");
    assert_eq!(cancel(&short[3])["state"], "done");
    let states =
        Vec::from_iter(web.list("").into_iter().map(|job| json!([job["state"], job["tries"]])));
    assert_eq!(
        json!(states),
        json!([["done", 1], ["done", 1], ["cancelled", 0], ["cancelled", 1]])
    );
}

fn a_short_job_does_not_wait_for_another_callers_long_ones(site: Site) {
    let (_server, web) = site.serve(&[&site.tokens()], &[]);
    let [alice, bob] = ["alice-secret", "bob-secret"].map(|token| web.with_token(token));
    let long = [(); 5].map(|()| alice.submit(SLOWLY, long_run()));
    alice.await_state(&long[0], "running");
    bob.ended(&bob.submit("", mgf(0..3)), "done");
    assert_eq!(alice.list("state=queued").len(), 4);
}

#[test]
fn a_form_of_several_files_is_one_run() {
    let site = Site::embedded();
    let (_server, web) = site.serve(&[], &[]);
    let part = |name: &str, spectra: String| {
        site.write(name, &spectra);
        format!(
            "--cut\r\nContent-Disposition: form-data; name=\"file\"; filename=\"{name}\"\r\n\r\n{spectra}\r\n"
        )
    };
    let parts = part("a.mgf", mgf(0..2)) + &part("b.mgf", mgf(2..3));
    let form = web.with("Content-Type", "multipart/form-data; boundary=cut");
    form.ask("POST /v1/jobs", &parts).assert_refused(400, "malformed");
    let id = form.submit("", parts + "--cut--\r\n");
    web.ended(&id, "done");
    assert_eq!(web.result(&id, "").body, site.sequence("a.mgf b.mgf"));
}

#[test]
fn a_faulty_or_unfinished_submission_leaves_no_job() {
    let site = Site::on(Vec::new());
    let (server, web) = site.serve(&[], &[]);
    for (query, body, status, words) in [
        ("", "", 400, "empty"),
        ("fasta=own.fasta", "x", 400, "unknown option fasta"),
        ("model=other", "x", 404, "no model"),
        ("novel_only=true", "x", 400, "needs a database"),
        ("beam=1000", "x", 400, "beam"),
        ("path=run.mgf", "", 403, "job_input_folders"),
    ] {
        web.ask(&format!("POST /v1/jobs?{query}"), body).assert_refused(status, words);
    }
    let whole = mgf(0..2);
    web.send_head("POST /v1/jobs", whole.len()).unwrap().write_all(mgf(0..1).as_bytes()).unwrap();
    eventually("the call ends", || server.metric("novostream_calls_total", "SubmitJob") == 7.0);
    assert!(web.list("").is_empty());
}
