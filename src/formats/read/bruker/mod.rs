//! A Bruker timsTOF's `.d` folder. ddaPASEF gives one spectrum for each precursor, summed over its
//! frames and scans. diaPASEF gives one for each window of each frame.

mod calibration;
mod centroid;
mod frames;
mod lzf;
mod tables;

use std::{fs::File, path::Path};

use calibration::MzCalibration;
use frames::Frames;
use tables::{Conditions, Part, Tables};
use tempfile::TempPath;

use super::{
    Draft, Parser, PrecursorIon,
    cursor::Cursor,
    fault::{Fault, attempt},
};
use crate::{
    formats::{BytesRead, ReadError},
    spectrum::{Activation, Analyser, Polarity},
};

/// The files of the folder that are read.
pub(super) const TABLES_FILE: &str = "analysis.tdf";
pub(super) const FRAMES_FILE: &str = "analysis.tdf_bin";
const CONVERTER: &str = "Convert it with `msconvert run.d --mzML --combineIonMobilitySpectra`";
/// The limit for one spectrum, before centroiding.
const MAX_POINTS: usize = 16_000_000;

pub(super) struct Bruker {
    name: String,
    tables: Tables,
    frames: Frames,
    bytes_read: BytesRead,
    size: u64,
    /// The id of the last MS1 frame.
    survey_id: Option<String>,
    /// After `tables`, so that the file is closed before it is removed.
    _unpacked_tables: Option<TempPath>,
}

impl Bruker {
    pub fn open_folder(folder: &Path, bytes_read: BytesRead, size: u64) -> Result<Self, ReadError> {
        let name = folder.display().to_string();
        let frames = attempt(&name, CONVERTER, || match folder.join(FRAMES_FILE) {
            path if path.is_file() => Ok(File::open(path)?),
            _ => Err(Fault::Layout(format!("{FRAMES_FILE} is missing"))),
        })?;
        Self::open(&name, &folder.join(TABLES_FILE), frames, bytes_read, size)
    }

    /// Over the spectra, `bytes_read` rises to `size`.
    pub fn open(
        name: &str,
        tables: &Path,
        frames: File,
        bytes_read: BytesRead,
        size: u64,
    ) -> Result<Self, ReadError> {
        attempt(name, CONVERTER, || {
            let frames = Cursor::new(frames)?;
            let tables = Tables::open(tables, frames.file_length())?;
            let frames = Frames::new(frames, tables.compression);
            let (name, survey_id) = (name.into(), None);
            Ok(Self { name, tables, frames, bytes_read, size, survey_id, _unpacked_tables: None })
        })
    }

    /// Takes charge of the temporary file that holds the tables.
    pub fn removing(self, tables: TempPath) -> Self {
        // Unix lets an open file be removed, and then not even a killed process leaves it behind.
        Self { _unpacked_tables: Some(tables).filter(|_| !cfg!(unix)), ..self }
    }

    fn read_spectrum(&mut self, parts: &[Part], all_scans: bool) -> Result<Option<Draft>, Fault> {
        let Some(first) = parts.first() else { return Ok(None) };
        let within = |fault: Fault| fault.within(format_args!("frame {}", first.frame));
        let conditions = self.tables.conditions(first.frame).map_err(within)?;
        let mut draft = self.describe(first, &conditions).map_err(within)?;
        let mut ids = parts.iter().filter(|part| part.place.is_some()).map(native_id);
        draft.record.spectrum.id = ids.next().unwrap_or_else(|| native_id(first));
        draft.record.summed_ids = ids.collect();
        if first.window.is_none() {
            self.survey_id = Some(draft.record.spectrum.id.clone());
        }

        if all_scans || first.window.is_some() {
            let Conditions { mz_calibration, temperatures, .. } = conditions;
            let calibration =
                MzCalibration::read(&self.tables.connection, mz_calibration, temperatures)
                    .map_err(within)?;
            let peaks = centroid::centroid(self.points(parts)?, calibration.bin_width);
            let peaks =
                peaks.iter().map(|peak| (calibration.mz(peak.index), peak.intensity as f32));
            (draft.record.spectrum.mz, draft.record.spectrum.intensity) = peaks.unzip();
        } else if first.block.points > 0 {
            // A cut must show even if only MS1 frames are lost.
            self.frames.locate(first.block).map_err(within)?;
        }
        Ok(Some(draft))
    }

