//! What the operator allows: room, time and folders.

use std::os::unix::fs::symlink;

use crate::{
    caller::mgf,
    process::eventually,
    site::{SLOWLY, Site, long_run},
};

on_both_stores!(
    a_full_queue_refuses_new_jobs_but_not_retries_or_other_callers,
    stored_bytes_are_limited_and_come_free_as_jobs_expire,
    only_paths_under_the_listed_folders_are_opened,
);

fn a_full_queue_refuses_new_jobs_but_not_retries_or_other_callers(site: Site) {
    let (_server, web) = site.serve(&[&site.tokens()], &[("NOVOSTREAM_MAX_QUEUED_JOBS", "4")]);
    let [alice, bob] = ["alice-secret", "bob-secret"].map(|token| web.with_token(token));
    for caller in [&alice, &bob] {
        caller.await_state(&caller.submit(SLOWLY, long_run()), "running");
    }
    let keyed = |key| alice.with("Idempotency-Key", key).submit("", mgf(0..1));
    let ids = ["a", "b", "c"].map(keyed);
    alice.ask("POST /v1/jobs", mgf(0..1)).assert_refused(429, "three quarters");
    bob.submit("", mgf(0..1));
    let refusal = bob.ask("POST /v1/jobs", mgf(0..1));
    refusal.assert_refused(429, "max_queued_jobs = 4");
    assert!(refusal.head.contains("retry-after"));
    assert_eq!(keyed("c"), ids[2]);
    alice.ask(&format!("POST /v1/jobs/{}/cancel", ids[0]), "").json(200);
    bob.submit("", mgf(0..1));
}

fn stored_bytes_are_limited_and_come_free_as_jobs_expire(site: Site) {
    let limits = [("NOVOSTREAM_MAX_JOB_BYTES", "5000"), ("NOVOSTREAM_JOB_RETENTION_SECONDS", "4")];
    let (server, web) = site.serve(&[], &limits);
    web.ask("POST /v1/jobs", mgf(0..50)).assert_refused(413, "max_job_bytes = 5000");
    let id = web.submit("", mgf(0..1));
    web.ended(&id, "done");
    web.ask("POST /v1/jobs", mgf(0..1)).assert_refused(429, "max_job_bytes = 5000");
    eventually("it expires", || web.ask(&format!("GET /v1/jobs/{id}"), "").status == 404);
    eventually("its bytes are free", || server.metric("novostream_job_bytes", "") == 0.0);
    eventually("its files are gone", || !site.path("jobs/files").join(&id).exists());
    web.submit("", mgf(0..1));
}

fn only_paths_under_the_listed_folders_are_opened(site: Site) {
    let inside =
        [site.write("share/plate/a.mgf", &mgf(0..2)), site.write("share/plate/b.mgf", &mgf(2..3))];
    let outside = site.write("share-private/c.mgf", &mgf(0..1));
    site.write("share/plate/notes.txt", "a note");
    site.write("share/mixed/d.mgf", &mgf(0..1));
    symlink(&outside, site.path("share/mixed/link.mgf")).unwrap();
    let share = site.path("share").display().to_string();
    let (_server, web) = site.serve(&["--job-input-folder", &share], &[]);
    let climbing = format!("{share}/../share-private/c.mgf");
    for path in [
        &outside,
        &climbing,
        "../share-private/c.mgf",
        "mixed/link.mgf",
        "mixed",
        "missing.mgf",
        "-",
    ] {
        web.ask(&format!("POST /v1/jobs?path={path}"), "").assert_refused(403, "job_input_folders");
    }
    web.ask("POST /v1/jobs?path=plate", "x").assert_refused(400, "not both");
    let expected = site.sequence(&inside.join(" "));
    for (query, warnings) in
        [("path=plate".into(), 1), (format!("path={}&path=plate/b.mgf", inside[0]), 0)]
    {
        let id = web.submit(&query, "");
        assert_eq!(
            web.ended(&id, "done")["warnings"].to_string().matches("notes.txt").count(),
            warnings
        );
        assert_eq!(web.result(&id, "").body, expected);
    }

    let long = web.submit(SLOWLY, long_run());
    let swapped = web.submit("path=mixed/d.mgf", "");
    std::fs::rename(site.path("share/mixed/link.mgf"), site.path("share/mixed/d.mgf")).unwrap();
    web.ask(&format!("DELETE /v1/jobs/{long}"), "");
    assert!(web.ended(&swapped, "failed")["failure"].to_string().contains("job_input_folders"));
}
