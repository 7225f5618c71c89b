//! The server's log. Its own thread writes it, so that a stuck log collector cannot stop calls.

use std::{
    io::{self, IsTerminal, Write},
    sync::{Arc, mpsc},
    thread,
    time::{Duration, Instant},
};

use metrics::counter;
use tracing_subscriber::{filter::Targets, prelude::*};

use crate::settings::{LogFormat, Settings};

const WAITING_LINES: usize = 8192;
const FLUSH_TIME: Duration = Duration::from_secs(1);

enum Entry {
    Line(Vec<u8>),
    /// Dropped once all lines before it are written.
    Mark(mpsc::Sender<()>),
}

struct LogWriter(mpsc::SyncSender<Entry>);

impl Write for &LogWriter {
    /// Each event comes as one write.
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        if self.0.try_send(Entry::Line(line.into())).is_err() {
            counter!("novostream_log_lines_dropped_total").increment(1);
        }
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Dropping it waits briefly for the lines that are not written yet.
pub struct Log(Arc<LogWriter>);

impl Log {
    pub fn start(settings: &Settings) -> anyhow::Result<Self> {
        let (sender, entries) = mpsc::sync_channel(WAITING_LINES);
        thread::Builder::new().name("log".into()).spawn(move || {
            for entry in entries {
                match entry {
                    Entry::Line(line) => drop(io::stderr().write_all(&line)),
                    Entry::Mark(mark) => drop(mark),
                }
            }
        })?;
        let writer = Arc::new(LogWriter(sender));
        let on_terminal = io::stderr().is_terminal();
        let usual = if on_terminal { LogFormat::Text } else { LogFormat::Json };
        let level = settings.log_level;
        // At their debug level, the HTTP libraries could print a caller's headers.
        let filter = Targets::new()
            .with_target("novostream", level)
            .with_default(level.min(tracing::Level::WARN));
        let layer =
            tracing_subscriber::fmt::layer().with_writer(Arc::clone(&writer)).with_target(false);
        let layer = match settings.log_format.unwrap_or(usual) {
            LogFormat::Json => layer.json().flatten_event(true).boxed(),
            LogFormat::Text => layer.with_ansi(on_terminal).boxed(),
        };
        tracing_subscriber::registry().with(layer.with_filter(filter)).try_init()?;
        std::panic::set_hook(Box::new(|panic| tracing::error!(cause = panic.to_string(), "panic")));
        Ok(Self(writer))
    }
}

impl Drop for Log {
    fn drop(&mut self) {
        let (started, (mark, passed)) = (Instant::now(), mpsc::channel());
        let mut entry = Entry::Mark(mark);
        while let Err(mpsc::TrySendError::Full(unsent)) = self.0.0.try_send(entry) {
            if started.elapsed() >= FLUSH_TIME {
                return;
            }
            entry = unsent;
            thread::sleep(Duration::from_millis(10));
        }
        let _ = passed.recv_timeout(FLUSH_TIME);
    }
}
