//! What `--quantify` keeps of the MS1 and MS3 scans as a file is read, since a pipe cannot be read
//! again.

use std::{collections::BTreeMap, io};

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::{
    formats::{Record, Spool},
    quant::{Heights, IsobaricLabel, Ms3Links, Selection, SurveyScan},
};

/// The files follow each other in both spools.
pub(super) struct OtherScans {
    label: Option<&'static IsobaricLabel>,
    pub surveys: Spool<SurveyScan>,
    pub files: Spool<FileScans>,
    open: Option<OpenFile>,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct FileScans {
    /// How many are in the spool.
    pub surveys: usize,
    /// MS1 scans from an ion trap, in which ions cannot be told apart.
    pub coarse_surveys: u64,
    /// MS1 scans that are damaged, negative, without a time or out of order.
    pub faulty_surveys: u64,
    /// These two are by the index of an MS2 spectrum.
    pub voltages: BTreeMap<u64, i32>,
    pub ms3_heights: BTreeMap<u64, Heights>,
    /// MS3 scans with reporter ions whose MS2 spectrum is not in the file.
    pub orphans: u64,
}

#[derive(Default)]
struct OpenFile {
    scans: FileScans,
    links: Ms3Links,
    /// The time of the last MS1 scan at each voltage.
    latest: FxHashMap<Option<i32>, f64>,
}

/// The FAIMS voltage, in tenths of a volt.
pub(super) fn voltage_of(record: &Record) -> Option<i32> {
    record.faims_voltage.map(|volts| (volts * 10.0).round() as i32)
}

impl OtherScans {
    pub fn new(label: Option<&'static IsobaricLabel>) -> io::Result<Self> {
        Ok(Self { label, surveys: Spool::new()?, files: Spool::new()?, open: None })
    }

    pub fn start_file(&mut self) -> io::Result<()> {
        self.end_file()?;
        self.open = Some(OpenFile::default());
        Ok(())
    }

    pub fn end_file(&mut self) -> io::Result<()> {
        let Some(OpenFile { scans, links, .. }) = self.open.take() else { return Ok(()) };
        let (ms3_heights, orphans) = links.finish();
        self.files.push(&FileScans { ms3_heights, orphans, ..scans })
    }

    pub fn add_spectrum(&mut self, index: u64, record: &Record) {
        let file = self.open.get_or_insert_default();
        file.scans.voltages.extend(voltage_of(record).map(|voltage| (index, voltage)));
        if self.label.is_some() {
            let mz = ions_of(record).collect();
            file.links.add_ms2(index, Selection { id: Some(record.spectrum.id.clone()), mz });
        }
    }

    /// Takes a scan of any level but MS2.
    pub fn add_scan(&mut self, record: Record) -> io::Result<()> {
        let file = self.open.get_or_insert_default();
        match (record.level(), self.label) {
            (1, _) if record.spectrum.acquisition.is_ion_trap() => file.scans.coarse_surveys += 1,
            (1, _) => match file.survey(record) {
                Some(survey) => {
                    self.surveys.push(&survey)?;
                    file.scans.surveys += 1;
                }
                None => file.scans.faulty_surveys += 1,
            },
            (3, Some(label)) if record.defect.is_none() => {
                // Without a scan filter, the ion of MS1 is listed among the fragments.
                let mz = record.filter_mz.map_or_else(|| ions_of(&record).collect(), |mz| vec![mz]);
                let heights = label.heights(&record.spectrum);
                file.links.add_ms3(Selection { id: record.parent_id, mz }, heights);
            }
            _ => {}
        }
        Ok(())
    }
}

impl OpenFile {
    fn survey(&mut self, record: Record) -> Option<SurveyScan> {
        let (voltage, is_sound) = (voltage_of(&record), record.defect.is_none());
        let time = record.spectrum.retention_time.filter(|time| is_sound && time.is_finite())?;
        let latest = self.latest.entry(voltage).or_insert(time);
        *latest = Some(time).filter(|time| *time >= *latest)?;
        let (mz, intensity) = (record.spectrum.mz, record.spectrum.intensity);
        Some(SurveyScan { time, voltage, mz, intensity })
    }
}

/// Every m/z that the scan gives for what it isolated.
fn ions_of(record: &Record) -> impl Iterator<Item = f64> {
    let centres = record.windows.iter().take(32).map(|(low, high)| (low + high) / 2.0);
    let listed = record.other_precursors.iter().map(|ion| ion.mz);
    [record.spectrum.precursor_mz].into_iter().chain(record.filter_mz).chain(listed).chain(centres)
}
