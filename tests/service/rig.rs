//! A server in this process whose workers can be held still, watched and broken.
//!
//! A spectrum's id is its cue: `panic` and `device error` do what they say, and `break` also ruins
//! the device. `endless` works until its supervisor stops it.

use std::sync::{
    Arc, Condvar, Mutex,
    atomic::{AtomicBool, Ordering},
};

use novostream::{
    identify::Outcome,
    model::{EngineChoice, EngineError},
    pipeline::{Task, Worker, WorkerPlan},
    search::Supervisor,
    service::Server,
    settings::Settings,
};
use tokio::{sync::oneshot, task::JoinHandle};

use crate::process::{eventually, http_get};

#[derive(Default)]
pub struct Controls {
    held: Mutex<bool>,
    released: Condvar,
    pub broken: AtomicBool,
    /// The id of each spectrum, as workers take it.
    taken: Mutex<Vec<String>>,
}

impl Controls {
    pub fn hold(&self, held: bool) {
        *self.held.lock().unwrap() = held;
        self.released.notify_all();
    }

    fn pass(&self) {
        drop(self.released.wait_while(self.held.lock().unwrap(), |held| *held));
    }

    pub fn taken(&self) -> Vec<String> {
        self.taken.lock().unwrap().clone()
    }
}

struct RiggedWorker(Box<dyn Worker>, Arc<Controls>);

impl Worker for RiggedWorker {
    fn sequence(
        &mut self,
        tasks: &[Task],
        supervisor: Option<&dyn Supervisor>,
    ) -> Result<Vec<Outcome>, EngineError> {
        let ids = || tasks.iter().map(|task| task.spectrum.id.clone());
        self.1.taken.lock().unwrap().extend(ids());
        self.1.pass();
        assert!(ids().all(|id| id != "panic"), "on cue");
        self.1.broken.fetch_or(ids().any(|id| id == "break"), Ordering::SeqCst);
        if self.1.broken.load(Ordering::SeqCst) || ids().any(|id| id == "device error") {
            return Err(EngineError("the device fell off the bus".into()));
        }
        while ids().any(|id| id == "endless") && supervisor.unwrap().may_go_on() {
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        self.0.sequence(tasks, supervisor)
    }
}

pub struct Rig {
    pub url: String,
    pub http_address: String,
    pub controls: Arc<Controls>,
    metrics_address: String,
    stop: Option<oneshot::Sender<()>>,
    pub ended: JoinHandle<anyhow::Result<()>>,
}

impl Rig {
    /// One worker, held in its warm-up.
    pub async fn cold(settings: Settings) -> Self {
        let (listen, metrics_listen) = ("127.0.0.1:0".to_owned(), "127.0.0.1:0".to_owned());
        let settings = Settings {
            listen,
            metrics_listen,
            http_listen: Some("127.0.0.1:0".into()),
            threads: Some(1),
            engine: EngineChoice::Native,
            ..settings
        };
        let server = Server::bind(settings).await.unwrap();
        let (url, metrics_address) =
            (format!("http://{}", server.address), server.metrics_address.to_string());
        let http_address = server.http_address.unwrap().to_string();
        let controls = Arc::new(Controls { held: Mutex::new(true), ..Default::default() });
        let shared = Arc::clone(&controls);
        let adapt = move |plan: WorkerPlan| {
            let make = plan.make;
            let controls = Arc::clone(&shared);
            let make = move || {
                controls.pass();
                if controls.broken.load(Ordering::SeqCst) {
                    return Err(EngineError("there is no device".into()));
                }
                Ok(Box::new(RiggedWorker(make()?, Arc::clone(&controls))) as Box<dyn Worker>)
            };
            WorkerPlan { make: Box::new(make), ..plan }
        };
        let (stop, stopped) = oneshot::channel();
        let ended = tokio::spawn(server.serve(adapt, async { drop(stopped.await) }));
        Self { url, http_address, controls, metrics_address, stop: Some(stop), ended }
    }

    pub async fn warm(settings: Settings) -> Self {
        let rig = Self::cold(settings).await;
        rig.controls.hold(false);
        eventually("the server is ready", || rig.is_ready());
        rig
    }

    /// Its worker will stop at the first batch that it takes.
    pub async fn held(settings: Settings) -> Self {
        let rig = Self::warm(settings).await;
        rig.controls.hold(true);
        rig
    }

    pub fn await_first_batch(&self) {
        eventually("the worker takes a batch", || !self.controls.taken().is_empty());
    }

    pub fn is_ready(&self) -> bool {
        http_get(&self.metrics_address, "/readyz").0 == 200
    }

    pub fn is_alive(&self) -> bool {
        http_get(&self.metrics_address, "/healthz").0 == 200
    }

    /// Waits for a gauge that is read off the server at each scrape.
    pub fn await_gauge(&self, name: &str, priority: &str, value: usize) {
        // The rigs of a process share one recorder, so they must not scrape at the same moment.
        static SCRAPING: Mutex<()> = Mutex::new(());
        let line = format!("novostream_{name}{{priority=\"{priority}\"}} {value}");
        eventually(&line, || {
            let _turn = SCRAPING.lock();
            http_get(&self.metrics_address, "/metrics").1.lines().any(|found| found == line)
        });
    }

    /// As SIGTERM does.
    pub fn stop(&mut self) {
        self.stop.take();
    }
}

impl Drop for Rig {
    fn drop(&mut self) {
        self.controls.hold(false);
    }
}
