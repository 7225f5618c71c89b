//! Ten times what the server can do, from callers that ignore its refusals.

use std::{
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering},
    },
    time::{Duration, Instant},
};

use tokio::{task::JoinSet, time::sleep};
use tonic::{Code, transport::Channel};
use tonic_health::pb::{
    HealthCheckRequest, health_check_response::ServingStatus, health_client::HealthClient,
};

use crate::{
    Scale, figure,
    process::Process,
    traffic::{BulkCaller, Client, Spectra, call, megabytes, warm_server},
};

const FACTOR: f64 = 10.0;
const CALLERS: usize = 8;
const CALL_SIZE: usize = 100;
const HEALTH_INTERVAL: Duration = Duration::from_millis(200);

async fn capacity(server: &Process, spectra: &Spectra, length: Duration) -> anyhow::Result<f64> {
    let mut caller = BulkCaller::start(server, spectra, 2, 2000).await?;
    let (started, before) = (Instant::now(), caller.answered()?);
    sleep(length).await;
    Ok((caller.answered()? - before) as f64 / started.elapsed().as_secs_f64())
}

/// The slowest answer of the gRPC port's health service.
async fn watch_health(url: String, until: Instant) -> anyhow::Result<Duration> {
    let mut health = HealthClient::new(Channel::from_shared(url)?.connect().await?);
    let mut slowest = Duration::ZERO;
    while Instant::now() < until {
        let asked = Instant::now();
        let status = health.check(HealthCheckRequest::default()).await?.into_inner().status();
        anyhow::ensure!(status == ServingStatus::Serving, "health is {status:?}");
        slowest = slowest.max(asked.elapsed());
        sleep(HEALTH_INTERVAL).await;
    }
    Ok(slowest)
}

pub async fn run(spectra: &Spectra, scale: Scale) -> anyhow::Result<()> {
    let server = warm_server(&[]);
    let peak = || megabytes(server.child.id(), "VmHWM").unwrap_or(f64::NAN);
    let before = capacity(&server, spectra, scale.seconds(5.0)).await?;
    let mut clients = Vec::new();
    for _ in 0..CALLERS {
        clients.push(Client::connect(server.url()).await?);
    }
    let (started, length) = (Instant::now(), scale.seconds(60.0));
    let health = tokio::spawn(watch_health(server.url(), started + length));
    let interval = Duration::from_secs_f64(CALL_SIZE as f64 / (FACTOR * before.max(1.0)));
    let (mut calls, answered) = (JoinSet::new(), Arc::new(AtomicUsize::new(0)));
    let (mut offered, mut refused, mut halfway) = (0, 0, None);
    while started.elapsed() < length {
        let (client, answered) = (clients[offered % CALLERS].clone(), Arc::clone(&answered));
        let request = spectra.request(offered * CALL_SIZE, CALL_SIZE);
        calls.spawn(async move { call(client, request, &answered).await });
        offered += 1;
        while let Some(ended) = calls.try_join_next() {
            match ended? {
                Err(status) if status.code() == Code::ResourceExhausted => refused += 1,
                other => other?,
            }
        }
        halfway = halfway.or_else(|| (started.elapsed() > length / 2).then(peak));
        tokio::time::sleep_until((started + interval * offered as u32).into()).await;
    }
    let per_capacity =
        |count: usize| format!("{:.2}", count as f64 / started.elapsed().as_secs_f64() / before);
    figure("capacity", format!("{before:.0} spectra/s"), "");
    figure(
        &format!("offered for {} s, over capacity", length.as_secs()),
        per_capacity(offered * CALL_SIZE),
        "10",
    );
    figure("answered meanwhile, over capacity", per_capacity(answered.load(Ordering::Relaxed)), "");
    figure("calls refused", format!("{refused} of {offered}"), "");
    figure(
        "peak memory: halfway / at the end",
        format!("{:.0} / {:.0} MB", halfway.unwrap_or(f64::NAN), peak()),
        "bounded",
    );

    drop((calls, clients));
    let left = Instant::now();
    let client = Client::connect(server.url()).await?;
    while let Err(status) = call(client.clone(), spectra.request(0, 1), &answered).await {
        anyhow::ensure!(status.code() == Code::ResourceExhausted, status);
    }
    figure(
        "from the callers hanging up to a new call's result",
        format!("{} ms", left.elapsed().as_millis()),
        "at once",
    );
    figure("slowest health check", format!("{} ms", health.await??.as_millis()), "");
    figure(
        "capacity after, over before",
        format!("{:.2}", capacity(&server, spectra, scale.seconds(5.0)).await? / before),
        "1",
    );
    Ok(())
}
