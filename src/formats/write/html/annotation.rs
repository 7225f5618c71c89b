//! A spectrum as the report draws it: its strongest peaks, and every peak that is a b or y ion of
//! the peptide.

use std::collections::BTreeMap;

use crate::{
    chemistry::{Tolerance, mass},
    identify::Peptide,
    spectrum::Spectrum,
};

pub(super) const STRONGEST_PEAKS: usize = 100;

#[derive(serde::Serialize)]
pub(super) struct Plot {
    /// Of the other peaks: the m/z in hundredths, then the height in thousandths of the tallest.
    peaks: Vec<u32>,
    ions: Vec<Ion>,
    /// How many peaks the spectrum has.
    total: usize,
}

/// An array in the page, which keeps it small: the series, the number of residues, the charge, the
/// m/z, the height in thousandths, and the error in ppm.
type Ion = (char, usize, u8, f64, u32, i32);

pub(super) fn tolerance(model: &str) -> Tolerance {
    if model.contains("ion-trap") { Tolerance::Dalton(0.5) } else { Tolerance::Ppm(40.0) }
}

pub(super) fn plot(spectrum: &Spectrum, peptide: &Peptide, tolerance: Tolerance) -> Plot {
    let mut peaks: Vec<(f64, f32)> =
        spectrum.mz.iter().copied().zip(spectrum.intensity.iter().copied()).collect();
    peaks.sort_by(|a, b| a.0.total_cmp(&b.0));
    let tallest = spectrum.intensity.iter().copied().fold(f32::MIN_POSITIVE, f32::max);
    let height = |intensity: f32| (intensity / tallest * 1000.0).round() as u32;

    let mut marked: BTreeMap<usize, Vec<Ion>> = BTreeMap::new();
    for Fragment { series, length, charge, mz: expected } in fragments(peptide) {
        let reach = tolerance.at(expected);
        let near = (0..).zip(&peaks).skip(peaks.partition_point(|peak| peak.0 < expected - reach));
        let near = near.take_while(|(_, peak)| peak.0 <= expected + reach);
        if let Some((at, &(mz, intensity))) = near.max_by(|a, b| a.1.1.total_cmp(&b.1.1)) {
            let error = mass::ppm_error(mz, expected).round() as i32;
            marked.entry(at).or_default().push((
                series,
                length,
                charge,
                (mz * 1e4).round() / 1e4,
                height(intensity),
                error,
            ));
        }
    }
    let mut others: Vec<_> = (0..)
        .zip(&peaks)
        .filter(|(at, _)| !marked.contains_key(at))
        .map(|(_, peak)| peak)
        .collect();
    others.sort_by(|a, b| b.1.total_cmp(&a.1));
    let others = others.into_iter().take(STRONGEST_PEAKS);
    Plot {
        peaks: others
            .flat_map(|&(mz, intensity)| [(mz * 100.0).round() as u32, height(intensity)])
            .collect(),
        ions: marked.into_values().flatten().collect(),
        total: peaks.len(),
    }
}

struct Fragment {
    series: char,
    length: usize,
    charge: u8,
    mz: f64,
}

/// Each b and y ion.
fn fragments(peptide: &Peptide) -> Vec<Fragment> {
    let (count, whole) = (peptide.peptidoform.residues.len(), peptide.peptidoform.mass());
    let mut fragments = Vec::new();
    let mut prefix = 0.0;
    for (length, residue) in (1..count).zip(peptide.peptidoform.residue_masses()) {
        prefix += residue;
        for charge in 1..=peptide.charge.min(2) {
            let ion = |series, length, neutral| Fragment {
                series,
                length,
                charge,
                mz: mass::mz(neutral, charge),
            };
            fragments.extend([ion('b', length, prefix), ion('y', count - length, whole - prefix)]);
        }
    }
    fragments
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn textbook_ions_are_marked_and_other_peaks_are_not() {
        // b2 of PE, y1 of K and y2 of EK
        let spectrum = Spectrum::new(
            500.0,
            vec![2],
            vec![276.1554, 147.1128, 200.0, 227.1026],
            vec![1.0, 2.0, 4.0, 1.0],
        );
        let peptide =
            Peptide { peptidoform: "PEPTLDEK".parse().unwrap(), charge: 2, ..Peptide::default() };
        let plot = plot(&spectrum, &peptide, tolerance("default"));
        assert_eq!(
            plot.ions,
            [
                ('y', 1, 1, 147.1128, 500, 0),
                ('b', 2, 1, 227.1026, 250, 0),
                ('y', 2, 1, 276.1554, 250, 0)
            ]
        );
        assert_eq!(plot.peaks, [20000, 1000]);
    }
}
