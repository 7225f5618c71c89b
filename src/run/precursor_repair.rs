//! `--refine`'s use of MS1 scans: the last one corrects a precursor before its search.

use std::collections::BTreeMap;

use super::other_scans::voltage_of;
use crate::{
    analysis::StatedPrecursor,
    chemistry::mass::ISOTOPE_STEP,
    dia::Peaks,
    formats::Record,
    quant::{Envelope, envelope_of},
    spectrum::Spectrum,
};

/// In seconds, longer than any cycle. A file may list all its MS1 scans first.
const MAX_AGE: f64 = 15.0;
const MAX_VOLTAGES: usize = 16;

/// The last MS1 scan at each FAIMS voltage of one file, with its time.
#[derive(Default)]
pub(super) struct LastSurveys(BTreeMap<Option<i32>, (Option<f64>, Peaks)>);

/// A precursor as MS1 shows it, and as its file states it.
pub(super) struct Repair {
    mz: f64,
    charge: i32,
    stated: StatedPrecursor,
}

impl LastSurveys {
    pub fn add(&mut self, record: &Record) {
        let scan = &record.spectrum;
        if record.level() == 1 && record.defect.is_none() && !scan.acquisition.is_ion_trap() {
            if self.0.len() >= MAX_VOLTAGES {
                self.0.clear();
            }
            let peaks = Peaks::new(&scan.mz, &scan.intensity);
            self.0.insert(voltage_of(record), (scan.retention_time, peaks));
        }
    }

    /// `None` if MS1 agrees with the file, or says nothing.
    pub fn repair(&self, record: &Record) -> Option<Repair> {
        let Spectrum { precursor_mz, charges, retention_time, .. } = &record.spectrum;
        let (time, peaks) = self.0.get(&voltage_of(record))?;
        if time.zip(*retention_time).is_some_and(|(then, now)| (now - then).abs() > MAX_AGE) {
            return None;
        }
        let Envelope { charge, isotope } = envelope_of(peaks, *precursor_mz, charges)?;
        (isotope > 0 || charges.len() != 1).then(|| Repair {
            mz: precursor_mz - f64::from(isotope) * ISOTOPE_STEP / f64::from(charge),
            charge: charge.into(),
            stated: StatedPrecursor { mz: *precursor_mz, charges: charges.clone(), isotope },
        })
    }
}

impl Repair {
    pub fn applied_to(&self, spectrum: &Spectrum) -> Spectrum {
        Spectrum { precursor_mz: self.mz, charges: vec![self.charge], ..spectrum.clone() }
    }

    /// The stated precursor, if it was the repaired one that won the row.
    pub fn replaced_in(self, winner: &Spectrum) -> Option<StatedPrecursor> {
        (winner.precursor_mz == self.mz && winner.charges == [self.charge]).then_some(self.stated)
    }
}
