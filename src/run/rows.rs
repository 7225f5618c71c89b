//! From input files to rows: each file's spectra or DIA features go through a [`Runner`].

use std::{
    fs::{self, File},
    path::{Path, PathBuf},
    sync::{Mutex, mpsc},
};

use indicatif::HumanCount;

use super::{Interrupt, Runner};
use crate::{
    dia::{Method, Scheme},
    formats::{
        self, FeatureRecord, Features, InputFormat, MAX_PRECURSORS, OutsideSpectra, Place,
        ReadError, Reader, Row, Source, SuppliedScan,
    },
    identify::Outcome,
    pipeline::{Feed, lock},
};

#[derive(Default)]
pub struct InputFiles<'a> {
    pub paths: &'a [PathBuf],
    /// Set to take DIA features in place of spectra.
    pub dia: Option<Method>,
    /// One for each path, or none to find the features in the MS1 scans.
    pub feature_tables: &'a [PathBuf],
    /// Whether the output points Skyline at the inputs.
    pub for_skyline: bool,
    /// Stands in for the one path, which is then only a name.
    pub supplied: Mutex<Option<Supplied>>,
    pub interrupt: Interrupt,
}

/// An input that is not opened by its path.
pub enum Supplied {
    File(File),
    Spectra(mpsc::Receiver<SuppliedScan>),
}

/// What the inputs held that has no row.
#[derive(Clone, Copy, Default)]
pub struct LeftOut {
    /// Those that were not MS2.
    pub scans: u64,
    pub outside_spectra: OutsideSpectra,
}

/// What there is to say about the inputs once they are read.
#[derive(Default)]
pub struct InputNotes {
    pub left_out: LeftOut,
    pub warnings: Vec<String>,
    /// One file's failure does not keep the others from being read.
    pub failures: Vec<String>,
    /// Whether the last failure is of the workers or the servers, and not of an input.
    pub had_outage: bool,
}

/// What travels with a spectrum: its place, and how many bytes of all the input had been read.
type Position = (Place, u64);

impl InputFiles<'_> {
    /// Hands `consume` each row, with the bytes read up to it. The only error is that of `consume`:
    /// any other is among the failures.
    pub fn sequence(
        &self,
        runner: &Runner,
        mut consume: impl FnMut(Row, u64) -> anyhow::Result<()>,
    ) -> anyhow::Result<InputNotes> {
        let mut feeder = Feeder { inputs: self, bytes_before: 0, notes: InputNotes::default() };
        let mut consumer_failed = false;
        let ended = runner.run(
            &self.interrupt,
            |feed| feeder.feed_all(feed),
            |(place, bytes_read), spectrum, outcome| {
                anyhow::ensure!(!self.interrupt.is_requested(), "the run was interrupted");
                let row = Row { place, spectrum, outcome };
                consume(row, bytes_read).inspect_err(|_| consumer_failed = true)
            },
        );
        match ended {
            Err(error) if consumer_failed => return Err(error),
            Err(error) => {
                feeder.notes.failures.push(format!("{error:#}"));
                feeder.notes.had_outage = true;
            }
            Ok(()) => {}
        }
        Ok(feeder.notes)
    }
}

struct Feeder<'a> {
    inputs: &'a InputFiles<'a>,
    bytes_before: u64,
    notes: InputNotes,
}

impl Feeder<'_> {
    fn feed_all(&mut self, feed: &mut Feed<Position>) -> anyhow::Result<()> {
        for (file, path) in self.inputs.paths.iter().enumerate() {
            let (supplied, name) = (lock(&self.inputs.supplied).take(), path.display().to_string());
            let is_supplied = supplied.is_some();
            let opened = match supplied {
                Some(Supplied::File(bytes)) => Source::new(&name, bytes).and_then(Reader::new),
                Some(Supplied::Spectra(scans)) => Ok(Reader::of_scans(scans)),
                None => formats::open(path),
            };
            let fed = opened.map_err(Into::into).and_then(|reader| match self.inputs.dia {
                Some(method) => self.feed_features(file, path, reader, method, feed),
                None => self.feed_spectra(file, path, reader, feed),
            });
            if let Err(error) = fed {
                self.notes.failures.push(error.downcast::<ReadError>()?.to_string());
            }
            if !is_supplied {
                self.bytes_before += fs::metadata(path).map_or(0, |file| file.len());
            }
        }
        Ok(())
    }

    fn feed_spectra(
        &mut self,
        file: usize,
        path: &Path,
        mut reader: Reader,
        feed: &mut Feed<Position>,
    ) -> anyhow::Result<()> {
        let (format, bytes_read) = (reader.format(), reader.bytes_read());
        let mut scheme = Scheme::default();
        let (mut index, mut over_limit) = (0, 0);
        while let Some(record) = reader.next().transpose()? {
            scheme.observe(&record.spectrum, &record.windows);
            let place =
                Place { file, format, index, position: index + reader.left_out(), feature: None };
            let tag = (place, self.bytes_before + bytes_read.get());
            over_limit += u64::from(record.has_too_many_precursors);
            match record.defect {
                None => {
                    let alternatives = record.alternatives();
                    feed.push_with_alternatives(tag, record.spectrum, alternatives)?;
                }
                Some(defect) => feed.push_answered(tag, record.spectrum, defect.into())?,
            }
            index += 1;
        }
        let InputNotes { left_out, warnings, .. } = &mut self.notes;
        left_out.scans += reader.left_out();
        left_out.outside_spectra += reader.outside_spectra();
        let name = path.display();
        if over_limit > 0 {
            warnings.push(format!(
                "{name} has {} with more than {MAX_PRECURSORS} precursors. Only the first \
                 {MAX_PRECURSORS} were tried",
                spectra(over_limit)
            ));
        }
        if self.inputs.for_skyline && format == InputFormat::Msp {
            warnings.push(format!(
                "Skyline cannot take the spectra of an .ssl from the MSP file {name}. Write an \
                 .mgf, and the .ssl from that"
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

    fn feed_features(
        &mut self,
        file: usize,
        path: &Path,
        reader: Reader,
        method: Method,
        feed: &mut Feed<Position>,
    ) -> anyhow::Result<()> {
        let mut features = match self.inputs.feature_tables.get(file) {
            Some(table) => Features::listed(table, path, reader, method)?,
            None => Features::detect(path, reader, method)?,
        };
        let (format, bytes_read) = (features.format(), features.bytes_read());
        let mut index = 0;
        for record in &mut features {
            let FeatureRecord { spectrum, defect, facts, position } = record?;
            let place = Place { file, format, index, position, feature: Some(facts) };
            let tag = (place, self.bytes_before + bytes_read.get());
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
