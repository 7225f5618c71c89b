//! A call whose input is a whole file. It is the command's run, on the server's workers.
//!
//! The readers and writers block, so each such call has a thread.

use std::{
    fs::File,
    io::{self, Write},
    thread,
    time::{Duration, Instant},
};

use tokio::sync::{mpsc, oneshot};

use super::{
    CallError, State, budget::Permit, call::send_in_time, metrics::record_spectrum,
    record::CallRecord, run_query::RunQuery,
};
use crate::{
    formats::OutputFormat,
    pipeline::Caller,
    run::{Destination, Event, Interrupt, Report, Runner, Searching, Supplied, drive},
    settings::Settings,
};

const PROGRESS_INTERVAL: Duration = Duration::from_millis(200);

/// What comes of the file, bit by bit.
pub enum Piece {
    /// Of the output at this place among the formats. Text comes in whole characters.
    Output(usize, Vec<u8>),
    /// The spectra so far, and the share of the file that they are.
    Progress(u64, f64),
    Warning(String),
}

/// A run that has been checked, and has only its file to wait for.
pub struct Upload {
    runner: Runner,
    query: RunQuery,
    formats: Vec<OutputFormat>,
    _slot: Permit,
}

impl Upload {
    pub async fn admit(
        state: &State,
        caller: Caller,
        query: RunQuery,
        formats: Vec<OutputFormat>,
    ) -> Result<Self, CallError> {
        let _slot = state.uploads.try_take(caller.id, 1)?;
        Ok(Self { runner: query.runner(state, caller).await?, query, formats, _slot })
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
        let settings = state.settings.clone();
        let run = move || {
            let ended = self.write(file, &settings, interrupt, &sender);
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
        settings: &Settings,
        interrupt: Interrupt,
        pieces: &mpsc::Sender<Piece>,
    ) -> Result<(), CallError> {
        let Report { findings, .. } =
            self.drive(file, settings, &interrupt, pieces).map_err(|error| {
                match interrupt.is_requested() {
                    true => CallError::CallerGone,
                    false => CallError::Unavailable(format!("{error:#}")),
                }
            })?;
        let (failures, count) = (findings.notes.failures(), findings.summary.all.spectra);
        // A file that fails before its first row must get an error status, so nothing is sent.
        let end = (count > 0 || failures.is_empty()).then_some(Piece::Progress(count, 1.0));
        for piece in end.into_iter().chain(findings.warnings().cloned().map(Piece::Warning)) {
            pieces.blocking_send(piece).or(Err(CallError::CallerGone))?;
        }
        match failures.join("; ") {
            cause if cause.is_empty() => Ok(()),
            cause if findings.notes.outage.is_some() => Err(CallError::Unavailable(cause)),
            cause => Err(CallError::Invalid(cause)),
        }
    }

    fn drive(
        &self,
        file: File,
        settings: &Settings,
        interrupt: &Interrupt,
        pieces: &mpsc::Sender<Piece>,
    ) -> anyhow::Result<Report> {
        let Self { query: RunQuery { name, run, filters, .. }, formats, .. } = self;
        let size = file.metadata()?.len().max(1);
        let mut source = Searching::of_names(&self.runner, settings, run, vec![name.into()])?;
        (source.supplied, source.interrupt) = (vec![Supplied::File(file)], interrupt.clone());
        source.max_upload_bytes = Some(settings.max_upload_bytes);
        let open = |(place, &format)| {
            let is_text = format != OutputFormat::Novo;
            Destination::stream(
                format,
                Sent { place, is_text, pieces: pieces.clone(), unsent: Vec::new() },
            )
        };
        let (mut spectra, mut reported) = (0, Instant::now());
        drive(source, *filters, formats.iter().enumerate().map(open).collect(), &mut |event| {
            let Event::Searched { row, bytes_read } = event else { return interrupt.check() };
            record_spectrum(&self.runner.model_for(&row.spectrum).name, &row.outcome);
            spectra += 1;
            if reported.elapsed() >= PROGRESS_INTERVAL {
                pieces.blocking_send(Piece::Progress(spectra, bytes_read as f64 / size as f64))?;
                reported = Instant::now();
            }
            Ok(())
        })
    }
}

/// Sends what a writer writes.
struct Sent {
    place: usize,
    is_text: bool,
    pieces: mpsc::Sender<Piece>,
    /// The start of a character.
    unsent: Vec<u8>,
}

impl Write for Sent {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.unsent.extend(bytes);
        let whole = match self.is_text {
            true => self.unsent.utf8_chunks().next().map_or(0, |chunk| chunk.valid().len()),
            false => self.unsent.len(),
        };
        let sent = self
            .pieces
            .blocking_send(Piece::Output(self.place, self.unsent.drain(..whole).collect()));
        sent.map(|()| bytes.len()).or(Err(io::ErrorKind::BrokenPipe.into()))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
