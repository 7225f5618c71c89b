//! What only a cluster has: several replicas, and a database or a bucket that goes away.

use std::{
    io,
    net::{Shutdown, TcpListener, TcpStream},
    sync::{Arc, Mutex},
    thread,
    time::Duration,
};

use serde_json::json;

use crate::{
    caller::mgf,
    daemons::{POSTGRES, Postgres, S3_SERVER, cluster_variables},
    process::eventually,
    site::{SLOWLY, Site, long_run},
};

#[test]
fn a_frozen_replica_loses_its_job_and_cannot_end_it_later() {
    let site = Site::cluster();
    let (frozen, first) = site.serve(&[], &[]);
    let id = first.submit(SLOWLY, long_run());
    first.await_state(&id, "running");
    frozen.signal("STOP");
    let (_other, second) = site.serve(&[], &[]);
    eventually("the other takes over", || second.job(&id)["tries"] == 2);
    frozen.signal("CONT");
    eventually("the first gives up", || frozen.log().contains("job stopped here"));
    assert_eq!(json!([first.job(&id)["state"], first.job(&id)["tries"]]), json!(["running", 2]));

    // The second replica is busy with this caller, so the first runs the job that it is given.
    let short = second.submit("name=run.mgf", mgf(0..3));
    second.ended(&short, "done");
    site.write("run.mgf", &mgf(0..3));
    assert_eq!(second.result(&short, "").body, site.sequence("run.mgf"));
    eventually("it is counted there", || frozen.metric("novostream_jobs_ended_total", "") == 1.0);
}

#[test]
fn a_database_that_is_away_for_longer_than_a_lease_costs_no_try() {
    let postgres = Postgres::start();
    let site = Site::on(cluster_variables(&postgres, S3_SERVER.port));
    let (server, web) = site.serve(&[], &[]);
    let (long, short) = (web.submit(SLOWLY, long_run()), web.submit("", mgf(0..2)));
    web.await_state(&long, "running");
    postgres.crash();
    eventually("it is missed", || server.metric("novostream_job_database_up", "") == 0.0);
    web.ask("POST /v1/jobs", mgf(0..1)).assert_refused(503, "try again");
    postgres.resume();
    eventually("it is back", || server.metric("novostream_job_database_up", "") == 1.0);
    thread::sleep(Duration::from_secs(3));
    assert_eq!(web.ask(&format!("POST /v1/jobs/{long}/cancel"), "").json(200)["tries"], 1);
    assert_eq!(web.ended(&short, "done")["spectra"], 2);
}

/// Passes connections on to the S3 server, unless it holds `None`.
fn relay(open: Arc<Mutex<Option<Vec<TcpStream>>>>) -> u16 {
    let (listener, target) = (TcpListener::bind("127.0.0.1:0").unwrap(), S3_SERVER.port);
    let port = listener.local_addr().unwrap().port();
    thread::spawn(move || {
        for near in listener.incoming().flatten() {
            let Some(open) = &mut *open.lock().unwrap() else { continue };
            let far = TcpStream::connect(("127.0.0.1", target)).unwrap();
            for (from, to) in [(&near, &far), (&far, &near)] {
                let (mut from, mut to) = (from.try_clone().unwrap(), to.try_clone().unwrap());
                thread::spawn(move || (io::copy(&mut from, &mut to), to.shutdown(Shutdown::Both)));
            }
            open.push(near);
        }
    });
    port
}

#[test]
fn a_bucket_that_is_away_delays_a_job() {
    let open = Arc::new(Mutex::new(Some(Vec::new())));
    let site = Site::on(cluster_variables(&POSTGRES, relay(Arc::clone(&open))));
    let (server, web) = site.serve(&[], &[]);
    let (long, short) = (web.submit(SLOWLY, long_run()), web.submit("", mgf(0..2)));
    let cut = open.lock().unwrap().take();
    cut.into_iter().flatten().for_each(|connection| drop(connection.shutdown(Shutdown::Both)));
    web.ask("POST /v1/jobs", mgf(0..1)).assert_refused(503, "try again");
    web.ask(&format!("POST /v1/jobs/{long}/cancel"), "").json(200);
    let waits = || {
        server
            .log()
            .lines()
            .filter(|line| line.contains("waiting for") && line.contains(&short))
            .count()
    };
    eventually("the job waits for its upload", || waits() > 0);
    *open.lock().unwrap() = Some(Vec::new());
    assert_eq!(web.ended(&short, "done")["tries"], 1);
    assert_eq!(web.list("").len(), 2);
}
