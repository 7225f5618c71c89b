//! From input files to rows: each file's spectra or DIA features go through a [`Runner`].

use std::{
    fs::File,
    io::{self, Read},
    path::{Path, PathBuf},
    sync::mpsc,
};

use indicatif::HumanCount;

use super::{
    checksum::{self, Summed},
    interrupt::Interrupt,
    other_scans::OtherScans,
    precursor_repair::{LastSurveys, Repair},
    runner::Runner,
};
use crate::{
    analysis::{FileNotes, LeftOut, Place, ResultRow, RunNotes},
    client::Submission,
    dia::{Method, Scheme},
    formats::{
        self, FeatureRecord, Features, MAX_PRECURSORS, OutsideSpectra, ReadError, Reader, Record,
        Source, SuppliedScan,
    },
    identify::Outcome,
    pipeline::{Feed, RunError, footprint},
    spectrum::Spectrum,
};

/// The spectra of an upload may take this many times its size, or `max_upload_bytes` if that is
/// more. A peak takes 12 bytes, and no format packs one into less than about 2.
const MAX_UPLOAD_EXPANSION: u64 = 20;
/// About what a row takes beside its spectrum, so that empty spectra count too.
const ROW_BYTES: usize = 256;

/// An input that is not opened by its path.
pub enum Supplied {
    File(File),
    /// What can be read only once, such as a pipe.
    Stream(Box<dyn Read + Send>),
    Spectra(mpsc::Receiver<SuppliedScan>),
}

pub(super) struct Feeder<'a> {
    pub paths: &'a [PathBuf],
    /// Each stands in for the path of its place.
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

/// What travels with a spectrum: its place, how many bytes of all the input had been read, and any
/// repair of its precursor.
type Position = (Place, u64, Option<Repair>);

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
            let mut input = Input { file, path, bytes_before, room, notes, other_scans, surveys };
            if let Err(error) = self.feed_one(&mut input, supplied, feed) {
                input.notes.failure = Some(error.downcast::<ReadError>()?.to_string());
            }
            bytes_before += size;
        }
        Ok(())
    }

    fn feed_one(
        &self,
        input: &mut Input,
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

/// The file that is being read.
struct Input<'a> {
    file: usize,
    path: &'a Path,
    bytes_before: u64,
    /// The bytes that its further spectra may take.
    room: u64,
    notes: &'a mut FileNotes,
    other_scans: Option<&'a mut OtherScans>,
    surveys: Option<LastSurveys>,
}

