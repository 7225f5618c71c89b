//! Gives the rows of a feature table the scans that they name.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{
    ReadError, Text,
    feature_table::{FeatureRow, FeatureTable, items},
};
use crate::{
    dia::{Feature, Method, Peaks, Scan},
    spectrum::Spectrum,
};

impl FeatureTable {
    /// Gives each row its scans, in the table's order. `spectra` is read only as far as needed, and
    /// a scan is held only while a later row names it.
    pub fn join<I, E>(self, spectra: I) -> TableFeatures<I::IntoIter>
    where
        I: IntoIterator<Item = Result<Spectrum, E>>,
    {
        let mut wanted: FxHashMap<String, Wanted> = FxHashMap::default();
        for name in self.rows.iter().flat_map(|row| items(&row.scan_names)) {
            wanted.entry(name.into()).or_default().uses += 1;
        }
        TableFeatures {
            rows: self.rows.into_iter(),
            spectra: spectra.into_iter(),
            position: 0,
            exhausted: false,
            wanted,
        }
    }
}

#[derive(Default)]
struct Wanted {
    uses: usize,
    scan: Option<Arc<Scan>>,
}

/// The rows of a table with their scans. An error is that of the spectra's reader.
pub struct TableFeatures<I> {
    rows: std::vec::IntoIter<FeatureRow>,
    spectra: I,
    /// How many spectra have been read.
    position: u64,
    exhausted: bool,
    wanted: FxHashMap<String, Wanted>,
}

impl<I: Iterator<Item = Result<Spectrum, E>>, E> TableFeatures<I> {
    pub fn spectra(&self) -> &I {
        &self.spectra
    }

    fn take_scan(&mut self, name: &str) -> Result<Option<Arc<Scan>>, E> {
        while !self.exhausted && self.wanted.get(name).is_some_and(|wanted| wanted.scan.is_none()) {
            let Some(spectrum) = self.spectra.next().transpose()? else {
                self.exhausted = true;
                break;
            };
            let scan = spectrum.scan.as_deref().unwrap_or_default();
            // A converter writes 101 where a table of one fraction has F1:101, and the reverse
            // happens too.
            let names = [
                scan,
                &spectrum.id,
                &format!("F1:{scan}"),
                scan.strip_prefix("F1:").unwrap_or_default(),
            ];
            for name in names {
                if let Some(wanted) =
                    self.wanted.get_mut(name).filter(|wanted| wanted.scan.is_none())
                {
                    wanted.scan = Some(Arc::new(Scan {
                        name: name.into(),
                        id: spectrum.id.clone(),
                        position: self.position,
                        time: spectrum.retention_time.unwrap_or(f64::NAN),
                        windows: Vec::new(),
                        peaks: Peaks::new(&spectrum.mz, &spectrum.intensity),
                    }));
                }
            }
            self.position += 1;
        }
        Ok(self.wanted.get_mut(name).and_then(|wanted| {
            wanted.uses -= 1;
            if wanted.uses == 0 { wanted.scan.take() } else { wanted.scan.clone() }
        }))
    }

    fn complete(&mut self, mut row: FeatureRow) -> Result<FeatureRow, E> {
        for name in items(&row.scan_names) {
            match self.take_scan(name)? {
                Some(scan) => row.feature.scans.push(scan),
                None => drop(
                    row.defect
                        .get_or_insert_with(|| format!("scan {name:.40} is not among the spectra")),
                ),
            }
        }
        let defect = row.defect.take().or_else(|| {
            align_times(&mut row.feature);
            row.feature.check().err()
        });
        Ok(FeatureRow {
            defect: defect.map(|cause| format!("line {} of the features: {cause}", row.line)),
            ..row
        })
    }
}

impl<I: Iterator<Item = Result<Spectrum, E>>, E> Iterator for TableFeatures<I> {
    type Item = Result<FeatureRow, E>;

    fn next(&mut self) -> Option<Self::Item> {
        let row = self.rows.next()?;
        Some(self.complete(row))
    }
}

/// The spectra to train on. A row that has no label or is faulty gives the reason in its place.
pub fn labelled_features<E>(
    table: Text,
    scans: impl IntoIterator<Item = Result<Spectrum, E>>,
) -> Result<impl Iterator<Item = Result<Result<Spectrum, String>, E>>, ReadError> {
    let spectrum = |row: FeatureRow| match row.defect {
        Some(defect) => Err(defect),
        None if row.feature.label.is_none() => {
            Err(format!("line {} of the features: seq is empty", row.line))
        }
        None => Ok(row.feature.spectrum(Method::Profile)),
    };
    Ok(FeatureTable::read(table)?.join(scans).map(move |row| row.map(spectrum)))
}

/// Brings the table's times, which may be minutes, onto the scans' clock. The profile has one point
/// for each scan, so it supplies the times that the scans lack or contradict.
fn align_times(feature: &mut Feature) {
    let mean = feature.scans.iter().map(|scan| scan.time).sum::<f64>() / feature.scans.len() as f64;
    if (feature.apex * 60.0 - mean).abs() < (feature.apex - mean).abs() {
        feature.apex *= 60.0;
        feature.profile.iter_mut().for_each(|point| point.0 *= 60.0);
    }
    let (first, last) = (feature.profile.first(), feature.profile.last());
    let covered = first.zip(last).is_some_and(|(first, last)| (first.0..=last.0).contains(&mean));
    if !covered && feature.profile.len() == feature.scans.len() {
        for (scan, point) in feature.scans.iter_mut().zip(&feature.profile) {
            Arc::make_mut(scan).time = point.0;
        }
    }
}
