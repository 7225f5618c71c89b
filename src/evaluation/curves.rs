//! Precision, recall and calibration of predictions that each carry a confidence.

use serde::Serialize;

const CURVE_POINTS: usize = 100;
const CALIBRATION_BINS: usize = 10;

/// A prediction of `size` items, of which `right` are right.
#[derive(Clone, Copy, Debug)]
pub struct Call {
    pub confidence: f32,
    pub right: u16,
    pub size: u16,
}

impl Call {
    pub fn single(confidence: f32, is_right: bool) -> Self {
        Self { confidence, right: is_right.into(), size: 1 }
    }
}

/// What is reached by keeping the predictions at or above a cut-off.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Point {
    pub cut_off: f32,
    pub kept: usize,
    pub precision: f64,
    pub recall: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct CalibrationBin {
    pub count: u64,
    pub mean_confidence: f64,
    pub accuracy: f64,
}

/// One point for each distinct confidence, from the highest down.
pub struct Curve(Vec<Point>);

impl Curve {
    pub fn new(calls: &[Call], labelled: u64) -> Self {
        let mut calls = calls.to_vec();
        calls.sort_by(|a, b| b.confidence.total_cmp(&a.confidence));
        let (mut kept, mut right, mut size) = (0, 0, 0);
        let point = |tied: &[Call]| {
            kept += tied.len();
            right += tied.iter().map(|call| u64::from(call.right)).sum::<u64>();
            size += tied.iter().map(|call| u64::from(call.size)).sum::<u64>();
            Point {
                cut_off: tied[0].confidence,
                kept,
                precision: share(right, size),
                recall: share(right, labelled),
            }
        };
        Self(calls.chunk_by(|a, b| a.confidence == b.confidence).map(point).collect())
    }

    /// With no cut-off.
    pub fn precision(&self) -> f64 {
        self.0.last().map_or(0.0, |point| point.precision)
    }

    /// With no cut-off.
    pub fn recall(&self) -> f64 {
        self.0.last().map_or(0.0, |point| point.recall)
    }

    /// The lowest cut-off that holds this precision.
    pub fn at_precision(&self, precision: f64) -> Option<Point> {
        self.0.iter().rfind(|point| point.precision >= precision).copied()
    }

    /// The area under the curve.
    pub fn average_precision(&self) -> f64 {
        let before = [0.0].into_iter().chain(self.0.iter().map(|point| point.recall));
        self.0
            .iter()
            .zip(before)
            .fold(0.0, |area, (point, before)| area + point.precision * (point.recall - before))
    }

    /// Enough points for a plot, the last among them.
    pub fn thinned(&self) -> Vec<Point> {
        let step = self.0.len().div_ceil(CURVE_POINTS).max(1);
        self.0.chunks(step).filter_map(|chunk| chunk.last().copied()).collect()
    }
}

/// Sorts the predictions into ten bins of equal width, and leaves out the empty bins.
pub fn calibration(calls: &[Call]) -> Vec<CalibrationBin> {
    let mut sums = [(0, 0.0, 0); CALIBRATION_BINS];
    for call in calls {
        let bin = &mut sums
            [((call.confidence * CALIBRATION_BINS as f32) as usize).min(CALIBRATION_BINS - 1)];
        *bin = (bin.0 + 1, bin.1 + f64::from(call.confidence), bin.2 + u64::from(call.right));
    }
    let bin = |(count, confidence, right): (u64, f64, u64)| CalibrationBin {
        count,
        mean_confidence: confidence / count as f64,
        accuracy: share(right, count),
    };
    sums.into_iter().filter(|sums| sums.0 > 0).map(bin).collect()
}

/// The expected calibration error.
pub fn calibration_error(bins: &[CalibrationBin]) -> f64 {
    let excess = bins
        .iter()
        .fold(0.0, |sum, bin| sum + bin.count as f64 * (bin.mean_confidence - bin.accuracy).abs());
    excess / bins.iter().map(|bin| bin.count).sum::<u64>().max(1) as f64
}

/// 0 of nothing is 0.
pub fn share(part: u64, whole: u64) -> f64 {
    part as f64 / whole.max(1) as f64
}
