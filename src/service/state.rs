//! What all calls of a server share.

use std::{sync::Arc, time::Duration};

use tokio::sync::watch;

use super::{
    CallError,
    access::Access,
    budget::{Budget, Budgets},
    catalog::Catalog,
};
use crate::{
    model::Engine,
    pipeline::{Pool, Priority, WorkerPlan, start_with_fallback},
    settings::{Settings, databases::DatabaseSources},
};

/// In bytes a second. A slower upload would hold its part of a budget for too long.
const SLOWEST_UPLOAD: f64 = 256.0 * 1024.0;

/// The stages of a server's life, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Phase {
    Serving,
    /// Not ready, but still taking calls while load balancers find out.
    Leaving,
    /// Finishing the open calls.
    Draining,
    /// Failing those that are left.
    Stopping,
}

/// The models with their warm workers.
pub struct Backend {
    pub catalog: Arc<Catalog>,
    pub pool: Arc<Pool>,
    /// Each engine in use, once.
    pub engines: Vec<Engine>,
}

impl Backend {
    /// Blocks until every worker has sequenced a spectrum with every model.
    pub fn start(
        State { settings, databases, .. }: &State,
        adapt: impl Fn(WorkerPlan) -> WorkerPlan,
    ) -> anyhow::Result<Self> {
        let engines = settings.engines()?;
        let catalog = Arc::new(Catalog::load(settings, databases.clone())?);
        let start = |workers: &[Engine]| {
            let (mut plans, mut engines) = (Vec::new(), Vec::new());
            for &engine in workers {
                let catalog = Arc::clone(&catalog);
                let searches = move || catalog.default_searches();
                let plan = WorkerPlan::on_engine(engine, settings.max_batch, searches);
                plans.push(adapt(WorkerPlan { has_spare: true, ..plan }));
                if !engines.contains(&engine) {
                    engines.push(engine);
                }
            }
            let pool = Arc::new(Pool::start(plans, settings.queue_capacity)?);
            Ok(Self { catalog: Arc::clone(&catalog), pool, engines })
        };
        let (backend, warning) =
            start_with_fallback(settings.engine, &engines, settings.threads, start)?;
        warning.inspect(|warning| tracing::warn!("{warning}"));
        Ok(backend)
    }
}

pub struct State {
    pub settings: Settings,
    pub databases: DatabaseSources,
    pub access: Access,
    pub connections: Arc<Budget>,
    pub uploads: Arc<Budget>,
    /// `None` during warm-up.
    pub backend: watch::Sender<Option<Arc<Backend>>>,
    /// Sent when [`Self::is_ready`] or [`Self::is_alive`] has changed.
    pub health_changes: watch::Sender<()>,
    phase: watch::Sender<Phase>,
    live: Budgets,
    bulk: Budgets,
}

impl State {
    pub fn new(settings: Settings, databases: DatabaseSources, access: Access) -> Self {
        Self {
            databases,
            access,
            connections: Budget::new("max_connections", settings.max_connections),
            uploads: Budget::new("max_uploads", settings.max_uploads),
            backend: watch::Sender::new(None),
            health_changes: watch::Sender::new(()),
            phase: watch::Sender::new(Phase::Serving),
            live: Budgets::new(Priority::Live, &settings),
            bulk: Budgets::new(Priority::Bulk, &settings),
            settings,
        }
    }

    pub fn budgets(&self, priority: Priority) -> &Budgets {
        match priority {
            Priority::Live => &self.live,
            Priority::Bulk => &self.bulk,
        }
    }

    /// Waits for the warm-up.
    pub async fn backend(&self) -> Result<Arc<Backend>, CallError> {
        let mut changes = self.backend.subscribe();
        let backend = changes.wait_for(Option::is_some).await.ok().and_then(|up| up.clone());
        backend.ok_or_else(|| CallError::Unavailable("the server did not start".into()))
    }

    pub fn is_ready(&self) -> bool {
        let stuck = self.stuck_workers();
        let has_worker = |pool: &Pool| pool.ready_workers() > 0 && stuck < pool.size();
        self.phase() == Phase::Serving
            && self.backend.borrow().as_ref().is_some_and(|up| has_worker(&up.pool))
    }

    /// Only a restart frees a thread that hangs, or clears a CUDA error that lasts.
    pub fn is_alive(&self) -> bool {
        self.stuck_workers() == 0
    }

    pub fn stuck_workers(&self) -> usize {
        let patience = Duration::from_secs_f64(self.settings.stuck_worker_seconds);
        self.backend.borrow().as_ref().map_or(0, |up| up.pool.stuck_workers(patience))
    }

    pub fn phase(&self) -> Phase {
        *self.phase.borrow()
    }

    pub fn enter(&self, phase: Phase) {
        self.phase.send_replace(phase);
    }

    pub async fn reaches(&self, phase: Phase) {
        let _ = self.phase.subscribe().wait_for(|now| *now >= phase).await;
    }

    pub fn open_calls(&self) -> usize {
        self.live.calls.used() + self.bulk.calls.used()
    }

    pub fn stall_timeout(&self) -> Duration {
        Duration::from_secs_f64(self.settings.stall_timeout_seconds)
    }

    /// How long an upload of this size may take.
    pub fn upload_time(&self, bytes: u64) -> Duration {
        self.stall_timeout() + Duration::from_secs_f64(bytes as f64 / SLOWEST_UPLOAD)
    }

    /// A request larger than the whole budget could never be admitted.
    pub fn max_request_bytes(&self) -> usize {
        self.settings.max_request_bytes.min(self.settings.max_admitted_bytes)
    }

    pub fn check_request_size(&self, bytes: usize) -> Result<(), CallError> {
        match self.max_request_bytes() {
            limit if bytes > limit => Err(CallError::TooLarge(format!(
                "the request has {bytes} bytes, above the limit of max_request_bytes = {limit}; \
                 send smaller batches"
            ))),
            _ => Ok(()),
        }
    }
}
