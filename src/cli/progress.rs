//! What `sequence` shows on standard error: a progress bar, messages and the closing summary.

use std::{
    fmt::Display,
    io::{self, Write},
    time::{Duration, Instant},
};

use indicatif::{HumanCount, ProgressBar, ProgressFinish, ProgressStyle};

use crate::{
    formats::{OutputFormat, OutsideSpectra, Summary},
    identify::Status,
    run::{Report, spectra},
};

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

pub fn say_summary(report: &Report) {
    let Report { run, summary, format, left_out, elapsed, .. } = report;
    let seconds = elapsed.as_secs_f64();
    let statuses = summary
        .statuses
        .iter()
        .map(|(status, &count)| format!("{} {}", HumanCount(count), status.as_str()));
    let statuses = statuses.collect::<Vec<_>>().join(", ");
    let count = match run.dia {
        Some(_) => format!("{} features", HumanCount(summary.spectra)),
        None => spectra(summary.spectra),
    };
    let speed = summary.spectra as f64 / seconds;
    say(format_args!("{count} in {seconds:.1} s ({speed:.0}/s): {statuses}"));
    let sequenced = summary.count(Status::Sequenced);
    if let Some(rate) = run.database_fdr {
        let either =
            run.fdr.map(|rate| format!(", or a de novo FDR of {rate}")).unwrap_or_default();
        say(format_args!("  Kept at a database FDR of {rate}{either}: {sequenced}"));
    } else if let Some(rate) = run.fdr {
        say(format_args!(
            "  Kept at an FDR of {rate}: {sequenced}, of which {:.1} are expected to be wrong",
            summary.expected_wrong
        ));
    } else if sequenced > 0 {
        say(format_args!(
            "  With a confidence of {} or more: {}",
            Summary::CONFIDENT,
            HumanCount(summary.confident)
        ));
    }
    if !summary.database.is_empty() {
        summary.database.to_string().lines().for_each(|line| say(format_args!("  {line}")));
    }
    if left_out.scans > 0 {
        say(format_args!("  Scans left out, as they are not MS2: {}", HumanCount(left_out.scans)));
    }
    let OutsideSpectra { peptide_masses, precursors } = left_out.outside_spectra;
    for (count, kind) in [(peptide_masses, "Peptide masses"), (precursors, "Precursor lines")] {
        if count > 0 {
            say(format_args!(
                "  {kind} left out, as they stand outside BEGIN IONS and END IONS: {}",
                HumanCount(count)
            ));
        }
    }
    if run.novel_only {
        say("  Only the novel peptides were written");
    } else if *format == OutputFormat::Fasta {
        say("  This format holds only the confident peptides; TSV has all");
    } else if *format == OutputFormat::Mgf && run.database.is_some() {
        say(format_args!(
            "  Written, as their match is sure enough to train on: {}",
            summary.database.confident_matches
        ));
    } else if sequenced < summary.spectra && !format.holds_every_spectrum() {
        say(format_args!(
            "  This format has no place for the {} without a peptide; TSV has",
            spectra(summary.spectra - sequenced)
        ));
    }
}
