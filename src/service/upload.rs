//! A call whose input is a whole file. It is the command's run, on the server's workers.
//!
//! The readers and writers block, so each such call has a thread.

use std::{
    fs::File,
    io::{self, Write},
    sync::{Arc, Mutex},
    thread,
    time::{Duration, Instant},
};

use tokio::sync::{mpsc, oneshot};

use super::{
    CallError, State, budget::Permit, call::send_in_time, catalog::CallOptions,
    metrics::record_spectrum, record::CallRecord,
};
use crate::{
    formats::{Output, OutputFormat, Results, Run},
    pipeline::Caller,
    run::{InputFiles, Interrupt, RunFlags, Runner, Supplied},
};

const PROGRESS_INTERVAL: Duration = Duration::from_millis(200);

/// What comes of the file, bit by bit.
pub enum Piece {
    /// Text of the output at this place among the formats.
    Output(usize, String),
    /// The spectra so far, and the share of the file that they are.
    Progress(u64, f64),
    Warning(String),
}

/// A run that has been checked, and has only its file to wait for.
pub struct Upload {
    runner: Runner,
    run: Run,
    formats: Vec<OutputFormat>,
    _slot: Permit,
}

impl Upload {
    pub async fn admit(
        state: &State,
        caller: Caller,
        name: &str,
        options: &CallOptions,
        flags: &RunFlags,
        formats: Vec<OutputFormat>,
    ) -> Result<Self, CallError> {
        let (_slot, backend) = (state.uploads.try_take(caller.id, 1)?, state.backend().await?);
        let suited = flags.method().map(|method| method.model());
        let search = Arc::new(backend.catalog.search(&state.settings, options, suited).await?);
        let database = backend.catalog.database_name(options).map(String::from);
        let runner = Runner::on_pool(Arc::clone(&backend.pool), search, caller, database);
        let run = flags.describe(&runner, vec![name.into()]);
        let run = Run { is_upload: true, ..run.map_err(|error| CallError::Invalid(error.0))? };
        Ok(Self { runner, run, formats, _slot })
    }

    /// Dropping the future stops the run.
    pub async fn sequence(
        self,
        file: File,
        state: &State,
        responses: &mpsc::Sender<Piece>,
        record: &mut CallRecord,
    ) -> Result<(), CallError> {
        let ((sender, mut pieces), (report_end, end)) = (mpsc::channel(4), oneshot::channel());
        let interrupt = Interrupt::default();
        let _stop = interrupt.on_drop();
        let run = move || {
            let ended = self.write(file, interrupt, &sender);
            // The slot is free before the caller learns of the end.
            drop(self);
            drop(report_end.send(ended));
        };
        let spawned = thread::Builder::new().name("upload".into()).spawn(run);
        spawned.map_err(|error| CallError::Unavailable(format!("cannot start a run: {error}")))?;
        while let Some(piece) = pieces.recv().await {
            if let Piece::Progress(spectra, _) = piece {
                record.add_results(spectra - record.results());
            }
            send_in_time(state, responses, piece).await?;
        }
        end.await.unwrap_or(Err(CallError::Internal("the run failed")))
    }

    fn write(
        &self,
        file: File,
        interrupt: Interrupt,
        pieces: &mpsc::Sender<Piece>,
    ) -> Result<(), CallError> {
        let failed = |error: &dyn std::fmt::Display| CallError::Unavailable(format!("{error:#}"));
        let send = |piece| pieces.blocking_send(piece).or(Err(CallError::CallerGone));
        let size = file.metadata().map_err(|error| failed(&error))?.len().max(1);
        let open = |(place, &format)| {
            let text = Text { place, pieces: pieces.clone(), unsent: Vec::new() };
            Results::new(&self.run, format, Output::stream(text)).map_err(|error| failed(&error))
        };
        let mut outputs =
            self.formats.iter().enumerate().map(open).collect::<Result<Vec<_>, _>>()?;
        let input = InputFiles {
            paths: &self.run.files,
            dia: self.run.dia,
            supplied: Mutex::new(Some(Supplied::File(file))),
            interrupt,
            ..InputFiles::default()
        };
        let (mut spectra, mut reported) = (0, Instant::now());
        let notes = input.sequence(&self.runner, |row, bytes_read| {
            record_spectrum(&self.run.model, &row.outcome);
            let rows = std::iter::repeat_n(row, outputs.len());
            outputs.iter_mut().zip(rows).try_for_each(|(output, row)| output.push(row))?;
            spectra += 1;
            if reported.elapsed() >= PROGRESS_INTERVAL {
                outputs.iter_mut().try_for_each(Results::flush)?;
                send(Piece::Progress(spectra, bytes_read as f64 / size as f64))?;
                reported = Instant::now();
            }
            Ok(())
        });
        let mut notes = notes.map_err(|error| failed(&error))?;
        if input.interrupt.is_requested() {
            return Err(CallError::CallerGone);
        }
        // What is no spectrum file at all must fail before anything is sent.
        if spectra > 0 || notes.failures.is_empty() {
            send(Piece::Progress(spectra, 1.0))?;
        }
        for (place, output) in outputs.into_iter().enumerate() {
            let (summary, _) =
                output.finish(notes.failures.clone()).map_err(|error| failed(&error))?;
            notes.warnings.extend(summary.warnings(&self.run).into_iter().filter(|_| place == 0));
        }
        notes.warnings.into_iter().map(Piece::Warning).try_for_each(send)?;
        match notes.failures.join("; ") {
            cause if cause.is_empty() => Ok(()),
            cause if notes.had_outage => Err(CallError::Unavailable(cause)),
            cause => Err(CallError::Invalid(cause)),
        }
    }
}

/// Sends what a writer writes, in whole characters.
struct Text {
    place: usize,
    pieces: mpsc::Sender<Piece>,
    unsent: Vec<u8>,
}

impl Write for Text {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.unsent.extend(bytes);
        let text = self.unsent.utf8_chunks().next().map_or("", |chunk| chunk.valid()).to_owned();
        self.unsent.drain(..text.len());
        let sent = self.pieces.blocking_send(Piece::Output(self.place, text));
        sent.map(|()| bytes.len()).or(Err(io::ErrorKind::BrokenPipe.into()))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
