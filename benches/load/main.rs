//! Load tests against real processes on loopback. docs/methods/performance.md holds the figures.
//!
//! It fails if a result is lost, doubled or different. Timings are only printed, next to their
//! targets.

mod command;
mod costly;
mod jobs;
mod live;
mod overload;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/service/process.rs"]
mod process;
mod soak;
mod traffic;

use std::{path::PathBuf, time::Duration};

use clap::{Parser, ValueEnum};
use traffic::Spectra;

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum Scenario {
    /// `sequence --server` against `sequence`
    Rate,
    /// Live latency, on an idle server and under bulk load
    Live,
    /// The shares of two bulk callers
    Share,
    /// Live latency beside the costliest options, and the time to cancel them
    Flood,
    /// The most CPU time for one spectrum, under seeded random options
    Worst,
    /// Ten times the capacity for a minute
    Overload,
    /// A million cheap spectra, with cancellations and reloads
    Soak,
    /// Time to the first result, and peak memory at 20,000 and 200,000 spectra
    Memory,
    /// 200 jobs, while replicas are killed and PostgreSQL is restarted
    #[cfg(feature = "cluster")]
    JobCrashes,
    /// Submitting and getting a job, with 10 and with 10,000 queued
    JobQueue,
    /// A job against `sequence`
    JobRate,
    /// The jobs' rate on two replicas of one core each, against one
    #[cfg(feature = "cluster")]
    JobReplicas,
    /// Live latency beside a job, against beside an upload
    JobLive,
}

#[derive(Parser)]
struct Arguments {
    /// [default: all]
    scenarios: Vec<Scenario>,
    /// Sent over and over
    #[arg(long, value_name = "FILE")]
    #[arg(default_value = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/demo.mgf"))]
    spectra: PathBuf,
    /// A protein database for the costly options
    #[arg(long, value_name = "FILE")]
    fasta: Option<PathBuf>,
    /// Multiplies every count and duration, for a quick try
    #[arg(long, default_value_t = 1.0)]
    scale: f64,
    /// Another novostream binary than the one that Cargo built
    #[arg(long, value_name = "FILE")]
    binary: Option<PathBuf>,
    /// Passed by `cargo bench` and not by `cargo test`
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy)]
struct Scale(f64);

impl Scale {
    fn count(self, full: usize) -> usize {
        ((full as f64 * self.0) as usize).max(10)
    }

    fn seconds(self, full: f64) -> Duration {
        Duration::from_secs_f64((full * self.0).max(1.0))
    }
}

fn figure(name: &str, value: impl std::fmt::Display, target: &str) {
    println!("{}", format!("  {name:<52} {:<24} {target}", value.to_string()).trim_end());
}

// Spare threads, so that encoding a bulk request never delays reading a live result.
#[tokio::main(worker_threads = 4)]
async fn main() -> anyhow::Result<()> {
    if !std::env::args().any(|argument| argument == "--bench") {
        return Ok(());
    }
    let Arguments { scenarios, spectra, fasta, scale, binary, .. } = Arguments::parse();
    anyhow::ensure!(scale > 0.0 && scale <= 10.0, "--scale is outside the limits of 0 to 10");
    binary.map(|path| process::OTHER_BINARY.set(path));
    println!(
        "{}, on {} cores, at scale {scale}",
        spectra.display(),
        std::thread::available_parallelism()?
    );
    let (spectra, scale) = (Spectra::read(&spectra)?, Scale(scale));
    for scenario in if scenarios.is_empty() { Scenario::value_variants() } else { &scenarios } {
        println!("{scenario:?}");
        let run = async {
            match scenario {
                Scenario::Rate => command::rate(&spectra, scale),
                Scenario::Live => live::latency(&spectra, scale).await,
                Scenario::Share => live::shares(&spectra, scale).await,
                Scenario::Flood => costly::beside_a_flood(&spectra, scale, fasta.as_deref()).await,
                Scenario::Worst => costly::worst(&spectra, scale, fasta.as_deref()).await,
                Scenario::Overload => overload::run(&spectra, scale).await,
                Scenario::Soak => soak::run(scale).await,
                Scenario::Memory => command::memory(&spectra, scale),
                #[cfg(feature = "cluster")]
                Scenario::JobCrashes => jobs::crashes::run(&spectra, scale),
                Scenario::JobQueue => jobs::queue::run(&spectra, scale),
                Scenario::JobRate => jobs::speed::rate(&spectra, scale),
                #[cfg(feature = "cluster")]
                Scenario::JobReplicas => jobs::speed::replicas(&spectra, scale),
                Scenario::JobLive => jobs::speed::live_latency(&spectra, scale).await,
            }
        };
        tokio::time::timeout(traffic::TIME_LIMIT, run).await??;
    }
    Ok(())
}
