//! The quantities of one spectrum. Stored runs hold the names of these fields.

use serde::{Deserialize, Serialize};

/// One for each channel of the label, or none at all. `None` is a channel without a peak.
pub type Heights = Vec<Option<f32>>;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Quantities {
    /// The answers of one spectrum may differ in their charge and their monoisotopic peak.
    pub areas: Vec<PrecursorArea>,
    pub reporters: Heights,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct PrecursorArea {
    pub charge: u8,
    pub isotope_error: u8,
    pub peak: ElutionPeak,
    /// The FAIMS voltage in tenths of a volt. Each voltage has elution peaks of its own.
    pub voltage: Option<i32>,
}

/// Its times are in seconds.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct ElutionPeak {
    /// The sum of its heights in the MS1 scans.
    pub area: f64,
    pub start: f32,
    pub apex: f32,
    pub end: f32,
}

impl Quantities {
    pub fn area_of(&self, charge: u8, isotope_error: u8) -> Option<&PrecursorArea> {
        self.areas.iter().find(|it| (it.charge, it.isotope_error) == (charge, isotope_error))
    }

    pub fn reporter(&self, channel: usize) -> Option<f64> {
        self.reporters.get(channel)?.map(f64::from)
    }
}

impl PrecursorArea {
    /// For two spectra of one peptide in one file. Their m/z differ a little, and so may their
    /// traces.
    pub fn is_same_peak(&self, other: &Self) -> bool {
        let holds = |a: &ElutionPeak, b: &ElutionPeak| (a.start..=a.end).contains(&b.apex);
        (self.charge, self.voltage) == (other.charge, other.voltage)
            && (holds(&self.peak, &other.peak) || holds(&other.peak, &self.peak))
    }
}

/// A channel stays empty until it has a height.
pub fn add_heights<H: Copy, T: Copy + Default + std::ops::AddAssign + From<H>>(
    sums: &mut Vec<Option<T>>,
    heights: &[Option<H>],
) {
    sums.resize(sums.len().max(heights.len()), None);
    for (sum, height) in sums.iter_mut().zip(heights) {
        if let Some(height) = height {
            *sum.get_or_insert_default() += T::from(*height);
        }
    }
}

/// To seven digits, as sums have more than the instrument measured.
pub fn rounded(quantity: f64) -> f64 {
    format!("{quantity:.6e}").parse().unwrap_or(quantity)
}