    /// All but the id and the peaks.
    fn describe(&self, first: &Part, conditions: &Conditions) -> Result<Draft, Fault> {
        let mut draft = Draft::at(0);
        draft.is_profile = Some(false);
        draft.record.ion_mobility = true;
        draft.record.spectrum.retention_time = Some(conditions.seconds);
        let acquisition = draft.acquisition();
        acquisition.level = Some(if first.window.is_some() { 2 } else { 1 });
        acquisition.analyser = Some(Analyser::TimeOfFlight);
        acquisition.polarity =
            Some(if conditions.is_negative { Polarity::Negative } else { Polarity::Positive });
        let Some((centre, width)) = first.window else { return Ok(draft) };

        let mobility_at = |scan| {
            calibration::mobility(&self.tables.connection, conditions.mobility_calibration, scan)
        };
        let (ion, mobility) = match first.precursor {
            Some(id) => {
                let precursor = self.tables.precursor(id)?;
                // Search engines that read the folder call this number the scan.
                draft.record.spectrum.scan = Some(id.to_string());
                (PrecursorIon::new(precursor.mz, precursor.charge), mobility_at(precursor.scan)?)
            }
            None => {
                let last = f64::from(first.scans.end) - 1.0;
                let ends = mobility_at(first.scans.start.into())? + mobility_at(last)?;
                (PrecursorIon::new(centre, None), ends / 2.0)
            }
        };
        draft.add_precursor(ion, Some(width));
        draft.add_window(centre - width / 2.0, centre + width / 2.0);
        draft.record.parent_id = self.survey_id.clone();
        draft.acquisition().activation = Some(Activation::Cid);
        draft.acquisition().mobility = Some(mobility);
        Ok(draft)
    }

    /// The bins and intensities of all the parts.
    fn points(&mut self, parts: &[Part]) -> Result<Vec<(u32, f32)>, Fault> {
        let mut points = Vec::new();
        for part in parts.iter().filter(|part| part.block.points > 0) {
            let within = |fault: Fault| fault.within(format_args!("frame {}", part.frame));
            let scale = self.tables.intensity_scale(part.frame).map_err(within)?;
            let more = self.frames.get(part.block).map_err(within)?.points_of(part.scans.clone());
            if points.len() + more.len() > MAX_POINTS {
                let excess = format!("a spectrum has more than the limit of {MAX_POINTS} points");
                return Err(within(Fault::Layout(excess)));
            }
            points.extend(more.iter().map(|point| (point.index, point.intensity as f32 * scale)));
        }
        Ok(points)
    }
}

impl Parser for Bruker {
    fn next_scan(&mut self, all_scans: bool) -> Result<Option<Draft>, ReadError> {
        attempt(&self.name.clone(), CONVERTER, || {
            let parts = self.tables.next_parts()?;
            self.bytes_read.set_share(self.size, self.tables.parts_taken, self.tables.parts_in_all);
            self.read_spectrum(&parts, all_scans)
        })
    }
}

/// As ProteoWizard spells it when it combines the mobility scans. It has no combined spectrum for a
/// frame without points, so such a part has the id of its first scan.
fn native_id(part: &Part) -> String {
    let (frame, start, end) = (part.frame, u64::from(part.scans.start) + 1, part.scans.end);
    match part.place {
        Some(place) => format!("merged={place} frame={frame} scanStart={start} scanEnd={end}"),
        None => format!("frame={frame} scan={start}"),
    }
}
