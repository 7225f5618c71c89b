//! Names the peaks of a spectrum after the fragments of a peptide.

use serde::Serialize;

use super::fragments::{Fragment, Fragments, Name};
use crate::{
    analysis::Provenance,
    chemistry::{Peptidoform, Tolerance, mass},
    spectrum::Spectrum,
};

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct IonLabel {
    /// An index into the peaks.
    pub peak: usize,
    /// Such as `y4`, `b3-H2O`, `iF` for an immonium ion or `mPT` for an internal one.
    pub name: String,
    pub charge: u8,
    pub ppm_error: f64,
}

/// A label whose name is not spelled out yet.
pub(super) struct Ion<'a> {
    pub peak: usize,
    pub name: Name<'a>,
    pub charge: u8,
    pub ppm_error: f64,
}

/// How near a peak must be to a fragment, given the search that sequenced its spectrum.
pub fn labelling_tolerance(search: Option<&Provenance>, spectrum: &Spectrum) -> Tolerance {
    let is_coarse = search.is_some_and(|search| search.is_low_resolution(spectrum));
    if is_coarse { Tolerance::Dalton(0.5) } else { Tolerance::Ppm(40.0) }
}

/// The index and the height of each peak within the tolerance. Each peak is an m/z and a height, in
/// rising m/z.
pub(super) fn peaks_near(
    peaks: &[(f64, f32)],
    mz: f64,
    tolerance: Tolerance,
) -> impl Iterator<Item = (usize, f32)> {
    let reach = tolerance.at(mz);
    let first = peaks.partition_point(|peak| peak.0 < mz - reach);
    let near = (first..).zip(&peaks[first..]).take_while(move |(_, peak)| peak.0 <= mz + reach);
    near.map(|(at, peak)| (at, peak.1))
}

pub(super) fn tallest_near(peaks: &[(f64, f32)], mz: f64, tolerance: Tolerance) -> Option<usize> {
    peaks_near(peaks, mz, tolerance).max_by(|a, b| a.1.total_cmp(&b.1)).map(|(at, _)| at)
}

/// Every b and y ion. A peak that is neither gets the likeliest minor ion that fits it.
pub(super) fn find_ions<'a>(
    peaks: &[(f64, f32)],
    fragments: &Fragments<'a>,
    tolerance: Tolerance,
) -> Vec<Ion<'a>> {
    let (mut ions, mut is_named) = (Vec::with_capacity(64), vec![false; peaks.len()]);
    let mut look_for = |Fragment { name, charge, mz }| {
        let Some(peak) = tallest_near(peaks, mz, tolerance) else { return };
        if !std::mem::replace(&mut is_named[peak], true) || name.is_b_or_y() {
            let ppm_error = (mass::ppm_error(peaks[peak].0, mz) * 10.0).round() / 10.0;
            ions.push(Ion { peak, name, charge, ppm_error });
        }
    };
    fragments.for_each_b_and_y(&mut look_for);
    fragments.for_each_minor(&mut look_for);
    ions
}

/// The names of the peaks, as the report gives them. Each peak is an m/z and a height, in rising
/// m/z.
pub fn label_ions(
    peaks: &[(f64, f32)],
    peptide: &Peptidoform,
    charge: u8,
    tolerance: Tolerance,
) -> Vec<IonLabel> {
    let spelled = |Ion { peak, name, charge, ppm_error }| IonLabel {
        peak,
        name: name.to_string(),
        charge,
        ppm_error,
    };
    find_ions(peaks, &Fragments::of(peptide, charge), tolerance).into_iter().map(spelled).collect()
}
