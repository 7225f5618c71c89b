//! The elution peaks of a file's identified precursors, in one pass over its MS1 scans.
//!
//! Only the traces of the precursors near the present time are held, and never the scans.

use std::collections::{BTreeMap, VecDeque};

use serde::{Deserialize, Serialize};

use super::{
    isotopes::{expected_heights, shifted},
    quantities::{ElutionPeak, rounded},
};
use crate::dia::{
    Peaks,
    trace::{Survey, Trace},
};

/// How far a trace is followed on either side of its spectrum, in seconds.
const HORIZON: f64 = 120.0;
/// A scan this soon after the last is passed over, which bounds the length of a trace.
const MIN_INTERVAL: f64 = 0.2;
const ISOTOPES: usize = 3;
/// An isotope peak counts up to this multiple of its expected height. The rest is another ion.
const MAX_EXCESS: f64 = 2.0;
/// A trace is bridged over this many scans without the ion, or over this many seconds.
const MAX_GAP: (usize, f64) = (2, 4.0);
/// Two maxima are two peaks if the trace between them falls under this share of the lower one.
const VALLEY: f32 = 0.5;

/// An MS1 scan.
#[derive(Serialize, Deserialize)]
pub struct SurveyScan {
    /// In seconds.
    pub time: f64,
    pub voltage: Option<i32>,
    pub mz: Vec<f64>,
    pub intensity: Vec<f32>,
}

/// A precursor whose area is wanted.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Ion {
    /// The m/z of the monoisotopic peak.
    pub mz: f64,
    pub charge: u8,
    /// When it was fragmented, in seconds.
    pub time: f64,
    pub voltage: Option<i32>,
}

pub struct AreaFinder<'a> {
    ions: &'a [Ion],
    by_voltage: BTreeMap<Option<i32>, Series>,
    peaks: Vec<Option<ElutionPeak>>,
}

/// The scans and the ions of one FAIMS voltage.
#[derive(Default)]
struct Series {
    times: Vec<f64>,
    last_peaks: Peaks,
    /// Indices of ions, the latest first.
    waiting: Vec<usize>,
    open: VecDeque<OpenTrace>,
}

struct OpenTrace {
    ion: usize,
    /// The index of its first scan.
    first: usize,
    heights: Vec<f32>,
    /// Whether it has passed its spectrum and faded, so that later scans cannot belong to it.
    is_over: bool,
}

impl<'a> AreaFinder<'a> {
    pub fn new(ions: &'a [Ion]) -> Self {
        let mut order: Vec<usize> = (0..ions.len()).collect();
        order.sort_by(|&a, &b| ions[b].time.total_cmp(&ions[a].time));
        let mut by_voltage = BTreeMap::<_, Series>::new();
        for at in order {
            by_voltage.entry(ions[at].voltage).or_default().waiting.push(at);
        }
        Self { ions, by_voltage, peaks: vec![None; ions.len()] }
    }

    /// Takes the scans in time order.
    pub fn push(&mut self, scan: &SurveyScan) {
        let (ions, time) = (self.ions, scan.time);
        let Some(series) = self.by_voltage.get_mut(&scan.voltage) else { return };
        if series.times.last().is_some_and(|last| time < last + MIN_INTERVAL) {
            return;
        }
        while let Some(ion) = series.waiting.pop_if(|at| ions[*at].time - HORIZON <= time) {
            let first = series.times.len();
            series.open.push_back(OpenTrace { ion, first, heights: Vec::new(), is_over: false });
        }
        while let Some(trace) = series.open.pop_front_if(|it| ions[it.ion].time + HORIZON < time) {
            self.peaks[trace.ion] = trace.peak(&ions[trace.ion], &series.times);
        }
        let mut survey = Survey::new(time, Peaks::new(&scan.mz, &scan.intensity));
        survey.fit_tolerance(&series.last_peaks);
        series.times.push(time);
        for trace in series.open.iter_mut().filter(|trace| !trace.is_over) {
            trace.extend(&ions[trace.ion], &survey, &series.times);
        }
        series.last_peaks = survey.peaks;
    }

    /// One for each ion. `None` if the scans around its spectrum do not show it.
    pub fn finish(mut self) -> Vec<Option<ElutionPeak>> {
        for Series { times, open, .. } in self.by_voltage.values() {
            for trace in open {
                self.peaks[trace.ion] = trace.peak(&self.ions[trace.ion], times);
            }
        }
        self.peaks
    }
}

impl OpenTrace {
    fn extend(&mut self, ion: &Ion, survey: &Survey, times: &[f64]) {
        let height = envelope_height(ion, survey);
        self.heights.push(height);
        if height == 0.0 && survey.time > ion.time {
            let times = &times[self.first..];
            let is_anchor = |at: &usize| self.heights[*at] > 0.0 || times[*at] <= ion.time;
            let last = (0..times.len()).rev().find(is_anchor).unwrap_or(0);
            self.is_over = !is_bridged(times, last, times.len() - 1);
        }
    }

    fn peak(&self, ion: &Ion, times: &[f64]) -> Option<ElutionPeak> {
        let times = times.get(self.first..self.first + self.heights.len())?;
        let after = times.partition_point(|&time| time <= ion.time);
        let distance = |at: &usize| (times[*at] - ion.time).abs();
        let is_near = |at: &usize| {
            (after.saturating_sub(MAX_GAP.0)..after + MAX_GAP.0).contains(at)
                || distance(at) <= MAX_GAP.1
        };
        let sightings = (0..times.len()).filter(|&at| self.heights[at] > 0.0);
        let start = sightings.filter(is_near).min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        let trace = Trace::holding(&self.heights, bridged(&self.heights, times), start, VALLEY);
        // OpenMS and biosaur2 also add up the scans, and do not weigh them by their spacing.
        let heights = trace.intensities[trace.extent.clone()].iter();
        let area = rounded(heights.map(|&height| f64::from(height)).sum());
        let [start, apex, end] =
            [trace.extent.start, trace.apex, trace.extent.end - 1].map(|at| times[at] as f32);
        area.is_normal().then_some(ElutionPeak { area, start, apex, end })
    }
}

/// The sum of the first isotope peaks, or 0 without the monoisotopic one.
fn envelope_height(ion: &Ion, survey: &Survey) -> f32 {
    let Some(first) = survey.find(ion.mz) else { return 0.0 };
    let expected = expected_heights::<ISOTOPES>(ion.mz, ion.charge);
    let heavier = (1..).zip(&expected[1..]).map_while(|(isotope, share)| {
        let peak = survey.find(shifted(first.mz, ion.charge, isotope))?;
        Some(peak.intensity.min(first.intensity * (MAX_EXCESS * share) as f32))
    });
    first.intensity + heavier.sum::<f32>()
}

fn is_bridged(times: &[f64], before: usize, after: usize) -> bool {
    after - before <= MAX_GAP.0 + 1 || times[after] - times[before] <= MAX_GAP.1
}

/// A weak ion drops out of some scans, and a scan of a part of the m/z range may not cover it.
fn bridged(heights: &[f32], times: &[f64]) -> Vec<f32> {
    let (mut filled, mut last) = (heights.to_vec(), None);
    for after in (0..heights.len()).filter(|&at| heights[at] > 0.0) {
        if let Some(before) = last.replace(after).filter(|&it| is_bridged(times, it, after)) {
            filled[before + 1..after].fill(heights[before].min(heights[after]));
        }
    }
    filled
}
