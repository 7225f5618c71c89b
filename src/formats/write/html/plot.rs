//! A spectrum as the report draws it: every peak that is a b or y ion of one of its answers, the
//! strongest of the others, and their names by each answer.

use serde::{Serialize, Serializer};

use super::answers::Answers;
use crate::{
    analysis::{AnalysedRow, Run},
    chemistry::Tolerance,
    formats::write::{
        fragments::{Fragments, Name},
        ion_labels::{Ion, find_ions, labelling_tolerance, peaks_near, tallest_near},
    },
};

pub(super) const STRONGEST_PEAKS: usize = 100;

/// What a plot is made from.
pub(super) struct PlotSource {
    /// Each an m/z and a height.
    peaks: Vec<(f64, f32)>,
    tolerance: Tolerance,
    answers: Answers,
}

#[derive(Serialize)]
struct Plot<'a> {
    /// Two numbers a peak: the step in m/z from the one before, in ten-thousandths, then the height
    /// in thousandths of the tallest.
    peaks: Vec<i64>,
    /// How many peaks the spectrum has.
    total: usize,
    tolerance: String,
    explanations: Vec<Annotation<'a>>,
    #[serde(flatten)]
    answers: &'a Answers,
}

#[derive(Serialize)]
struct Annotation<'a> {
    ions: Vec<PageIon<'a>>,
    /// Peaks that fit a b or y ion, but lost its name to a taller one. They decide nothing against
    /// this peptide.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    near: Vec<usize>,
}

/// An array, which keeps the page small: the peak, the name, the charge and the error in tenths of
/// a ppm.
#[derive(Serialize)]
struct PageIon<'a>(usize, #[serde(serialize_with = "spelled")] Name<'a>, u8, i32);

fn spelled<S: Serializer>(name: &Name, out: S) -> Result<S::Ok, S::Error> {
    out.collect_str(name)
}

impl PlotSource {
    /// `None` for a row without a peptide.
    pub fn of(run: &Run, row: &AnalysedRow) -> Option<Self> {
        let (search, spectrum) = (run.search_of(row.place.file), &row.spectrum);
        Some(Self {
            answers: Answers::of(row, search.map(|it| &it.search))?,
            tolerance: labelling_tolerance(search, &row.spectrum),
            peaks: spectrum.mz.iter().copied().zip(spectrum.intensity.iter().copied()).collect(),
        })
    }

    /// About how much memory it holds.
    pub fn bytes(&self) -> usize {
        let peptides = self.answers.explanations.iter().map(|it| size_of_val(&it.0.residues[..]));
        size_of_val(&self.peaks[..]) + peptides.sum::<usize>()
    }

    pub fn json(&mut self) -> serde_json::Result<String> {
        let Self { peaks, tolerance, answers } = self;
        let fragments: Vec<_> = answers
            .explanations
            .iter()
            .map(|(form, charge)| Fragments::of(form, *charge))
            .collect();
        if !peaks.is_sorted_by(|a, b| a.0 <= b.0) {
            peaks.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        let drawn = drawn_peaks(peaks, &fragments, *tolerance);
        serde_json::to_string(&Plot {
            peaks: encoded(&drawn),
            total: peaks.len(),
            tolerance: tolerance.to_string(),
            explanations: fragments.iter().map(|it| annotate(&drawn, it, *tolerance)).collect(),
            answers,
        })
    }
}

/// The b and y ions of any of these peptides, and the strongest of the other peaks.
fn drawn_peaks(
    peaks: &[(f64, f32)],
    peptides: &[Fragments],
    tolerance: Tolerance,
) -> Vec<(f64, f32)> {
    if peaks.len() <= STRONGEST_PEAKS {
        return peaks.to_vec();
    }
    let mut is_drawn = vec![false; peaks.len()];
    for fragments in peptides {
        fragments.for_each_b_and_y(|fragment| {
            if let Some(peak) = tallest_near(peaks, fragment.mz, tolerance) {
                is_drawn[peak] = true;
            }
        });
    }
    let mut others = Vec::with_capacity(peaks.len());
    others.extend((0..peaks.len()).filter(|&at| !is_drawn[at]).map(|at| (peaks[at].1, at)));
    if others.len() > STRONGEST_PEAKS {
        others.select_nth_unstable_by(STRONGEST_PEAKS, |a, b| {
            b.0.total_cmp(&a.0).then(a.1.cmp(&b.1))
        });
    }
    others.iter().take(STRONGEST_PEAKS).for_each(|&(_, at)| is_drawn[at] = true);
    peaks.iter().zip(is_drawn).filter_map(|(&peak, is_drawn)| is_drawn.then_some(peak)).collect()
}

fn encoded(peaks: &[(f64, f32)]) -> Vec<i64> {
    let tallest = peaks.iter().fold(f32::MIN_POSITIVE, |top, peak| top.max(peak.1));
    let mut previous = 0.0;
    let numbers = |&(mz, height): &(f64, f32)| {
        let position = (mz * 1e4).round();
        let step = position - std::mem::replace(&mut previous, position);
        [step as i64, (height / tallest * 1000.0).round() as i64]
    };
    peaks.iter().flat_map(numbers).collect()
}

fn annotate<'a>(
    peaks: &[(f64, f32)],
    fragments: &Fragments<'a>,
    tolerance: Tolerance,
) -> Annotation<'a> {
    let ions = find_ions(peaks, fragments, tolerance);
    let mut is_b_or_y = vec![false; peaks.len()];
    ions.iter().filter(|ion| ion.name.is_b_or_y()).for_each(|ion| is_b_or_y[ion.peak] = true);
    let mut near = Vec::new();
    fragments.for_each_b_and_y(|fragment| {
        let fitting = peaks_near(peaks, fragment.mz, tolerance).map(|(at, _)| at);
        near.extend(fitting.filter(|&at| !is_b_or_y[at]));
    });
    let for_page = |Ion { peak, name, charge, ppm_error }| {
        PageIon(peak, name, charge, (ppm_error * 10.0).round() as i32)
    };
    Annotation { ions: ions.into_iter().map(for_page).collect(), near }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn textbook_ions_are_marked_and_other_peaks_are_not() {
        // y1 of K, b2 of PE, and y2 of EK with a weaker peak beside it
        let peaks =
            [(147.1128, 2.0), (200.0, 4.0), (227.1026, 1.0), (276.1554, 1.0), (276.16, 0.5)];
        let peptide = "PEPTLDEK".parse().unwrap();
        let found = annotate(&peaks, &Fragments::of(&peptide, 2), Tolerance::Ppm(40.0));
        let ions: Vec<_> = found.ions.iter().map(|ion| format!("{} {}", ion.1, ion.0)).collect();
        assert_eq!(ions, ["b2 2", "y2 3", "y1 0"]);
        assert_eq!(found.near, [4]);
        assert_eq!(encoded(&peaks[..3]), [1_471_128, 500, 528_872, 1000, 271_026, 250]);
    }
}
