//! One try at a run: through the driver, to its outputs or to a note.

use std::{
    path::Path,
    time::{Duration, Instant},
};

use anyhow::{Result, bail, ensure};

use super::{
    results::{NOTE_ENDING, Record, Results, Sequenced},
    stamp::Stamp,
};
use crate::{
    formats::{Inputs, OutputFormat, write_atomically},
    run::{Destination, Report, Runner, Searching, checksum_of_input, drive},
    settings::Settings,
};

/// A run that grows again is dropped this soon, and not only after its whole search.
const CHECK_INTERVAL: Duration = Duration::from_secs(5);

pub enum Ending {
    Sequenced(Box<Report>),
    /// The input is at fault, for this cause.
    Failed(String),
    /// Only its modification time has changed since it was sequenced.
    Same,
    /// It changed while it was read, so nothing is kept.
    Changed,
}

pub struct Attempt<'a> {
    pub runner: &'a Runner,
    pub settings: &'a Settings,
    pub formats: &'a [OutputFormat],
    pub results: &'a Results,
    pub path: &'a Path,
    /// Relative to the watched folder.
    pub name: &'a Path,
    /// Of all its files, when it was found to have stopped growing.
    pub stamp: Stamp,
}

impl Attempt<'_> {
    /// An error is not the input's fault, so another try may do better.
    pub fn run(&self, on_search: impl FnOnce()) -> Result<Ending> {
        let Self { results, path, name, .. } = *self;
        let (earlier, spectra) = (results.record(name)?.sequenced, Stamp::of_spectra(path));
        results.begin(name)?;
        let is_same = earlier.as_ref().is_some_and(|earlier| {
            earlier.stamp.bytes == spectra.bytes
                && checksum_of_input(path).is_ok_and(|sum| Some(sum) == earlier.sha256)
        });
        let ending = if is_same {
            Ok(Ending::Same)
        } else {
            on_search();
            self.sequence()
        };
        if self.has_changed() {
            results.abandon(name)?;
            return Ok(Ending::Changed);
        }
        let ending = ending?;
        let run = name.to_string_lossy().into();
        let mut record = Record { run, sequenced: earlier, failed: None };
        match &ending {
            Ending::Sequenced(report) => {
                let sha256 = report.findings.notes.files.first().and_then(|it| it.sha256.clone());
                record.sequenced = Some(Sequenced { stamp: spectra, sha256 });
            }
            Ending::Failed(cause) => {
                self.write_note(cause, record.sequenced.is_some())?;
                record.failed = Some(self.stamp);
            }
            Ending::Same | Ending::Changed => {
                record.sequenced.iter_mut().for_each(|earlier| earlier.stamp = spectra);
            }
        }
        results.end(name, &record)?;
        Ok(ending)
    }

    fn has_changed(&self) -> bool {
        Stamp::of_all(self.path) != self.stamp
    }

    fn sequence(&self) -> Result<Ending> {
        let inputs = match Inputs::find(&[self.path.into()]) {
            Ok(inputs) => inputs,
            Err(fault) => return Ok(Ending::Failed(fault.to_string())),
        };
        let source = Searching::of_files(self.runner, self.settings, inputs)?;
        let destination = |&format: &OutputFormat| {
            Destination::file(format, &self.results.working_path(self.name, format.ending()))
        };
        let destinations = self.formats.iter().map(destination).collect::<Result<_>>()?;
        let mut checked = Instant::now();
        let report = drive(source, self.settings.filters, destinations, &mut |_| {
            if checked.elapsed() >= CHECK_INTERVAL {
                ensure!(!self.has_changed(), "the run changed while it was read");
                checked = Instant::now();
            }
            Ok(())
        })?;
        if let Some(outage) = &report.findings.notes.outage {
            bail!("{outage}");
        }
        Ok(match report.findings.notes.failures() {
            failures if failures.is_empty() => Ending::Sequenced(Box::new(report)),
            failures => Ending::Failed(failures.join("\n")),
        })
    }

    /// The rows so far are dropped, since a program would take them for the whole run.
    fn write_note(&self, cause: &str, has_earlier_outputs: bool) -> Result<()> {
        self.results.begin(self.name)?;
        let outputs = match has_earlier_outputs {
            true => "Any outputs beside this note are of an earlier run with this name.",
            false => "The run has no outputs.",
        };
        let note = format!(
            "{cause}\n\n{outputs}\nIt is tried again when it changes, or when you delete this \
             note.\n"
        );
        Ok(write_atomically(&self.results.working_path(self.name, NOTE_ENDING), note.as_bytes())?)
    }
}
