//! From input files to rows: each file's spectra or DIA features go through a [`Runner`].

use std::{
    fs::File,
    io::{self, Read},
    path::{Path, PathBuf},
    sync::mpsc,
};

use super::{
    checksum::{self, Summed},
    interrupt::Interrupt,
    open_input::{MAX_UPLOAD_EXPANSION, OpenInput, Position},
    other_scans::OtherScans,
    precursor_repair::LastSurveys,
    runner::Runner,
};
use crate::{
    analysis::{FileNotes, ResultRow, RunNotes},
    client::Submission,
    dia::Method,
    formats::{self, ReadError, Reader, Source, SuppliedScan},
    pipeline::Feed,
};

/// An input that is not opened by its path.
pub enum Supplied {
    File(File),
    /// What can be read only once, such as a pipe.
    Stream(Box<dyn Read + Send>),
    Spectra(mpsc::Receiver<SuppliedScan>),
}

pub(super) struct Feeder<'a> {
    pub paths: &'a [PathBuf],
    /// Each is read in place of the path with the same index.
    pub supplied: Vec<Supplied>,
    /// Set to take DIA features in place of spectra.
    pub dia: Option<Method>,
    /// One for each path, or none to find the features in the MS1 scans.
    pub feature_tables: &'a [PathBuf],
    pub takes_checksums: bool,
    pub submission: Submission,
    pub max_upload_bytes: Option<u64>,
    /// Set to keep what `--quantify` needs.
    pub other_scans: Option<&'a mut OtherScans>,
    /// Whether a precursor is also searched as its MS1 scan shows it.
    pub repairs_precursors: bool,
}

impl Feeder<'_> {
    /// Hands `consume` each row, with the bytes read up to it. The only error is that of `consume`:
    /// any other is among the notes.
    pub fn sequence(
        self,
        runner: &Runner,
        interrupt: &Interrupt,
        mut consume: impl FnMut(ResultRow, u64) -> anyhow::Result<()>,
    ) -> anyhow::Result<RunNotes> {
        let mut files = vec![FileNotes::default(); self.paths.len()];
        let mut consumer_failed = false;
        let ended = runner.run_with(
            self.submission.clone(),
            interrupt,
            |feed| self.feed_all(&mut files, feed),
            |(place, bytes_read, repair), spectrum, outcome| {
                interrupt.check()?;
                let stated = repair.and_then(|repair| repair.replaced_in(&spectrum));
                let row = ResultRow { stated, ..ResultRow::new(place, spectrum, outcome) };
                consume(row, bytes_read).inspect_err(|_| consumer_failed = true)
            },
        );
        match ended {
            Err(error) if consumer_failed => Err(error),
            _ => {
                let outage = ended.err().map(|error| format!("{error:#}"));
                Ok(RunNotes { files, outage, ..RunNotes::default() })
            }
        }
    }

    fn feed_all(
        mut self,
        notes: &mut [FileNotes],
        feed: &mut Feed<Position>,
    ) -> anyhow::Result<()> {
        let (mut supplied, mut bytes_before) = (std::mem::take(&mut self.supplied).into_iter(), 0);
        let mut other_scans = self.other_scans.take();
        for (file, (path, notes)) in self.paths.iter().zip(notes).enumerate() {
            let supplied = supplied.next();
            let size = match &supplied {
                None => formats::input_size(path).unwrap_or(0),
                Some(Supplied::File(file)) => file.metadata().map_or(0, |file| file.len()),
                Some(_) => 0,
            };
            let expanded = size.saturating_mul(MAX_UPLOAD_EXPANSION);
            let room = self.max_upload_bytes.map_or(u64::MAX, |limit| limit.max(expanded));
            other_scans.as_deref_mut().map(OtherScans::start_file).transpose()?;
            let (other_scans, surveys) =
                (other_scans.as_deref_mut(), self.repairs_precursors.then(LastSurveys::default));
            let mut input =
                OpenInput { file, path, bytes_before, room, notes, other_scans, surveys };
            if let Err(error) = self.feed_one(&mut input, supplied, feed) {
                input.notes.failure = Some(error.downcast::<ReadError>()?.to_string());
            }
            bytes_before += size;
        }
        Ok(())
    }

    fn feed_one(
        &self,
        input: &mut OpenInput,
        supplied: Option<Supplied>,
        feed: &mut Feed<Position>,
    ) -> anyhow::Result<()> {
        let path = input.path;
        let unreadable = |error| ReadError::of_path(path, error);
        let (reader, summed) = self.open(path, supplied, input.notes)?;
        match self.dia {
            Some(method) => {
                input.feed_features(reader, method, self.feature_tables.get(input.file), feed)?;
            }
            None => input.feed_spectra(reader, feed)?,
        }
        if let Some(summed) = summed {
            input.notes.sha256 = Some(summed.finish().map_err(unreadable)?);
        }
        Ok(())
    }

    /// A file's checksum goes into its notes at once. That of a pipe is known when it has been read.
    fn open(
        &self,
        path: &Path,
        supplied: Option<Supplied>,
        notes: &mut FileNotes,
    ) -> Result<(Reader, Option<Summed>), ReadError> {
        let unreadable = |error: io::Error| ReadError::of_path(path, error);
        let name = if path == "-" { "standard input".into() } else { path.display().to_string() };
        let stream = match supplied {
            Some(Supplied::Spectra(scans)) => return Ok((Reader::of_scans(scans), None)),
            Some(Supplied::File(file)) => {
                let sha256 = self.takes_checksums.then(|| checksum::of_file(&file));
                notes.sha256 = sha256.transpose().map_err(unreadable)?;
                let room = self.max_upload_bytes.unwrap_or(formats::MAX_UNPACKED_BYTES);
                return Ok((formats::open_file(&name, file, room)?, None));
            }
            Some(Supplied::Stream(stream)) => stream,
            None if !self.takes_checksums => {
                return Ok((formats::open(path)?, None));
            }
            None if path == "-" => Box::new(io::stdin()),
            None if !path.is_file() && !path.is_dir() => {
                Box::new(File::open(path).map_err(unreadable)?)
            }
            None => {
                let reader = formats::open(path)?;
                notes.sha256 = Some(checksum::of_input(path).map_err(unreadable)?);
                return Ok((reader, None));
            }
        };
        let (stream, summed) = Summed::pair(stream);
        Ok((Reader::new(Source::new(&name, stream)?)?, self.takes_checksums.then_some(summed)))
    }
}
