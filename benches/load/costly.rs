//! Legal requests that cost as much as they can: the worst spectrum, a flood, and cancelling.

use std::{
    path::Path,
    sync::Arc,
    time::{Duration, Instant},
};

use novostream::wire::proto::{self, SequenceRequest};
use rand::{Rng, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;
use tokio::{task::JoinSet, time::sleep};
use tonic::Code;

use crate::{
    Scale, figure, live,
    process::Process,
    traffic::{Client, Spectra, call, warm_server},
};

const LETTERS: &[u8] = b"GASPVTCLNDQKEMHFRYW";

fn server(fasta: Option<&Path>, more: &[&str]) -> Process {
    let database = fasta.map(|path| format!("--named-database=proteins={}", path.display()));
    warm_server(&[more, database.as_deref().as_slice()].concat())
}

/// Two kinds: the widest de novo search, and the widest database look-up.
fn costliest(spectra: &Spectra, number: usize, has_database: bool) -> SequenceRequest {
    let rules = ["none", "+1.3@ACDEFGHKLMNPQRSTVWY", "Phospho@STY", "+14.7@ACDEFGHKLM"];
    let mut options = proto::Options {
        variable_mods: rules.map(String::from).into(),
        precursor_tolerance: "3Da".into(),
        tag_error_rate: Some(0.3),
        database: if has_database { "proteins" } else { "none" }.into(),
        ..Default::default()
    };
    if number.is_multiple_of(2) {
        (options.preset, options.beam, options.top) = ("thorough".into(), 100, 50);
        options.max_isotope_error = Some(3);
    }
    SequenceRequest { options: Some(options), ..spectra.request(4 * number, 4) }
}

/// Each option is often at its limit, and the spectrum often heavy, crowded or of unknown charge.
fn drawn(spectra: &Spectra, random: &mut ChaCha8Rng, has_database: bool) -> SequenceRequest {
    let mut request = spectra.request(random.random_range(0..100_000), 1);
    let spectrum = &mut request.spectra[0];
    if random.random_bool(0.4) {
        spectrum.charges.clear();
    }
    if random.random_bool(0.3) {
        spectrum.precursor_mz = random.random_range(1000.0..1250.0);
        spectrum.charges.iter_mut().for_each(|charge| *charge = random.random_range(3..=8));
    }
    let peaks = *[0, 0, 1000, 199_000].choose(random).unwrap_or(&0);
    let top = *[300.0, 2000.0, 9000.0].choose(random).unwrap_or(&2000.0);
    let height = spectrum.intensity.iter().copied().fold(0.0, f32::max) * random.random::<f32>();
    spectrum.mz.extend((0..peaks).map(|_| random.random_range(50.0..top)));
    spectrum.intensity.extend((0..peaks).map(|_| height * random.random::<f32>()));

    let terminal_share = *[0.0, 0.3, 0.6].choose(random).unwrap_or(&0.0);
    let shifts = [-26.0..3.0, -26.0..60.0, 0.5..400.0].choose(random).cloned().unwrap_or(1.0..2.0);
    let rule = |random: &mut ChaCha8Rng| {
        let site = match random.random_bool(terminal_share) {
            true => ["N-term", "C-term"][random.random_range(0..2)].into(),
            false => char::from(LETTERS[random.random_range(0..LETTERS.len())]).to_string(),
        };
        format!("{:+.4}@{site}", random.random_range(shifts.clone()))
    };
    let rules = |random: &mut ChaCha8Rng, counts: &[usize]| {
        let count = *counts.choose(random).unwrap_or(&0);
        ["none".into()].into_iter().chain((0..count).map(|_| rule(random))).collect()
    };
    let one_of = |random: &mut ChaCha8Rng, texts: &[&str]| {
        texts.choose(random).copied().unwrap_or_default().to_owned()
    };
    request.options = Some(proto::Options {
        model: one_of(random, &["default", "default", "pointnovo", "ion-trap", "dia"]),
        preset: one_of(random, &["default", "thorough", "thorough"]),
        beam: *[0, 30, 100, 100].choose(random).unwrap_or(&0),
        top: *[1, 50].choose(random).unwrap_or(&1),
        precursor_tolerance: one_of(random, &["1ppm", "20ppm", "0.4Da", "1000ppm", "3Da"]),
        max_isotope_error: Some(random.random_range(2..=3)),
        fixed_mods: rules(random, &[0, 0, 1, 20]),
        variable_mods: rules(random, &[2, 12, 32, 32]),
        database: if has_database && random.random_bool(0.8) { "proteins" } else { "none" }.into(),
        tag_error_rate: [0.0, 0.01, 0.05, 0.3, 1.0].choose(random).copied(),
        ..Default::default()
    });
    request
}

/// The user and system time of a process. Linux only.
fn cpu_time(server: &Process) -> Duration {
    let tasks = std::fs::read_dir(format!("/proc/{}/task", server.child.id()));
    let of_task = |task: std::fs::DirEntry| {
        let line = std::fs::read_to_string(task.path().join("schedstat")).ok()?;
        line.split(' ').next()?.parse().ok().map(Duration::from_nanos)
    };
    tasks.into_iter().flatten().flatten().filter_map(of_task).sum()
}

/// The server's whole CPU time for one spectrum at a time, under seeded random options.
pub async fn worst(spectra: &Spectra, scale: Scale, fasta: Option<&Path>) -> anyhow::Result<()> {
    let server = server(fasta, &["--threads", "1"]);
    let (client, mut random) = (Client::connect(server.url()).await?, ChaCha8Rng::seed_from_u64(1));
    let mut times = Vec::new();
    while times.len() < scale.count(400) {
        let (request, before) = (drawn(spectra, &mut random, fasta.is_some()), cpu_time(&server));
        let described = format!(
            "{:?}",
            (
                request.spectra[0].mz.len(),
                &request.spectra[0].charges,
                request.spectra[0].precursor_mz,
                &request.options
            )
        );
        match call(client.clone(), request, &0.into()).await {
            Err(status) if status.code() == Code::InvalidArgument => continue,
            ended => ended?,
        }
        times.push((cpu_time(&server).saturating_sub(before), described));
    }
    times.sort();
    let cut_short = server.metric("novostream_spectra_cut_short_total", "");
    figure("spectra that reached a work limit", format!("{cut_short} of {}", times.len()), "");
    let [median, worst] = [times.len() / 2, times.len() - 1].map(|at| times[at].0.as_millis());
    figure("CPU time: median / worst", format!("{median} / {worst} ms"), "under 1000 ms");
    for (time, described) in times.iter().rev().take(5).filter(|each| each.0.as_millis() > 900) {
        println!("  {} ms: peaks, charges, m/z and options {described}", time.as_millis());
    }
    Ok(())
}

/// One connection that keeps eight costly calls open until it is dropped.
async fn flood(
    server: &Process,
    spectra: &Spectra,
    has_database: bool,
    is_live: bool,
) -> anyhow::Result<JoinSet<anyhow::Result<()>>> {
    let (client, mut calls) = (Client::connect(server.url()).await?, JoinSet::new());
    for first in 0..8 {
        let (mut client, spectra) = (client.clone(), spectra.clone());
        calls.spawn(async move {
            for number in (first..).step_by(8) {
                let request = costliest(&spectra, number, has_database);
                let mut responses = match is_live {
                    true => client.sequence_live(tokio_stream::iter([request])).await?,
                    false => client.sequence(request).await?,
                };
                while responses.get_mut().message().await?.is_some() {}
            }
            Ok(())
        });
    }
    Ok(calls)
}

pub async fn beside_a_flood(
    spectra: &Spectra,
    scale: Scale,
    fasta: Option<&Path>,
) -> anyhow::Result<()> {
    let server = server(fasta, &[]);
    for (is_live, condition) in [(false, "a costly bulk flood"), (true, "a costly live flood")] {
        let mut calls = flood(&server, spectra, fasta.is_some(), is_live).await?;
        let latencies = live::stream(&server, spectra, scale.seconds(15.0)).await?;
        calls.try_join_next().transpose()?.transpose()?;
        live::report(condition, &latencies, "p99 under 100 ms");
    }

    // Bulk spectra interrupt nobody, so each needs a worker that is free.
    let (client, answered) = (Client::connect(server.url()).await?, Arc::new(0.into()));
    let (mut slowest, mut busiest) = (Duration::ZERO, Duration::ZERO);
    for round in 0..scale.count(20) as u32 {
        let calls = flood(&server, spectra, fasta.is_some(), false).await?;
        sleep(Duration::from_millis(100) + Duration::from_millis(37) * round).await;
        let (cancelled, before) = (Instant::now(), cpu_time(&server));
        drop(calls);
        call(client.clone(), spectra.request(0, 1), &answered).await?;
        slowest = slowest.max(cancelled.elapsed());
        sleep(Duration::from_millis(200)).await;
        busiest = busiest.max(cpu_time(&server).saturating_sub(before));
    }
    let milliseconds = |time: Duration| format!("{} ms", time.as_millis());
    figure("from a cancel to a new bulk result, worst", milliseconds(slowest), "under 100 ms");
    figure("CPU time of all workers after a cancel, worst", milliseconds(busiest), "under 100 ms");
    Ok(())
}
