//! The features of a DIA run as records, so that everything downstream treats them as it treats spectra.

use std::path::Path;

use super::{BytesRead, InputFormat, ReadError, Reader, Record, Text};
use crate::{
    dia::{Feature, FeatureFinder, FeatureTable, Method, Peaks, RunError, Scan, TableFeatures, Window},
    spectrum::{Defect, Spectrum},
};

/// Yields one record a feature. As with a [`Reader`], an error is the last item.
pub struct Features {
    source: Source,
    method: Method,
    bytes_read: BytesRead,
}

enum Source {
    Run(Box<Run>),
    Table(Box<TableFeatures<Scans>>),
    Failed,
}

impl Features {
    /// Finds them in the run's own MS1 scans.
    pub fn detect(path: &Path, method: Method) -> Result<Self, ReadError> {
        let scans = Scans::open(path)?;
        if matches!(scans.reader.format(), InputFormat::Mgf | InputFormat::Ms2) {
            return Err(ReadError::new(&scans.name, None, RunError::NoSurveys.to_string()));
        }
        let bytes_read = scans.reader.bytes_read();
        let run = Run { scans, finder: FeatureFinder::default(), ended: false, error: None };
        Ok(Self { source: Source::Run(Box::new(run)), method, bytes_read })
    }

    /// Takes them from DeepNovo-DIA's table, whose rows name scans of the other file.
    pub fn listed(table: &Path, scans: &Path, method: Method) -> Result<Self, ReadError> {
        let text = Text::open(table)?;
        let name = text.name().to_owned();
        let table = FeatureTable::read(text).map_err(|error| ReadError::new(&name, None, error.to_string()))?;
        let scans = Scans::open(scans)?;
        let bytes_read = scans.reader.bytes_read();
        Ok(Self { source: Source::Table(Box::new(table.join(scans))), method, bytes_read })
    }

    /// Of the file with the scans.
    pub fn bytes_read(&self) -> BytesRead {
        self.bytes_read.clone()
    }

    /// A warning about the scans so far that could not be used, if there were any.
    pub fn unused_scans(&self) -> Option<String> {
        let scans = match &self.source {
            Source::Run(run) => &run.scans,
            Source::Table(table) => table.spectra(),
            Source::Failed => return None,
        };
        Some(format!("{}: {}", scans.name, scans.unused()?))
    }
}

impl Iterator for Features {
    type Item = Result<Record, ReadError>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = match &mut self.source {
            Source::Run(run) => run.next_feature()?.map(|feature| (feature, None)),
            Source::Table(table) => table.next()?.map(|row| (row.feature, row.defect)),
            Source::Failed => return None,
        };
        if next.is_err() && matches!(self.source, Source::Table(_)) {
            self.source = Source::Failed;
        }
        Some(next.map(|(feature, defect)| Record {
            spectrum: feature.spectrum(self.method),
            defect: defect.map(Defect::Invalid),
            level: 2,
            ..Record::default()
        }))
    }
}

/// The sound MS1 and MS2 scans of a file, and a count of the others.
struct Scans {
    name: String,
    reader: Reader,
    unusable: u64,
    first_cause: String,
}

impl Scans {
    fn open(path: &Path) -> Result<Self, ReadError> {
        let name = if path == Path::new("-") { "standard input".into() } else { path.display().to_string() };
        Ok(Self { name, reader: super::open(path)?.with_all_scans(), unusable: 0, first_cause: String::new() })
    }

    fn next_record(&mut self) -> Result<Option<Record>, ReadError> {
        while let Some(record) = self.reader.next().transpose()? {
            match record.defect {
                _ if !matches!(record.level, 1 | 2) => {}
                _ if record.ion_mobility => return Err(self.error(Some(record.line), &RunError::IonMobility)),
                None => return Ok(Some(record)),
                Some(Defect::Invalid(cause) | Defect::Unsupported(cause)) => {
                    self.unusable += 1;
                    if self.unusable == 1 {
                        self.first_cause = cause;
                    }
                }
            }
        }
        Ok(None)
    }

    fn unused(&self) -> Option<String> {
        let Self { unusable, first_cause, .. } = self;
        (*unusable > 0).then(|| format!("{unusable} of its scans could not be used. The first: {first_cause}"))
    }

    fn error(&self, line: Option<u64>, cause: &RunError) -> ReadError {
        match (cause, self.unused()) {
            (RunError::NoSurveys | RunError::NoFragments, Some(unused)) => {
                ReadError::new(&self.name, line, format!("the run lacks usable MS1 or MS2 scans: {unused}"))
            }
            _ => ReadError::new(&self.name, line, cause.to_string()),
        }
    }
}

/// The MS2 scans alone.
impl Iterator for Scans {
    type Item = Result<Spectrum, ReadError>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            match self.next_record().transpose()? {
                Ok(record) if record.level == 1 => {}
                next => return Some(next.map(|record| record.spectrum)),
            }
        }
    }
}

struct Run {
    scans: Scans,
    finder: FeatureFinder,
    ended: bool,
    /// Held back until the features ahead of it are out.
    error: Option<ReadError>,
}

impl Run {
    fn next_feature(&mut self) -> Option<Result<Feature, ReadError>> {
        loop {
            if let Some(feature) = self.finder.pop() {
                return Some(Ok(feature));
            } else if self.ended {
                return self.error.take().map(Err);
            }
            let more = self.read_scan();
            if more != Ok(true) {
                let end = self.finder.end().map_err(|cause| self.scans.error(None, &cause));
                (self.ended, self.error) = (true, more.err().or(end.err()));
            }
        }
    }

    /// False at the end of the file.
    fn read_scan(&mut self) -> Result<bool, ReadError> {
        let Some(Record { spectrum, level, line, windows, .. }) = self.scans.next_record()? else { return Ok(false) };
        let peaks = Peaks::new(&spectrum.mz, &spectrum.intensity);
        let (name, time) = (spectrum.scan.unwrap_or(spectrum.id), spectrum.retention_time.unwrap_or(f64::NAN));
        let pushed = if level == 1 {
            self.finder.push_survey(&name, time, peaks)
        } else {
            let windows = windows.into_iter().map(|(low, high)| Window { low, high }).collect();
            self.finder.push_scan(Scan { name, time, windows, peaks })
        };
        pushed.map(|()| true).map_err(|cause| self.scans.error(Some(line), &cause))
    }
}
