//! A job's rate against the command's, the rate of two replicas, and live latency beside jobs. The
//! ways that are compared take turns, so that a change in the machine's speed hits all.

use std::{io::Write, time::Instant};

use anyhow::ensure;

use super::store::{Run, Store};
use crate::{Scale, figure, live, process::eventually, traffic::Spectra};

const ROUNDS: usize = 2;

/// From the start of the upload to the end of the job. Fetching its table is timed apart.
pub fn rate(spectra: &Spectra, scale: Scale) -> anyhow::Result<()> {
    let (count, stores) = (scale.count(6000), Store::of_each_kind());
    let run = Run::new(spectra, count)?;
    let servers = Vec::from_iter(stores.iter().map(|store| store.serve(&[], &[])));
    let (mut command, mut jobs) = (0.0, vec![[0.0; 2]; stores.len()]);
    for _ in 0..ROUNDS {
        let started = Instant::now();
        let table = run.sequence()?;
        command += started.elapsed().as_secs_f64();
        for ((_, web), [until_done, until_fetched]) in servers.iter().zip(&mut jobs) {
            let started = Instant::now();
            let id = run.submit(web);
            web.ended(&id, "done");
            *until_done += started.elapsed().as_secs_f64();
            ensure!(web.result(&id, "").body == table, "a job's table differs from the command's");
            *until_fetched += started.elapsed().as_secs_f64();
        }
    }
    let rate = (ROUNDS * count) as f64 / command;
    figure(&format!("the command, {ROUNDS} runs of {count}"), format!("{rate:.0} spectra/s"), "");
    for (store, [done, fetched]) in stores.iter().zip(jobs) {
        let ratios = format!("{:.3} / {:.3}", command / done, command / fetched);
        figure(
            &format!("{}: over the command, done / fetched", store.name),
            ratios,
            "at least 0.9",
        );
    }
    Ok(())
}

/// Each replica is pinned to a core. PostgreSQL, the S3 server and the caller use any.
#[cfg(feature = "cluster")]
pub fn replicas(spectra: &Spectra, scale: Scale) -> anyhow::Result<()> {
    const JOBS: usize = 6;
    let count = scale.count(1000);
    let (run, mut seconds) = (Run::new(spectra, count)?, [0.0; 2]);
    for replicas in [1, 2].repeat(ROUNDS) {
        let store = Store::cluster(&super::daemons::POSTGRES);
        let servers = Vec::from_iter((0..replicas).map(|_| store.serve(&["--threads=1"], &[])));
        for (core, (server, _)) in servers.iter().enumerate() {
            let arguments = ["-apc".into(), core.to_string(), server.child.id().to_string()];
            let pinned = std::process::Command::new("taskset").args(arguments).output()?;
            ensure!(pinned.status.success(), "taskset cannot pin a replica to core {core}");
        }
        let (web, started) = (&servers[0].1, Instant::now());
        for id in [(); JOBS].map(|()| run.submit(web)) {
            web.ended(&id, "done");
        }
        seconds[replicas - 1] += started.elapsed().as_secs_f64();
    }
    let [one, two] = seconds.map(|seconds| (ROUNDS * JOBS * count) as f64 / seconds);
    figure(
        &format!("{JOBS} jobs of {count}: one replica / two"),
        format!("{one:.0} / {two:.0} spectra/s"),
        "",
    );
    figure("two over one", format!("{:.2}", two / one), "at least 1.7");
    Ok(())
}

pub async fn live_latency(spectra: &Spectra, scale: Scale) -> anyhow::Result<()> {
    let (store, length) = (Store::embedded(), scale.seconds(8.0));
    let (run, (server, web)) = (Run::new(spectra, scale.count(20_000))?, store.serve(&[], &[]));
    let searched = || server.metric("novostream_spectra_total", "");
    let (mut beside_uploads, mut beside_jobs) = (Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        let (before, mut upload) = (searched(), web.send_head("POST /v1/files", run.bytes.len())?);
        upload.write_all(&run.bytes)?;
        let mut rows = upload.try_clone()?;
        let reader = std::thread::spawn(move || std::io::copy(&mut rows, &mut std::io::sink()));
        eventually("the upload runs", || searched() > before);
        beside_uploads.extend(live::stream(&server, spectra, length).await?);
        ensure!(!reader.is_finished(), "the upload ended before the live stream");
        upload.shutdown(std::net::Shutdown::Both)?;

        let id = run.submit(&web);
        eventually("the job runs", || web.job(&id)["spectra"] != 0);
        beside_jobs.extend(live::stream(&server, spectra, length).await?);
        let job = web.ask(&format!("POST /v1/jobs/{id}/cancel"), "").json(200);
        ensure!(job["state"] == "cancelled", "the job ended before the live stream");
    }
    beside_uploads.sort();
    beside_jobs.sort();
    live::report("beside an upload", &beside_uploads, "");
    live::report("beside a job", &beside_jobs, "p99 no worse");
    Ok(())
}
