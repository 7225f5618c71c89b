//! The `sequence` command from file to table: its rate here and through a server, its start and its
//! memory.

use std::{
    hash::{DefaultHasher, Hasher},
    io::{BufRead, BufReader},
    path::Path,
    process::Stdio,
    thread,
    time::{Duration, Instant},
};

use crate::{
    Scale, figure,
    process::novostream,
    traffic::{Spectra, TIME_LIMIT, megabytes, warm_server},
};

const ROUNDS: usize = 3;

struct Run {
    first_result: Duration,
    seconds: f64,
    peak_megabytes: f64,
    digest: u64,
}

fn sequence(file: &Path, count: usize, arguments: &[&str]) -> anyhow::Result<Run> {
    let started = Instant::now();
    let mut command = novostream();
    let mut child = command
        .arg("sequence")
        .arg(file)
        .args(arguments)
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()?;
    let table = BufReader::new(child.stdout.take().expect("it is piped"));
    let reader = thread::spawn(move || {
        let (mut first_result, mut lines, mut digest) = (Duration::ZERO, 0, DefaultHasher::new());
        for line in table.split(b'\n').map_while(Result::ok) {
            digest.write(&line);
            lines += 1;
            if lines == 2 {
                first_result = started.elapsed();
            }
        }
        (first_result, lines, digest.finish(), started.elapsed().as_secs_f64())
    });
    let mut peak_megabytes = f64::NAN;
    while !reader.is_finished() && started.elapsed() < TIME_LIMIT {
        peak_megabytes = megabytes(child.id(), "VmHWM").unwrap_or(peak_megabytes);
        thread::sleep(Duration::from_millis(20));
    }
    if !reader.is_finished() {
        child.kill()?;
    }
    let status = child.wait()?;
    let (first_result, lines, digest, seconds) = reader.join().expect("it only reads");
    anyhow::ensure!(
        status.success() && lines == count + 1,
        "{lines} lines for {count} spectra; {status}"
    );
    Ok(Run { first_result, seconds, peak_megabytes, digest })
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The two ways take turns, so that a change in the machine's speed hits both.
pub fn rate(spectra: &Spectra, scale: Scale) -> anyhow::Result<()> {
    let (file, count) = (tempfile::NamedTempFile::new()?, scale.count(8000));
    spectra.write_mgf(file.path(), count)?;
    let server = warm_server(&[]);
    let (mut here, mut there) = (Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        let local = sequence(file.path(), count, &[])?;
        let remote = sequence(file.path(), count, &["--server", &server.url()])?;
        anyhow::ensure!(
            local.digest == remote.digest,
            "the server's table differs from the local one"
        );
        here.push(count as f64 / local.seconds);
        there.push(count as f64 / remote.seconds);
    }
    let (here, there) = (median(here), median(there));
    figure(
        &format!("in process, median of {ROUNDS} runs of {count}"),
        format!("{here:.0} spectra/s"),
        "",
    );
    figure("through gRPC, the client on the same cores", format!("{there:.0} spectra/s"), "");
    figure("gRPC over in process", format!("{:.3}", there / here), "at least 0.9");
    Ok(())
}

pub fn memory(spectra: &Spectra, scale: Scale) -> anyhow::Result<()> {
    let file = tempfile::NamedTempFile::new()?;
    let measure = |count: usize| {
        spectra.write_mgf(file.path(), count)?;
        let run = sequence(file.path(), count, &[])?;
        let first_result = format!("{} ms", run.first_result.as_millis());
        figure(
            &format!("{count} spectra: first result"),
            first_result,
            "under 200 ms without the torch feature",
        );
        figure(
            &format!("{count} spectra: peak memory"),
            format!("{:.1} MB", run.peak_megabytes),
            "under 150 MB",
        );
        figure(&format!("{count} spectra: time"), format!("{:.1} s", run.seconds), "");
        anyhow::Ok(run)
    };
    let (small, large) = (measure(scale.count(20_000))?, measure(10 * scale.count(20_000))?);
    figure(
        "memory, large over small",
        format!("{:.2}", large.peak_megabytes / small.peak_megabytes),
        "about 1",
    );
    figure("time, large over small", format!("{:.2}", large.seconds / small.seconds), "about 10");
    Ok(())
}
