//! Jobs are submitted and run while replicas are killed, and PostgreSQL crashes and starts again.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Mutex,
    thread,
    time::{Duration, Instant},
};

use anyhow::ensure;
use rand::{Rng, SeedableRng};
use serde_json::Value;

use super::{
    daemons::Postgres,
    store::{Run, Store},
    web::{Reply, Web},
};
use crate::{
    Scale, figure,
    traffic::{Spectra, TIME_LIMIT},
};

const REPLICAS: usize = 2;
/// The runs differ in size, so that one job's rows cannot pass for its neighbour's.
const SIZES: [usize; 4] = [5, 10, 15, 20];
const KILLS: usize = 20;
const KILLS_FOR_EACH_RESTART: usize = 5;

/// Asks the replicas in turn until one gives this status, as a caller with retries would.
fn persist(status: u16, replicas: &Mutex<Vec<Web>>, ask: impl Fn(&Web) -> Option<Reply>) -> Value {
    loop {
        let replica = replicas.lock().unwrap()[rand::random_range(..REPLICAS)].clone();
        match ask(&replica) {
            Some(reply) if reply.status == status && reply.body.ends_with('\n') => {
                return reply.json(status);
            }
            Some(reply) if reply.status != status => {
                assert_eq!(reply.status, 503, "{}", reply.body)
            }
            _ => {}
        }
        thread::sleep(Duration::from_millis(50));
    }
}

pub fn run(spectra: &Spectra, scale: Scale) -> anyhow::Result<()> {
    let (count, postgres, started) = (scale.count(200), Postgres::start(), Instant::now());
    let store = Store::cluster(&postgres);
    let runs =
        SIZES.map(|size| Run::new(spectra, size)).into_iter().collect::<Result<Vec<_>, _>>()?;
    let serve = || store.serve(&["--threads=1"], &[("NOVOSTREAM_JOB_LEASE_SECONDS", "2")]);
    let (mut servers, webs): (Vec<_>, Vec<_>) = (0..REPLICAS).map(|_| serve()).unzip();
    let (webs, mut random) = (Mutex::new(webs), rand_chacha::ChaCha8Rng::seed_from_u64(1));
    let (mut kills, mut first_seen, mut changed) = (0, BTreeMap::new(), BTreeSet::new());
    let mut note_ended = || {
        let page = persist(200, &webs, |web| web.try_ask("GET /v1/jobs?limit=1000", ""));
        for job in page["jobs"].as_array().into_iter().flatten() {
            let id = job["id"].to_string();
            if !job["ended"].is_null() || first_seen.contains_key(&id) {
                let is_same = first_seen.entry(id.clone()).or_insert(job.clone()) == job;
                changed.extend((!is_same).then_some(id));
            }
        }
        first_seen.len()
    };
    let ids = thread::scope(|scope| {
        let submit = |number: usize| {
            let (key, run) = (number.to_string(), &runs[number % runs.len()].bytes);
            let ask = |web: &Web| {
                web.with("Idempotency-Key", &key).try_ask("POST /v1/jobs?name=run.mgf", run)
            };
            persist(202, &webs, ask)["id"].as_str().unwrap().to_owned()
        };
        let caller = scope.spawn(move || Vec::from_iter((0..count).map(submit)));
        while started.elapsed() < TIME_LIMIT {
            let ended = note_ended();
            if ended >= count {
                break;
            }
            thread::sleep(Duration::from_millis(random.random_range(0..100)));
            // The kills are spread over the whole of the work, however fast the machine is.
            if kills < KILLS && ended >= kills * count / (KILLS + 2) {
                let victim = random.random_range(..REPLICAS);
                servers[victim].child.kill().unwrap();
                if kills % KILLS_FOR_EACH_RESTART == 0 {
                    postgres.crash();
                    thread::sleep(Duration::from_secs(3));
                    postgres.resume();
                }
                let (server, web) = serve();
                (servers[victim], webs.lock().unwrap()[victim]) = (server, web);
                kills += 1;
            }
        }
        caller.join().unwrap()
    });
    // Any lease that is still out has lapsed by then.
    thread::sleep(Duration::from_secs(4));
    note_ended();

    let web = webs.lock().unwrap()[0].clone();
    let (jobs, tables) =
        (web.list("limit=1000"), runs.iter().map(Run::sequence).collect::<Result<Vec<_>, _>>()?);
    let done = ids.iter().filter(|id| web.job(id)["state"] == "done").count();
    let equal = ids
        .iter()
        .zip(tables.iter().cycle())
        .filter(|(id, rows)| web.result(id, "").body == **rows)
        .count();
    let again = jobs.iter().filter(|job| job["tries"].as_u64() > Some(1)).count();
    figure(
        "replicas killed / PostgreSQL restarts",
        format!("{kills} / {}", kills.div_ceil(KILLS_FOR_EACH_RESTART)),
        "",
    );
    figure(
        "jobs submitted / stored / done",
        format!("{count} / {} / {done}", jobs.len()),
        "all equal",
    );
    figure("jobs that were started again", again, "");
    figure("jobs that changed after their end", changed.len(), "0");
    figure("jobs with the command's rows", equal, "all");
    ensure!(
        [jobs.len(), done, equal] == [count; 3] && changed.is_empty(),
        "a job was lost, doubled or different"
    );
    Ok(())
}
