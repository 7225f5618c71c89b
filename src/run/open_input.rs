//! Feeds the spectra or the DIA features of one input, and notes what it left out.

use std::path::{Path, PathBuf};

use indicatif::HumanCount;

use super::{
    other_scans::OtherScans,
    precursor_repair::{LastSurveys, Repair},
};
use crate::{
    analysis::{FileNotes, LeftOut, Place},
    dia::{Method, Scheme},
    formats::{FeatureRecord, Features, MAX_PRECURSORS, OutsideSpectra, ReadError, Reader, Record},
    identify::Outcome,
    pipeline::{Feed, RunError, footprint},
    spectrum::Spectrum,
};

/// The spectra of an upload may take this many times its size, or `max_upload_bytes` if that is
/// more. A peak takes 12 bytes, and no format packs one into less than about 2.
pub(super) const MAX_UPLOAD_EXPANSION: u64 = 20;
/// About what a row takes beside its spectrum, so that empty spectra count too.
const ROW_BYTES: usize = 256;

/// What travels with a spectrum: its place, how many bytes of all the input had been read, and any
/// repair of its precursor.
pub(super) type Position = (Place, u64, Option<Repair>);

/// The file that is being read.
pub(super) struct OpenInput<'a> {
    pub file: usize,
    pub path: &'a Path,
    pub bytes_before: u64,
    /// The bytes that its further spectra may take.
    pub room: u64,
    pub notes: &'a mut FileNotes,
    pub other_scans: Option<&'a mut OtherScans>,
    pub surveys: Option<LastSurveys>,
}

impl OpenInput<'_> {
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

    pub fn feed_spectra(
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

    pub fn feed_features(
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
