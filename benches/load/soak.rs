//! A million spectra through one server while calls are cancelled and its model is reloaded.
//!
//! The spectra are of a dipeptide and the model is the tests' tiny one, so that it lasts minutes.
//! This exercises the service; the memory scenario is the long run of the real search.

use std::{
    cell::Cell,
    time::{Duration, Instant},
};

use futures_util::future::try_join_all;
use novostream::wire::proto::{self, SequenceRequest};

use crate::{
    Scale, figure,
    traffic::{Client, megabytes, warm_server},
};

const MODEL: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/model-v1");
const CALLERS: usize = 4;
const CALL_SIZE: usize = 500;
const RELOAD_INTERVAL: Duration = Duration::from_millis(500);

/// Singly charged AK.
fn cheap(id: String) -> proto::Spectrum {
    let (mz, intensity) = (vec![72.0444, 147.1128], vec![1.0, 2.0]);
    proto::Spectrum {
        id,
        precursor_mz: 218.1499,
        charges: vec![1],
        mz,
        intensity,
        ..Default::default()
    }
}

/// Every third call is live, every fifth has a modification of its own, and every tenth is
/// cancelled. Returns whether it ran to its end.
async fn checked_call(client: &mut Client, number: usize) -> anyhow::Result<bool> {
    let id = |index: usize| format!("{number}/{index}");
    let spectra: Vec<_> = (0..CALL_SIZE).map(|index| cheap(id(index))).collect();
    let variable_mods = Vec::from_iter(
        number.is_multiple_of(5).then(|| format!("+{}@W", 10.0 + number as f64 / 1000.0)),
    );
    let options =
        Some(proto::Options { variable_mods, max_isotope_error: Some(0), ..Default::default() });
    let request = |spectra: &[_]| SequenceRequest {
        spectra: spectra.to_vec(),
        options: options.clone(),
        features: vec![],
    };
    let mut responses = match number.is_multiple_of(3) {
        true => {
            client
                .sequence_live(tokio_stream::iter(
                    spectra.chunks(10).map(request).collect::<Vec<_>>(),
                ))
                .await?
        }
        false => client.sequence(request(&spectra)).await?,
    };
    let mut seen = [false; CALL_SIZE];
    while let Some(response) = responses.get_mut().message().await? {
        for result in response.results {
            let index = result.index as usize;
            anyhow::ensure!(
                index < CALL_SIZE && result.id == id(index),
                "call {number} got a stray {result:?}"
            );
            anyhow::ensure!(
                !std::mem::replace(&mut seen[index], true),
                "{} was answered twice",
                result.id
            );
            anyhow::ensure!(
                result.status() == proto::Status::Sequenced,
                "not sequenced: {result:?}"
            );
        }
        if number % 10 == 7 {
            return Ok(false);
        }
    }
    anyhow::ensure!(seen == [true; CALL_SIZE], "call {number} lost a spectrum");
    Ok(true)
}

pub async fn run(scale: Scale) -> anyhow::Result<()> {
    let server = warm_server(&["--model", MODEL]);
    let (goal, started) = (scale.count(1_000_000), Instant::now());
    let (calls, cancelled, answered) = (Cell::new(0), Cell::new(0), Cell::new(0));
    let caller = async || {
        let mut client = Client::connect(server.url()).await?;
        while answered.get() < goal {
            match checked_call(&mut client, calls.replace(calls.get() + 1)).await? {
                true => answered.set(answered.get() + CALL_SIZE),
                false => cancelled.set(cancelled.get() + 1),
            }
        }
        anyhow::Ok(())
    };
    let resident = || format!("{:.0}", megabytes(server.child.id(), "VmRSS").unwrap_or(f64::NAN));
    let mut memory = Vec::new();
    let reload_and_watch = async {
        loop {
            tokio::time::sleep(RELOAD_INTERVAL).await;
            server.signal("HUP");
            if memory.len() < 4 && answered.get() >= goal / 5 * (memory.len() + 1) {
                memory.push(resident());
            }
        }
    };
    tokio::select! {
        ended = try_join_all((0..CALLERS).map(|_| caller())) => drop(ended?),
        () = reload_and_watch => {}
    }
    memory.push(resident());
    let total = format!("{} in {} s", answered.get(), started.elapsed().as_secs());
    figure("cheap spectra, each answered exactly once", total, "none lost or doubled");
    figure("calls cancelled", format!("{} of {}", cancelled.get(), calls.get()), "");
    figure("reloads", server.metric("novostream_reloads_total", "loaded"), "");
    figure("memory after each fifth", format!("{} MB", memory.join(" / ")), "flat");
    Ok(())
}
