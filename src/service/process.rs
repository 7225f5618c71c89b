//! The server as a process: its runtime and its signals.

use std::{
    io,
    num::NonZeroUsize,
    sync::Arc,
    time::{Duration, Instant},
};

use tokio::sync::Notify;

use super::{Server, logs::Log};
use crate::settings::Settings;

/// `timeout` and some supervisors signal the process and then its group. That is one request.
const SAME_REQUEST: Duration = Duration::from_millis(100);

/// Serves until SIGTERM or Ctrl-C, then drains. A second such signal ends it at once.
pub fn run(settings: Settings) -> anyhow::Result<()> {
    let _log = Log::start(&settings)?;
    settings.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
    // The cores are for the workers: one thread moves the messages of many.
    let io_threads =
        (std::thread::available_parallelism().map_or(1, NonZeroUsize::get) / 8).clamp(1, 8);
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .worker_threads(io_threads)
        .max_blocking_threads(4)
        .thread_name("io")
        .enable_all()
        .build()?;
    let result = runtime.block_on(async {
        let mut signals = Signals::new()?;
        let server = Server::bind(settings).await?;
        let (reload, stop) = (Arc::clone(&server.reload), Arc::new(Notify::new()));
        let stopped = Arc::clone(&stop);
        let stopping = async move { stopped.notified().await };
        let serving = tokio::spawn(server.serve(|plan| plan, stopping));
        let interrupted = async {
            signals.until_stop(&reload).await;
            stop.notify_one();
            let first = Instant::now();
            while first.elapsed() < SAME_REQUEST {
                signals.until_stop(&reload).await;
            }
        };
        tokio::select! {
            result = serving => result?,
            () = interrupted => {
                anyhow::bail!("stopped by a second signal, before the open calls had ended")
            }
        }
    });
    // A warm-up or reload that is still running must not hold up the exit.
    runtime.shutdown_background();
    result
}

#[cfg(unix)]
struct Signals([tokio::signal::unix::Signal; 3]);

#[cfg(unix)]
impl Signals {
    fn new() -> io::Result<Self> {
        use tokio::signal::unix::{SignalKind, signal};
        Ok(Self([
            signal(SignalKind::hangup())?,
            signal(SignalKind::terminate())?,
            signal(SignalKind::interrupt())?,
        ]))
    }

    async fn until_stop(&mut self, reload: &Notify) {
        let [hangup, terminate, interrupt] = &mut self.0;
        loop {
            tokio::select! {
                _ = hangup.recv() => reload.notify_one(),
                _ = terminate.recv() => return,
                _ = interrupt.recv() => return,
            }
        }
    }
}

#[cfg(not(unix))]
struct Signals;

#[cfg(not(unix))]
impl Signals {
    fn new() -> io::Result<Self> {
        Ok(Self)
    }

    async fn until_stop(&mut self, _reload: &Notify) {
        let _ = tokio::signal::ctrl_c().await;
    }
}
