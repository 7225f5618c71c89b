//! A server from binding its ports to its last call: warm-up, readiness, reloads and draining.

use std::{net::SocketAddr, sync::Arc, time::Duration};

use futures_util::future::{FutureExt, OptionFuture, try_join3};
use metrics_exporter_prometheus::PrometheusHandle;
use tokio::{
    net::TcpListener,
    sync::Notify,
    task::{JoinSet, spawn_blocking},
    time::{sleep, timeout},
};

use super::{
    Backend, Phase, State,
    access::Access,
    grpc::{serve_grpc, serve_monitoring},
    http::serve_http,
    jobs::Jobs,
    metrics,
    port::Port,
    reload::Reloader,
};
use crate::{
    pipeline::WorkerPlan,
    settings::{Settings, UsageError, databases::DatabaseSources},
};

const TICK: Duration = Duration::from_millis(50);
/// How long the last responses get to leave, as an idle client may never answer a GOAWAY.
const FLUSH_TIME: Duration = Duration::from_secs(2);

/// A server whose ports are bound.
pub struct Server {
    pub address: SocketAddr,
    pub metrics_address: SocketAddr,
    pub http_address: Option<SocketAddr>,
    /// Notify it to read models, tokens and certificates again.
    pub reload: Arc<Notify>,
    jobs: Arc<Jobs>,
    calls: TcpListener,
    monitoring: TcpListener,
    http: Option<TcpListener>,
    reloader: Reloader,
}

impl Server {
    pub async fn bind(settings: Settings) -> anyhow::Result<Self> {
        let above_cap = |cause| UsageError(format!("the server's own default {cause}"));
        settings.check_caps(&settings.options).map_err(above_cap)?;
        let databases = DatabaseSources::new(&settings)?;
        let reloader = Reloader::new(&settings, &databases);
        let for_calls = Port::find("listen", &settings.listen).await?;
        let for_http =
            settings.http_listen.as_ref().map(|address| Port::find("http_listen", address));
        let for_http = OptionFuture::from(for_http).await.transpose()?;
        let exposed = [&for_calls].into_iter().chain(&for_http).find_map(Port::exposed);
        let access = Access::new(&settings, exposed)?;
        let jobs = Arc::new(Jobs::open(Arc::new(State::new(settings, databases, access)))?);
        let settings = &jobs.state.settings;
        let calls = for_calls.bind().await?;
        let http = OptionFuture::from(for_http.map(Port::bind)).await.transpose()?;
        let monitoring =
            Port::find("metrics_listen", &settings.metrics_listen).await?.bind().await?;
        Ok(Self {
            address: calls.local_addr()?,
            metrics_address: monitoring.local_addr()?,
            http_address: http.as_ref().map(TcpListener::local_addr).transpose()?,
            reload: Arc::default(),
            jobs,
            calls,
            monitoring,
            http,
            reloader,
        })
    }

    /// Serves until `stop` ends and the calls have drained. `adapt` may wrap workers with faults.
    pub async fn serve(
        self,
        adapt: impl Fn(WorkerPlan) -> WorkerPlan + Send + 'static,
        stop: impl Future<Output = ()>,
    ) -> anyhow::Result<()> {
        let Self {
            address,
            metrics_address,
            http_address,
            reload,
            jobs,
            calls,
            monitoring,
            http,
            reloader,
        } = self;
        let state = Arc::clone(&jobs.state);
        let recorder = metrics::install(http.is_some())?;
        jobs.recover().await?;
        state.access.record_callers();
        let mut tasks = JoinSet::new();
        tasks.spawn(keep_reporting(Arc::clone(&state), recorder.clone()));
        tasks.spawn(serve_monitoring(Arc::clone(&state), monitoring, recorder));
        tasks.spawn(keep_models(Arc::clone(&state), adapt, reloader, reload));
        let http = OptionFuture::from(http.map(|listener| serve_http(Arc::clone(&jobs), listener)));
        let ports = try_join3(
            serve_grpc(Arc::clone(&jobs), calls),
            http.map(Ok),
            Arc::clone(&jobs).work().map(Ok),
        );
        let http_address = http_address.map(tracing::field::display);
        let version = env!("CARGO_PKG_VERSION");
        tracing::info!(%address, %metrics_address, http_address, version, "listening");
        tokio::select! {
            result = ports => result.map(drop),
            () = jobs.keep_up() => Ok(()),
            Some(result) = tasks.join_next() => result?,
            () = async { stop.await; drain(&state).await } => Ok(()),
        }?;
        tracing::info!("stopped");
        Ok(())
    }
}

async fn drain(state: &State) {
    let seconds = Duration::from_secs_f64;
    tracing::info!(open_calls = state.open_calls(), "shutting down");
    state.enter(Phase::Leaving);
    // The ticks let those who watch health hear of it before their connections close.
    sleep(seconds(state.settings.drain_delay_seconds).max(2 * TICK)).await;
    state.enter(Phase::Draining);
    let calls_end = async {
        while state.open_calls() > 0 {
            sleep(TICK).await;
        }
    };
    if timeout(seconds(state.settings.drain_timeout_seconds), calls_end).await.is_err() {
        tracing::warn!(
            open_calls = state.open_calls(),
            "drain_timeout_seconds have passed; ending the open calls"
        );
    }
    state.enter(Phase::Stopping);
    sleep(FLUSH_TIME).await;
}

async fn keep_reporting(state: Arc<State>, recorder: PrometheusHandle) -> anyhow::Result<()> {
    let (mut was_ready, mut was_alive) = (false, true);
    for tick in 0_u64.. {
        let (ready, alive) = (state.is_ready(), state.is_alive());
        if ready != was_ready {
            tracing::info!("{}", if ready { "ready" } else { "not ready" });
        }
        if was_alive && !alive {
            tracing::error!("a worker has made no progress within stuck_worker_seconds; restart");
        }
        if (ready, alive) != (was_ready, was_alive) {
            (was_ready, was_alive) = (ready, alive);
            state.health_changes.send_replace(());
        }
        if tick.is_multiple_of(20) {
            // Without it, the samples of histograms pile up until somebody scrapes them.
            recorder.run_upkeep();
        }
        sleep(TICK).await;
    }
    Ok(())
}

/// Loads the models and warms the workers up, then keeps the models current.
async fn keep_models(
    state: Arc<State>,
    adapt: impl Fn(WorkerPlan) -> WorkerPlan + Send + 'static,
    mut reloader: Reloader,
    reload: Arc<Notify>,
) -> anyhow::Result<()> {
    let shared = Arc::clone(&state);
    let backend = Arc::new(spawn_blocking(move || Backend::start(&shared, adapt)).await??);
    let engines: Vec<_> = backend.engines.iter().map(ToString::to_string).collect();
    let (model, workers) = (backend.catalog.default_name(), backend.pool.size());
    tracing::info!(model, workers, engines = engines.join(", "), "warmed up");
    state.backend.send_replace(Some(Arc::clone(&backend)));
    let interval = Duration::from_secs_f64(state.settings.reload_interval_seconds);
    loop {
        let forced = tokio::select! {
            () = reload.notified() => true,
            () = sleep(interval), if !interval.is_zero() => false,
        };
        let (state, backend) = (Arc::clone(&state), Arc::clone(&backend));
        let check = move || {
            reloader.check(&state, &backend, forced);
            reloader
        };
        reloader = spawn_blocking(check).await?;
    }
}
