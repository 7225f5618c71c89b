//! The features of a DIA run as spectra, so that everything downstream treats them as any others.

use std::path::Path;

use super::{
    BytesRead, FeatureTable, InputFormat, ReadError, Reader, Record, Text,
    feature_scans::TableFeatures,
};
use crate::{
    analysis::FeatureFacts,
    dia::{Feature, FeatureFinder, Method, Peaks, RunError, Scan, Window},
    spectrum::{Defect, Spectrum},
};

const MAX_FAIMS_VOLTAGES: usize = 16;

pub struct FeatureRecord {
    pub spectrum: Spectrum,
    /// Why it cannot be sequenced.
    pub defect: Option<Defect>,
    pub facts: FeatureFacts,
    /// The position of the scan at its apex, among the file's scans.
    pub position: u64,
}

/// As with a [`Reader`], an error is the last item.
pub struct Features {
    source: Source,
    method: Method,
    format: InputFormat,
    bytes_read: BytesRead,
}

enum Source {
    Run(Box<Run>),
    Table(Box<TableFeatures<Scans>>),
    Failed,
}

impl Features {
    /// Finds them in the run's own MS1 scans.
    pub fn detect(path: &Path, reader: Reader, method: Method) -> Result<Self, ReadError> {
        let scans = Scans::new(path, reader);
        if matches!(scans.reader.format(), InputFormat::Mgf | InputFormat::Ms2 | InputFormat::Msp) {
            return Err(ReadError::new(&scans.name, None, RunError::NoSurveys));
        }
        let (format, bytes_read) = (scans.reader.format(), scans.reader.bytes_read());
        let run =
            Run { scans, finders: Vec::new(), current: 0, count: 0, ended: false, error: None };
        Ok(Self { source: Source::Run(Box::new(run)), method, format, bytes_read })
    }

    /// Takes them from DeepNovo-DIA's table, whose rows name scans of the other file.
    pub fn listed(
        table: &Path,
        path: &Path,
        reader: Reader,
        method: Method,
    ) -> Result<Self, ReadError> {
        let table = FeatureTable::read(Text::open(table)?)?;
        let scans = Scans::new(path, reader);
        let (format, bytes_read) = (scans.reader.format(), scans.reader.bytes_read());
        Ok(Self { source: Source::Table(Box::new(table.join(scans))), method, format, bytes_read })
    }

    /// The format of the file with the scans. [`Self::bytes_read`] counts that file too.
    pub fn format(&self) -> InputFormat {
        self.format
    }

    pub fn bytes_read(&self) -> BytesRead {
        self.bytes_read.clone()
    }

    /// What the user should know about the scans so far.
    pub fn warnings(&self) -> Vec<String> {
        let (scans, finders) = match &self.source {
            Source::Run(run) => (&run.scans, &run.finders[..]),
            Source::Table(table) => (table.spectra(), &[][..]),
            Source::Failed => return Vec::new(),
        };
        let ppm = finders.iter().map(|(_, finder)| finder.largest_correction()).fold(0.0, f64::max);
        let corrected = (ppm > 0.0).then(|| {
            format!(
                "MS1 disagrees with the precursors that survive in MS2, so its m/z were moved by \
                 up to {ppm:.0} ppm"
            )
        });
        scans
            .unused()
            .into_iter()
            .chain(corrected)
            .map(|warning| format!("{}: {warning}", scans.name))
            .collect()
    }
}

impl Iterator for Features {
    type Item = Result<FeatureRecord, ReadError>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = match &mut self.source {
            Source::Run(run) => run.next_feature()?.map(|feature| (feature, None)),
            Source::Table(table) => table.next()?.map(|row| (row.feature, row.defect)),
            Source::Failed => return None,
        };
        if next.is_err() && matches!(self.source, Source::Table(_)) {
            self.source = Source::Failed;
        }
        Some(next.map(|(feature, defect)| FeatureRecord {
            spectrum: feature.spectrum(self.method),
            defect: defect.map(Defect::Invalid),
            position: feature.apex_scan().map_or(0, |scan| scan.position),
            facts: FeatureFacts {
                area: feature.area,
                scans: feature.scans.iter().map(|scan| scan.name.clone()).collect(),
                used_scans: feature.used_scans(self.method).map(|scan| scan.name.clone()).collect(),
                apex_scan_id: feature.apex_scan().map(|scan| scan.id.clone()).unwrap_or_default(),
            },
        }))
    }
}

