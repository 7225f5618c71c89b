//! A precursor's elution peak together with the scans that fragmented it.

use std::sync::Arc;

use super::{
    Method, Scan,
    fragments::{MIDDLE, SCANS, Stack},
};
use crate::spectrum::Spectrum;

/// The limit on the scans and on the profile points of a feature that a caller gives.
pub const MAX_FEATURE_SCANS: usize = 2_000;
/// In seconds. A DIA cycle takes a few, so a farther apex is in other units or of another feature.
const MAX_APEX_DISTANCE: f64 = 30.0;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Feature {
    pub id: String,
    /// The m/z of the monoisotopic peak.
    pub precursor_mz: f64,
    /// Several where no isotope peak shows the charge. Empty when unknown.
    pub charges: Vec<i32>,
    /// In seconds.
    pub apex: f64,
    pub area: f64,
    /// The precursor's intensity against seconds, in time order.
    pub profile: Vec<(f64, f32)>,
    /// In time order.
    pub scans: Vec<Arc<Scan>>,
    /// The known peptide, as the input spells it.
    pub label: Option<String>,
}

impl Feature {
    /// Puts a caller's scans and profile in time order, and says if anything is wrong with them.
    pub fn check(&mut self) -> Result<(), String> {
        self.scans.sort_by(|a, b| a.time.total_cmp(&b.time));
        self.profile.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut times =
            self.scans.iter().map(|scan| scan.time).chain(self.profile.iter().map(|point| point.0));
        if self.scans.is_empty() {
            Err("the feature has no scans".into())
        } else if self.scans.len().max(self.profile.len()) > MAX_FEATURE_SCANS {
            Err(format!(
                "the feature is above the limit of {MAX_FEATURE_SCANS} scans or profile points"
            ))
        } else if !(self.apex.is_finite() && times.all(f64::is_finite)) {
            Err("a time of the feature is not a number".into())
        } else if !self.profile.iter().all(|point| point.1.is_finite() && point.1 >= 0.0) {
            Err("an intensity of the profile is not a number of 0 or more".into())
        } else if let Some(Scan { time, .. }) =
            self.apex_scan().filter(|scan| (scan.time - self.apex).abs() > MAX_APEX_DISTANCE)
        {
            Err(format!(
                "the apex at {:.1} s is over {MAX_APEX_DISTANCE} s from the nearest scan, at \
                 {time:.1} s",
                self.apex
            ))
        } else {
            Ok(())
        }
    }

    /// The spectrum to sequence, from the scan nearest the apex and the two on either side.
    pub fn spectrum(&self, method: Method) -> Spectrum {
        let middle = self.middle();
        let scans: [_; SCANS] =
            std::array::from_fn(|slot| self.scans.get((middle + slot).checked_sub(MIDDLE)?));
        let stack = Stack {
            scans: scans.map(|scan| scan.map(|scan| &scan.peaks)),
            precursor: scans.map(|scan| scan.map_or(0.0, |scan| self.intensity_at(scan.time))),
        };
        Spectrum {
            id: self.id.clone(),
            scan: scans[MIDDLE].map(|scan| scan.name.clone()),
            retention_time: Some(self.apex).filter(|apex| apex.is_finite()),
            precursor_mz: self.precursor_mz,
            charges: self.charges.clone(),
            label: self.label.clone(),
            ..stack.spectrum(method)
        }
    }

    /// The scan nearest the apex.
    pub fn apex_scan(&self) -> Option<&Scan> {
        self.scans.get(self.middle()).map(Arc::as_ref)
    }

    /// The scans that [`Self::spectrum`] reads.
    pub fn used_scans(&self, method: Method) -> impl Iterator<Item = &Scan> {
        let (middle, reach) = (self.middle(), if method == Method::Apex { 0 } else { MIDDLE });
        self.scans
            .iter()
            .take(middle + reach + 1)
            .skip(middle.saturating_sub(reach))
            .map(Arc::as_ref)
    }

    fn middle(&self) -> usize {
        let distance = |scan: &Scan| (scan.time - self.apex).abs();
        let nearest =
            self.scans.iter().enumerate().min_by(|a, b| distance(a.1).total_cmp(&distance(b.1)));
        nearest.map_or(0, |(place, _)| place)
    }

    /// Interpolates, as MS2 scans fall between the MS1 scans.
    fn intensity_at(&self, time: f64) -> f32 {
        let (before, after) =
            self.profile.split_at(self.profile.partition_point(|point| point.0 < time));
        match (before.last(), after.first()) {
            (Some(a), Some(b)) => a.1 + (b.1 - a.1) * ((time - a.0) / (b.0 - a.0)) as f32,
            (Some(edge), None) | (None, Some(edge)) => edge.1,
            (None, None) => 0.0,
        }
    }
}
