//! Servers that are killed, or stopped, while jobs run.

use std::{thread::sleep, time::Duration};

use serde_json::json;

use crate::{
    caller::mgf,
    process::eventually,
    site::{SLOWLY, Site, long_run},
};

on_both_stores!(
    killed_servers_lose_no_job_and_change_no_row,
    a_job_that_keeps_killing_its_server_fails_and_blocks_no_other,
    a_server_that_is_stopped_gives_its_job_back_uncounted,
);

fn killed_servers_lose_no_job_and_change_no_row(site: Site) {
    site.write("run.mgf", &mgf(0..20));
    let (mut ids, mut seen_ended) = (Vec::new(), Vec::new());
    for pause in [0, 15, 60] {
        let (_server, web) = site.serve(&[], &[]);
        ids.extend([(); 2].map(|()| web.submit("name=run.mgf", mgf(0..20))));
        sleep(Duration::from_millis(pause));
        seen_ended.extend(web.list("state=done"));
    }
    // The defaults of a later server must not reach the jobs that wait.
    let (_server, web) = site.serve(&["--top=3", "--fixed-mod=TMT6plex"], &[]);
    let expected = site.sequence("run.mgf");
    for id in &ids {
        web.ended(id, "done");
        assert_eq!(web.result(id, "").body, expected);
    }
    let jobs = web.list("");
    assert!(jobs.len() == ids.len() && seen_ended.iter().all(|job| jobs.contains(job)));
}

fn a_job_that_keeps_killing_its_server_fails_and_blocks_no_other(site: Site) {
    let serve = || site.serve(&[&site.tokens()], &[("NOVOSTREAM_MAX_JOB_TRIES", "3")]);
    let (mut server, mut web) = serve();
    let deadly = web.with_token("alice-secret").submit(SLOWLY, long_run());
    let next = web.with_token("alice-secret").submit("", mgf(0..1));
    let mut beside = String::new();
    for tries in 1..=3 {
        let [alice, bob] = ["alice-secret", "bob-secret"].map(|token| web.with_token(token));
        eventually("it runs again", || alice.job(&deadly)["tries"] == tries);
        if tries == 3 {
            // It has gone behind its caller's other job, and now runs alone.
            assert_eq!(alice.job(&next)["state"], "done");
            beside = bob.submit("", mgf(0..1));
            assert_eq!(bob.ask(&format!("GET /v1/jobs/{beside}?wait=1"), "").json(200)["tries"], 0);
        }
        drop(server);
        (server, web) = serve();
    }
    let job = web.with_token("alice-secret").ended(&deadly, "failed");
    assert!(job["tries"] == 3 && job["failure"].to_string().contains("max_job_tries = 3"), "{job}");
    assert_eq!(web.with_token("bob-secret").ended(&beside, "done")["tries"], 1);
}

fn a_server_that_is_stopped_gives_its_job_back_uncounted(site: Site) {
    let serve = || site.serve(&[], &[("NOVOSTREAM_MAX_JOB_TRIES", "1")]);
    let (mut server, web) = serve();
    let id = web.submit(SLOWLY, long_run());
    web.await_state(&id, "running");
    server.signal("TERM");
    assert!(server.exit_status().success());
    let (_server, web) = serve();
    eventually("it starts again or fails", || {
        web.job(&id)["revision"].as_u64() > Some(2) && web.job(&id)["state"] != "queued"
    });
    let job = web.job(&id);
    assert_eq!(json!([job["state"], job["tries"]]), json!(["running", 2]));
}