/// The sound MS1 and MS2 scans of a file, and a count of the others.
struct Scans {
    name: String,
    reader: Reader,
    count: u64,
    unusable: u64,
    first_cause: String,
}

impl Scans {
    fn new(path: &Path, reader: Reader) -> Self {
        let reader = reader.with_all_scans();
        let name = if path == "-" { "standard input".into() } else { path.display().to_string() };
        Self { name, reader, count: 0, unusable: 0, first_cause: String::new() }
    }

    fn next_record(&mut self) -> Result<Option<Record>, ReadError> {
        while let Some(record) = self.reader.next().transpose()? {
            self.count += 1;
            match record.defect {
                _ if !matches!(record.level(), 1 | 2) => {}
                _ if record.ion_mobility => {
                    return Err(self.error(Some(record.line), &RunError::IonMobility));
                }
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
        (*unusable > 0)
            .then(|| format!("{unusable} of its scans could not be used. The first: {first_cause}"))
    }

    fn error(&self, line: Option<u64>, cause: &RunError) -> ReadError {
        match (cause, self.unused()) {
            (RunError::NoSurveys | RunError::NoFragments, Some(unused)) => ReadError::new(
                &self.name,
                line,
                format!("the run lacks usable MS1 or MS2 scans: {unused}"),
            ),
            _ => ReadError::new(&self.name, line, cause),
        }
    }
}

/// The MS2 scans alone.
impl Iterator for Scans {
    type Item = Result<Spectrum, ReadError>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            match self.next_record().transpose()? {
                Ok(record) if record.level() == 1 => {}
                next => return Some(next.map(|record| record.spectrum)),
            }
        }
    }
}

struct Run {
    scans: Scans,
    /// Each FAIMS voltage passes other ions, so it is a run of its own. Most runs have only `None`.
    finders: Vec<(Option<f64>, FeatureFinder)>,
    /// The finder that took the last scan.
    current: usize,
    count: u64,
    ended: bool,
    /// Held back until the features ahead of it are out.
    error: Option<ReadError>,
}

impl Run {
    fn next_feature(&mut self) -> Option<Result<Feature, ReadError>> {
        loop {
            if let Some(feature) = self.finders.iter_mut().find_map(|(_, finder)| finder.pop()) {
                self.count += 1;
                return Some(Ok(Feature { id: format!("feature={}", self.count - 1), ..feature }));
            } else if self.ended {
                return self.error.take().map(Err);
            }
            let more = self.read_scan();
            if more != Ok(true) {
                let end =
                    self.finders.iter_mut().map(|(_, finder)| finder.end()).reduce(Result::or);
                let end = end
                    .unwrap_or(Err(RunError::NoSurveys))
                    .map_err(|cause| self.scans.error(None, &cause));
                (self.ended, self.error) = (true, more.err().or(end.err()));
            }
        }
    }

    /// False at the end of the file.
    fn read_scan(&mut self) -> Result<bool, ReadError> {
        let Some(record) = self.scans.next_record()? else { return Ok(false) };
        let line = record.line;
        self.push(record).map(|()| true).map_err(|cause| self.scans.error(Some(line), &cause))
    }

    fn push(&mut self, record: Record) -> Result<(), RunError> {
        let level = record.level();
        let Record { spectrum, windows, faims_voltage, .. } = record;
        let position = self.scans.count - 1;
        let finder = self.finder_for(faims_voltage)?;
        let peaks = Peaks::new(&spectrum.mz, &spectrum.intensity);
        let name = spectrum.scan.unwrap_or_else(|| spectrum.id.clone());
        let time = spectrum.retention_time.unwrap_or(f64::NAN);
        if level == 1 {
            return finder.push_survey(&name, time, peaks);
        }
        let windows = windows.into_iter().map(|(low, high)| Window { low, high }).collect();
        finder.push_scan(Scan { name, id: spectrum.id, position, time, windows, peaks })
    }

    /// A scan that states no voltage has that of the scan before it.
    fn finder_for(&mut self, voltage: Option<f64>) -> Result<&mut FeatureFinder, RunError> {
        if voltage.is_some() || self.finders.is_empty() {
            self.current = self
                .finders
                .iter()
                .position(|known| known.0 == voltage)
                .unwrap_or(self.finders.len());
        }
        if self.current == MAX_FAIMS_VOLTAGES {
            return Err(RunError::TooManyVoltages(MAX_FAIMS_VOLTAGES));
        } else if self.current == self.finders.len() {
            self.finders.push((voltage, FeatureFinder::default()));
        }
        Ok(&mut self.finders[self.current].1)
    }
}
