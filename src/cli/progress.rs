//! What the commands show on standard error: messages and a progress bar.

use std::{
    fmt::Display,
    io::{self, Write},
    time::{Duration, Instant},
};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::run::spectra;

/// Prints a line. A file's name cannot steer the terminal, and a closed standard error is no reason
/// to stop.
pub fn say(message: impl Display) {
    let text = message.to_string().replace(|c: char| c.is_control() && c != '\n', "\u{fffd}");
    let _ = writeln!(io::stderr(), "{text}");
}

pub struct Progress {
    bar: ProgressBar,
    spectra: u64,
    started: Instant,
}

impl Progress {
    /// The bar follows the bytes of the input, as the number of spectra is not known. It needs a
    /// terminal.
    pub fn new(total_bytes: Option<u64>, visible: bool) -> Self {
        let (bar, template) = match total_bytes {
            _ if !visible => (ProgressBar::hidden(), ""),
            Some(bytes) => (ProgressBar::new(bytes), "{wide_bar} {percent:>3}%  {msg}, {eta} left"),
            None => (ProgressBar::no_length(), "{spinner} {msg}"),
        };
        let style =
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar =
            bar.with_style(style).with_message("starting").with_finish(ProgressFinish::AndClear);
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(200));
        }
        Self { bar, spectra: 0, started: Instant::now() }
    }

    /// Counts a spectrum that ended at about this byte of all the input.
    pub fn advance(&mut self, bytes: u64) {
        self.spectra += 1;
        if !self.bar.is_hidden() {
            let rate = self.spectra as f64 / self.started.elapsed().as_secs_f64();
            self.bar.set_position(bytes);
            self.bar.set_message(format!("{}, {rate:.0}/s", spectra(self.spectra)));
        }
    }

    pub fn clear(&self) {
        self.bar.finish_and_clear();
    }
}
