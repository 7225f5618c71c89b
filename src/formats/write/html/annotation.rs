//! A spectrum as the report draws it: every peak that is a b or y ion, the strongest of the others,
//! and their names. A novel peptide's spectrum is named a second time, by its database rival.

use std::collections::BTreeSet;

use serde::{Serialize, Serializer};

use crate::{
    chemistry::{Peptidoform, Tolerance},
    formats::write::{
        fragments::{self, Fragment},
        ion_labels::{IonLabel, find, label_ions},
    },
    identify::Peptide,
    spectrum::Spectrum,
};

pub(super) const STRONGEST_PEAKS: usize = 100;

#[derive(Serialize)]
pub(super) struct Plot {
    /// Two numbers a peak: the step in m/z from the one before, in ten-thousandths, then the height
    /// in thousandths of the tallest.
    peaks: Vec<i64>,
    ions: Vec<Ion>,
    /// How many peaks the spectrum has.
    total: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    rival: Option<Rival>,
}

/// The best database explanation of a novel peptide's spectrum.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Rival {
    peptidoform: String,
    /// Its mass less the novel peptide's.
    mass_difference: f64,
    ions: Vec<Ion>,
}

struct Ion {
    label: IonLabel,
    /// A b or y ion, on a peak that is no b or y ion of the other peptide.
    is_deciding: bool,
}

/// As an array, which keeps the page small. A last `true` marks a deciding ion.
impl Serialize for Ion {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let Self { label: IonLabel { peak, name, charge, ppm_error, .. }, is_deciding } = self;
        if *is_deciding {
            (peak, name, charge, ppm_error, true).serialize(out)
        } else {
            (peak, name, charge, ppm_error).serialize(out)
        }
    }
}

pub(super) fn plot(spectrum: &Spectrum, peptide: &Peptide, tolerance: Tolerance) -> Plot {
    let novel = peptide.database.as_ref().and_then(|found| found.novel.as_ref());
    let rival = novel.filter(|_| peptide.is_novel()).and_then(|novel| novel.rival.as_ref());
    let own = &peptide.peptidoform;

    let mut peaks = Peaks::new(spectrum, tolerance);
    let total = peaks.by_mz.len();
    let explanations = [own].into_iter().chain(rival);
    peaks.keep_drawn(explanations.flat_map(|each| fragments::b_and_y(each, peptide.charge)));
    Plot {
        peaks: peaks.encoded(),
        ions: peaks.ions(own, rival, peptide.charge),
        total,
        rival: rival.map(|rival| Rival {
            peptidoform: rival.to_string(),
            mass_difference: ((rival.mass() - own.mass()) * 1e4).round() / 1e4,
            ions: peaks.ions(rival, Some(own), peptide.charge),
        }),
    }
}

struct Peaks {
    /// Each an m/z and a height.
    by_mz: Vec<(f64, f32)>,
    tolerance: Tolerance,
}

impl Peaks {
    fn new(spectrum: &Spectrum, tolerance: Tolerance) -> Self {
        let mut by_mz: Vec<_> =
            spectrum.mz.iter().copied().zip(spectrum.intensity.iter().copied()).collect();
        by_mz.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self { by_mz, tolerance }
    }

    /// Keeps the peaks of these fragments, and the strongest of the others.
    fn keep_drawn<'a>(&mut self, fragments: impl Iterator<Item = Fragment<'a>>) {
        let mut kept: BTreeSet<usize> =
            fragments.filter_map(|fragment| find(&self.by_mz, &fragment, self.tolerance)).collect();
        let mut others: Vec<_> =
            self.by_mz.iter().enumerate().filter(|(at, _)| !kept.contains(at)).collect();
        others.sort_by(|(_, a), (_, b)| b.1.total_cmp(&a.1));
        kept.extend(others.into_iter().take(STRONGEST_PEAKS).map(|(at, _)| at));
        self.by_mz = kept.into_iter().filter_map(|at| self.by_mz.get(at).copied()).collect();
    }

    fn encoded(&self) -> Vec<i64> {
        let tallest = self.by_mz.iter().fold(f32::MIN_POSITIVE, |top, peak| top.max(peak.1));
        let mut previous = 0.0;
        let numbers = |&(mz, height): &(f64, f32)| {
            let position = (mz * 1e4).round();
            let step = position - std::mem::replace(&mut previous, position);
            [step as i64, (height / tallest * 1000.0).round() as i64]
        };
        self.by_mz.iter().flat_map(numbers).collect()
    }

    fn ions(&self, peptide: &Peptidoform, other: Option<&Peptidoform>, charge: u8) -> Vec<Ion> {
        let opposing = other.map(|other| fragments::b_and_y(other, charge));
        let ion = |label: IonLabel| {
            let mz = self.by_mz[label.peak].0;
            let fits = |other: &Fragment| (mz - other.mz).abs() <= self.tolerance.at(other.mz);
            let decides = opposing.as_ref().is_some_and(|opposing| !opposing.iter().any(fits));
            Ion { is_deciding: label.is_b_or_y && decides, label }
        };
        label_ions(&self.by_mz, peptide, charge, self.tolerance).into_iter().map(ion).collect()
    }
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
        let plot = plot(&spectrum, &peptide, Tolerance::Ppm(40.0));
        let ions: Vec<_> =
            plot.ions.iter().map(|ion| (ion.label.name.as_str(), ion.label.peak)).collect();
        assert_eq!(ions, [("b2", 2), ("y2", 3), ("y1", 0)]);
        assert_eq!(plot.peaks, [1_471_128, 500, 528_872, 1000, 271_026, 250, 490_528, 250]);
    }
}
