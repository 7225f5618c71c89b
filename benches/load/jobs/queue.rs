//! The time to submit and to get a job, with a short queue and with a long one.

use std::{thread, time::Instant};

use super::{
    store::{Run, Store},
    web::Web,
};
use crate::{Scale, figure, process::Process, traffic::Spectra};

const SAMPLES: usize = 101;
const SUBMITTERS: usize = 4;

/// A server whose running job is slow enough to keep the others waiting.
fn queue_of(store: &Store, length: usize, spectra: &Spectra) -> anyhow::Result<(Process, Web)> {
    let (server, web) = store.serve(&["--threads=1"], &[]);
    let (long, short) = (Run::new(spectra, 20_000)?, Run::new(spectra, 1)?);
    let slow = web.submit("preset=thorough&beam=100&precursor_tolerance=3Da", &long.bytes);
    web.await_state(&slow, "running");
    thread::scope(|scope| {
        for first in 0..SUBMITTERS {
            let (web, short) = (&web, &short);
            scope.spawn(move || {
                (first..length).step_by(SUBMITTERS).for_each(|_| drop(short.submit(web)))
            });
        }
    });
    Ok((server, web))
}

/// The two queues take turns, so that a change in the machine's speed hits both.
pub fn run(spectra: &Spectra, scale: Scale) -> anyhow::Result<()> {
    let (length, run) = (scale.count(10_000), Run::new(spectra, 1)?);
    for (one, other) in Store::of_each_kind().into_iter().zip(Store::of_each_kind()) {
        let (long, short) = (queue_of(&one, length, spectra)?, queue_of(&other, 10, spectra)?);
        let mut times = [[(); 2]; 2].map(|calls| calls.map(|()| Vec::new()));
        for _ in 0..SAMPLES {
            for ((_, web), [submits, gets]) in [&short, &long].into_iter().zip(&mut times) {
                let started = Instant::now();
                let id = run.submit(web);
                submits.push(started.elapsed());
                let started = Instant::now();
                web.job(&id);
                gets.push(started.elapsed());
                web.ask(&format!("DELETE /v1/jobs/{id}"), "");
            }
        }
        let queued = long.0.metric("novostream_jobs_queued", "");
        anyhow::ensure!(queued >= length as f64, "only {queued} jobs were still queued");
        let [short, long] = times.map(|calls| {
            calls.map(|mut times| times.select_nth_unstable(SAMPLES / 2).1.as_secs_f64() * 1e3)
        });
        for ((call, short), long) in ["submit", "get"].into_iter().zip(short).zip(long) {
            let value = format!("{short:.1} / {long:.1} ms, {:.2}", long / short);
            figure(
                &format!("{}: {call}, median with 10 / {length} queued", one.name),
                value,
                "at most 2",
            );
        }
    }
    Ok(())
}