impl Input<'_> {
    /// Rows may wait in a temporary file, which gzip and packed arrays must not be able to fill.
    fn make_room(&mut self, spectrum: &Spectrum) -> Result<(), ReadError> {
        let texts = [&spectrum.scan, &spectrum.label].into_iter().flatten().map(String::len);
        let bytes = ROW_BYTES + footprint(spectrum) + texts.sum::<usize>();
        self.room = self.room.checked_sub(bytes as u64).ok_or_else(|| {
            let cause = format!(
                "its spectra expand beyond the limit of max_upload_bytes, and of \
                 {MAX_UPLOAD_EXPANSION} times the file's size. If it is sound, split it"
            );
            ReadError::new(&self.path.display().to_string(), None, cause)
        })?;
        Ok(())
    }

    fn feed_spectra(
        &mut self,
        mut reader: Reader,
        feed: &mut Feed<Position>,
    ) -> anyhow::Result<()> {
        let Self { file, path, .. } = *self;
        let (format, bytes_read) = (reader.format(), reader.bytes_read());
        let mut scheme = Scheme::default();
        let (mut index, mut over_limit) = (0, 0);
        if self.other_scans.is_some() || self.surveys.is_some() {
            reader = reader.with_other_levels();
        }
        while let Some(record) = reader.next().transpose()? {
            if record.level() != 2 {
                self.take_other_scan(record)?;
                continue;
            }
            self.make_room(&record.spectrum)?;
            self.other_scans.iter_mut().for_each(|scans| scans.add_spectrum(index, &record));
            scheme.observe(&record.spectrum, &record.windows);
            let place =
                Place { file, format, index, position: index + reader.left_out(), feature: None };
            let bytes = self.bytes_before + bytes_read.get();
            over_limit += u64::from(record.has_too_many_precursors);
            match record.defect {
                None => self.feed_precursors(place, bytes, record, feed)?,
                Some(defect) => {
                    feed.push_answered((place, bytes, None), record.spectrum, defect.into())?
                }
            }
            index += 1;
        }
        let FileNotes { left_out, warnings, .. } = self.notes;
        let OutsideSpectra { peptide_masses, precursors } = reader.outside_spectra();
        *left_out =
            LeftOut { scans: reader.left_out(), peptide_masses, precursor_lines: precursors };
        let name = path.display();
        if over_limit > 0 {
            warnings.push(format!(
                "{name} has {} with more than {MAX_PRECURSORS} precursors. Only the first \
                 {MAX_PRECURSORS} were tried",
                spectra(over_limit)
            ));
        }
        warnings.extend((index == 0).then(|| format!("{name} holds no MS2 spectra")));
        if scheme.is_dia() {
            warnings.push(format!(
                "{name} looks like a DIA run, whose scans name windows and not precursors. Give \
                 --dia"
            ));
        }
        Ok(())
    }

    fn take_other_scan(&mut self, record: Record) -> anyhow::Result<()> {
        self.make_room(&record.spectrum)?;
        self.surveys.iter_mut().for_each(|surveys| surveys.add(&record));
        Ok(self.other_scans.as_mut().map_or(Ok(()), |scans| scans.add_scan(record))?)
    }

    /// The stated precursor is searched too, so that a wrong repair loses no peptide. The repaired
    /// one goes first, and so wins if both find the same.
    fn feed_precursors(
        &self,
        place: Place,
        bytes_read: u64,
        record: Record,
        feed: &mut Feed<Position>,
    ) -> Result<(), RunError> {
        let repair = self.surveys.as_ref().and_then(|surveys| surveys.repair(&record));
        let (mut alternatives, mut first) = (record.alternatives(), record.spectrum);
        if let Some(repaired) = repair.as_ref().map(|repair| repair.applied_to(&first)) {
            alternatives.insert(0, std::mem::replace(&mut first, repaired));
        }
        feed.push_with_alternatives((place, bytes_read, repair), first, alternatives)
    }

    fn feed_features(
        &mut self,
        reader: Reader,
        method: Method,
        table: Option<&PathBuf>,
        feed: &mut Feed<Position>,
    ) -> anyhow::Result<()> {
        let Self { file, path, .. } = *self;
        let mut features = match table {
            Some(table) => Features::listed(table, path, reader, method)?,
            None => Features::detect(path, reader, method)?,
        };
        let (format, bytes_read) = (features.format(), features.bytes_read());
        let mut index = 0;
        for record in &mut features {
            let FeatureRecord { spectrum, defect, facts, position } = record?;
            self.make_room(&spectrum)?;
            let place = Place { file, format, index, position, feature: Some(facts) };
            let tag = (place, self.bytes_before + bytes_read.get(), None);
            match defect {
                Some(defect) => feed.push_answered(tag, spectrum, defect.into())?,
                None if spectrum.mz.is_empty() => {
                    feed.push_answered(tag, spectrum, Outcome::without_fragments())?
                }
                None => feed.push(tag, spectrum)?,
            }
            index += 1;
        }
        let warnings = &mut self.notes.warnings;
        warnings.extend(features.warnings());
        warnings.extend((index == 0).then(|| format!("{} has no features", path.display())));
        Ok(())
    }
}

/// Such as `1 spectrum` or `1,200 spectra`.
pub fn spectra(count: u64) -> String {
    format!("{} {}", HumanCount(count), if count == 1 { "spectrum" } else { "spectra" })
}
