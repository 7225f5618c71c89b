//! Names the peaks of a spectrum after the fragments of a peptide.

use std::collections::BTreeSet;

use serde::Serialize;

use super::fragments::{self, Fragment};
use crate::chemistry::{Peptidoform, Tolerance, mass};

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct IonLabel {
    /// An index into the peaks.
    pub peak: usize,
    /// Such as `y4`, `b3-H2O`, `iF` for an immonium ion or `mPT` for an internal one.
    pub name: String,
    pub charge: u8,
    pub ppm_error: f64,
    #[serde(skip)]
    pub is_b_or_y: bool,
}

/// How near a peak must be to a fragment, for the spectra that this model reads.
pub fn labelling_tolerance(model: &str) -> Tolerance {
    if model.contains("ion-trap") { Tolerance::Dalton(0.5) } else { Tolerance::Ppm(40.0) }
}

/// The tallest peak within the tolerance. Each peak is an m/z and a height, in rising m/z.
pub(super) fn find(
    peaks: &[(f64, f32)],
    fragment: &Fragment,
    tolerance: Tolerance,
) -> Option<usize> {
    let reach = tolerance.at(fragment.mz);
    let first = peaks.partition_point(|peak| peak.0 < fragment.mz - reach);
    let near = (first..).zip(&peaks[first..]).take_while(|(_, peak)| peak.0 <= fragment.mz + reach);
    near.max_by(|(_, a), (_, b)| a.1.total_cmp(&b.1)).map(|(at, _)| at)
}

/// Every b and y ion. A peak that is neither gets the likeliest minor ion that fits it. Each peak
/// is an m/z and a height, in rising m/z.
pub fn label_ions(
    peaks: &[(f64, f32)],
    peptide: &Peptidoform,
    charge: u8,
    tolerance: Tolerance,
) -> Vec<IonLabel> {
    let main = fragments::b_and_y(peptide, charge).into_iter().map(|each| (each, true));
    let minor = fragments::minor(peptide, charge).into_iter().map(|each| (each, false));
    let mut named = BTreeSet::new();
    let label = |(fragment, is_b_or_y): (Fragment, bool)| {
        let peak = find(peaks, &fragment, tolerance)?;
        (named.insert(peak) || is_b_or_y).then(|| IonLabel {
            peak,
            name: fragment.name.to_string(),
            charge: fragment.charge,
            ppm_error: (mass::ppm_error(peaks[peak].0, fragment.mz) * 10.0).round() / 10.0,
            is_b_or_y,
        })
    };
    main.chain(minor).filter_map(label).collect()
}
