//! How the server divides its workers: live latency with and without bulk load, and two bulk
//! callers' shares.

use std::{
    thread,
    time::{Duration, Instant},
};

use tokio::{sync::mpsc, time::sleep};
use tokio_stream::wrappers::UnboundedReceiverStream;

use crate::{
    Scale, figure,
    process::Process,
    traffic::{BulkCaller, Client, Spectra, warm_server},
};

const SPECTRA_A_SECOND: u32 = 300;

/// Each spectrum's time from when it was due, so that a sender that falls behind hides nothing.
pub async fn stream(
    server: &Process,
    spectra: &Spectra,
    length: Duration,
) -> anyhow::Result<Vec<Duration>> {
    let count = (length * SPECTRA_A_SECOND).as_secs() as u32;
    let (sender, requests) = mpsc::unbounded_channel();
    let mut client = Client::connect(server.url()).await?;
    let mut responses =
        client.sequence_live(UnboundedReceiverStream::new(requests)).await?.into_inner();
    let start = Instant::now() + Duration::from_millis(50);
    let due = move |number: u32| start + Duration::from_secs(number.into()) / SPECTRA_A_SECOND;
    let spectra = spectra.clone();
    // A thread's sleep is finer than the runtime's millisecond timer.
    thread::spawn(move || {
        (0..count).try_for_each(|number| {
            let request = spectra.request(number as usize, 1);
            thread::sleep(due(number).saturating_duration_since(Instant::now()));
            sender.send(request).ok()
        })
    });
    let mut latencies = Vec::new();
    while let Some(response) = responses.message().await? {
        latencies.extend(response.results.iter().map(|result| due(result.index as u32).elapsed()));
    }
    anyhow::ensure!(
        latencies.len() == count as usize,
        "{} results for {count} spectra",
        latencies.len()
    );
    latencies.sort();
    Ok(latencies)
}

pub fn report(condition: &str, sorted: &[Duration], target: &str) {
    let milliseconds =
        |percent: usize| sorted[(sorted.len() * percent).div_ceil(100) - 1].as_secs_f64() * 1e3;
    let value =
        format!("{:.1} / {:.1} / {:.1} ms", milliseconds(50), milliseconds(99), milliseconds(100));
    figure(&format!("{SPECTRA_A_SECOND}/s, {condition}: median / p99 / worst"), value, target);
}

pub async fn latency(spectra: &Spectra, scale: Scale) -> anyhow::Result<()> {
    let (server, length) = (warm_server(&[]), scale.seconds(15.0));
    report("idle", &stream(&server, spectra, length).await?, "p99 under 15 ms");
    let mut bulk = BulkCaller::start(&server, spectra, 2, 5000).await?;
    let (started, before) = (Instant::now(), bulk.answered()?);
    report("under bulk", &stream(&server, spectra, length).await?, "p99 under 50 ms");
    let rate = (bulk.answered()? - before) as f64 / started.elapsed().as_secs_f64();
    figure("bulk rate meanwhile", format!("{rate:.0} spectra/s"), "");
    Ok(())
}

/// The callers differ in the size and number of their calls, which should not matter.
pub async fn shares(spectra: &Spectra, scale: Scale) -> anyhow::Result<()> {
    let server = warm_server(&[]);
    let mut large = BulkCaller::start(&server, spectra, 1, 20_000).await?;
    let mut small = BulkCaller::start(&server, spectra, 8, 100).await?;
    let before = (large.answered()?, small.answered()?);
    sleep(scale.seconds(10.0)).await;
    let (large, small) = (large.answered()? - before.0, small.answered()? - before.1);
    figure("results: one call of 20,000 / eight calls of 100", format!("{large} / {small}"), "");
    figure(
        "the first caller's share",
        format!("{:.3}", large as f64 / (large + small) as f64),
        "0.5",
    );
    Ok(())
}
