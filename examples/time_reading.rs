//! Reads the MS2 spectra of some inputs in turn, without sequencing, and prints the CPU time of one
//! reading of each. The process's peak memory comes last. It needs Linux.
//!
//!     cargo run --release --example time_reading -- run.raw run.mzML

use std::{fs, path::PathBuf};

use anyhow::{Context, Result};

const ROUNDS: usize = 3;
/// The kernel counts CPU time in steps of some milliseconds, so a small file is read many times.
const MIN_SECONDS: f64 = 0.1;

fn main() -> Result<()> {
    let paths: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let mut best = vec![(f64::INFINITY, 0); paths.len()];
    for _ in 0..ROUNDS {
        for (path, (seconds, spectra)) in paths.iter().zip(&mut best) {
            let (started, mut readings) = (cpu_seconds()?, 0.0);
            while cpu_seconds()? - started < MIN_SECONDS {
                *spectra =
                    novostream::formats::open(path)?.try_fold(0, |n, it| it.map(|_| n + 1))?;
                readings += 1.0;
            }
            *seconds = seconds.min((cpu_seconds()? - started) / readings);
        }
    }
    for (path, (seconds, spectra)) in paths.iter().zip(best) {
        println!("{}\t{spectra} spectra\t{:.2} ms", path.display(), seconds * 1e3);
    }
    let status = fs::read_to_string("/proc/self/status")?;
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    println!("peak memory\t{}", peak.context("no VmHWM")?.trim());
    Ok(())
}

fn cpu_seconds() -> Result<f64> {
    let counts = fs::read_to_string("/proc/thread-self/schedstat")?;
    Ok(counts.split(' ').next().context("no CPU time")?.parse::<f64>()? / 1e9)
}
