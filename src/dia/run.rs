//! Finds the features of a run in one pass, holding only the scans of the last minute.

use std::{collections::VecDeque, sync::Arc};

use super::{
    Feature, Peaks, Scan,
    calibration::{Calibration, Curve},
    envelope,
    fragments::MIDDLE,
    trace::{Survey, Trace},
};

/// How far an elution peak is followed on either side of its apex, in seconds.
const HORIZON: f64 = 30.0;
/// Also in surveys, which bounds the work for each ion however fast they come.
const HORIZON_SURVEYS: usize = 100;
/// MS1 scans this close with no MS2 scan between them are one cycle's, as in BoxCar or a wide and a
/// narrow scan.
const SAME_CYCLE_SECONDS: f64 = 1.0;
/// Rounded times may step back a little.
const TIME_SLACK: f64 = 1.0;
/// Ten times what the fastest instruments record in twice the horizon.
const MAX_HELD_SCANS: usize = 200_000;
const MAX_HELD_PEAKS: usize = 100_000_000;

/// Why a run cannot be treated as DIA.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum RunError {
    #[error(
        "the run has no MS1 scans, in which --dia finds the precursors; convert it with them, or \
         give --features"
    )]
    NoSurveys,
    #[error("the run has no MS2 scans")]
    NoFragments,
    #[error("the run has ion mobility, as in diaPASEF, which --dia does not support")]
    IonMobility,
    #[error("the run is above the limit of {0} FAIMS voltages")]
    TooManyVoltages(usize),
    #[error("scan {0} states no isolation window, so its precursors are unknown")]
    NoWindow(String),
    #[error("scan {0} has no retention time, which --dia needs")]
    NoTime(String),
    #[error("scan {0} was recorded before the scan ahead of it; sort the run by retention time")]
    OutOfOrder(String),
    #[error(
        "scan {0}: one minute of the run is above the limit of {MAX_HELD_SCANS} scans or \
         {MAX_HELD_PEAKS} peaks"
    )]
    TooDense(String),
}

/// Takes scans in the order of recording, and gives each feature once its elution is over.
#[derive(Debug, Default)]
pub struct FeatureFinder {
    surveys: VecDeque<Survey>,
    /// How many of `surveys` have been searched for apexes.
    searched: usize,
    scans: VecDeque<Arc<Scan>>,
    calibration: Calibration,
    largest_correction: f64,
    held_peaks: usize,
    now: Option<f64>,
    last_was_survey: bool,
    any_survey: bool,
    any_scan: bool,
    ended: bool,
    found: VecDeque<Feature>,
}

impl FeatureFinder {
    /// Adds an MS1 scan.
    pub fn push_survey(&mut self, name: &str, time: f64, peaks: Peaks) -> Result<(), RunError> {
        let time = self.advance(name, time, peaks.len())?;
        match self.surveys.back_mut() {
            Some(last) if self.last_was_survey && time - last.time < SAME_CYCLE_SECONDS => {
                self.held_peaks -= last.peaks.len() + peaks.len();
                last.peaks.absorb(peaks);
                self.held_peaks += last.peaks.len();
            }
            _ => self.surveys.push_back(Survey::new(time, peaks)),
        }
        if let [.., previous, last] = self.surveys.make_contiguous() {
            last.fit_tolerance(&previous.peaks);
            previous.tolerance = previous.tolerance.min(last.tolerance);
        }
        (self.last_was_survey, self.any_survey) = (true, true);
        Ok(())
    }

    /// Adds an MS2 scan.
    pub fn push_scan(&mut self, mut scan: Scan) -> Result<(), RunError> {
        if !scan.windows.iter().any(|window| window.high > window.low) {
            return Err(RunError::NoWindow(scan.name));
        }
        scan.time = self.advance(&scan.name, scan.time, scan.peaks.len())?;
        if let Some(survey) = self.surveys.back() {
            self.calibration.observe(&survey.peaks, &scan);
        }
        self.scans.push_back(Arc::new(scan));
        (self.last_was_survey, self.any_scan) = (false, true);
        Ok(())
    }

    /// Says that no scan follows, which releases the last features.
    pub fn end(&mut self) -> Result<(), RunError> {
        self.ended = true;
        match (self.any_survey, self.any_scan) {
            (false, _) => Err(RunError::NoSurveys),
            (_, false) => Err(RunError::NoFragments),
            _ => Ok(()),
        }
    }

    /// The next finished feature, by apex and m/z. Take all after each scan, to free old scans.
    pub fn pop(&mut self) -> Option<Feature> {
        let now = self.now?;
        while self.found.is_empty()
            && self
                .surveys
                .get(self.searched)
                .is_some_and(|next| self.ended || now - next.time > HORIZON)
        {
            self.search_next_survey();
        }
        let oldest = self.surveys.get(self.searched).map_or(now, |next| next.time) - HORIZON;
        while let Some(survey) = self.surveys.pop_front_if(|survey| survey.time < oldest) {
            self.held_peaks -= survey.peaks.len();
            self.searched -= 1;
        }
        while let Some(scan) = self.scans.pop_front_if(|scan| scan.time < oldest) {
            self.held_peaks -= scan.peaks.len();
        }
        self.found.pop_front()
    }

    /// In ppm, the most that a feature's m/z was moved because MS1 is miscalibrated. Usually 0.
    pub fn largest_correction(&self) -> f64 {
        self.largest_correction * 1e6
    }

    /// How many scans are in memory.
    pub fn held_scans(&self) -> usize {
        self.surveys.len() + self.scans.len()
    }

    /// Returns the time to file the scan under, which never falls.
    fn advance(&mut self, name: &str, time: f64, peaks: usize) -> Result<f64, RunError> {
        let now = self.now.unwrap_or(time);
        if !time.is_finite() {
            return Err(RunError::NoTime(name.into()));
        } else if time < now - TIME_SLACK {
            return Err(RunError::OutOfOrder(name.into()));
        } else if self.held_scans() >= MAX_HELD_SCANS || self.held_peaks + peaks > MAX_HELD_PEAKS {
            return Err(RunError::TooDense(name.into()));
        }
        self.held_peaks += peaks;
        Ok(*self.now.insert(time.max(now)))
    }

    fn search_next_survey(&mut self) {
        let all = &*self.surveys.make_contiguous();
        let time = all[self.searched].time;
        let first = all.partition_point(|survey| survey.time < time - HORIZON);
        let first = first.max(self.searched.saturating_sub(HORIZON_SURVEYS));
        let end = all
            .partition_point(|survey| survey.time <= time + HORIZON)
            .min(self.searched + HORIZON_SURVEYS);
        let (surveys, apex) = (&all[first..end], self.searched - first);
        self.searched += 1;
        let scans = &*self.scans.make_contiguous();
        let scans = &scans[scans.partition_point(|scan| scan.time < time - HORIZON)..];
        let scans = &scans[..scans.partition_point(|scan| scan.time <= time + HORIZON)];
        let curve = self.calibration.curve();
        for peak in &surveys[apex].peaks.0 {
            if let Some(feature) = feature_at(surveys, apex, peak.mz, scans, curve) {
                self.largest_correction =
                    self.largest_correction.max((curve.corrected(peak.mz) / peak.mz - 1.0).abs());
                self.found.push_back(feature);
            }
        }
    }
}

/// The feature with its apex at this peak, if there is one and a window holds it.
fn feature_at(
    surveys: &[Survey],
    apex: usize,
    peak_mz: f64,
    scans: &[Arc<Scan>],
    curve: Curve,
) -> Option<Feature> {
    let trace = Trace::peaking_at(surveys, apex, peak_mz)?;
    let mz = trace.weighted_mean(2, |at| surveys[at].find(peak_mz).map(|peak| peak.mz));
    let charges = envelope::charges(surveys, &trace, mz)?;
    let mz = curve.corrected(mz);
    let apex = trace.weighted_mean(1, |at| Some(surveys[at].time));
    let (start, end) = (surveys[trace.extent.start].time, surveys[trace.extent.end - 1].time);

    let scans = one_scan_a_cycle(scans, mz);
    let distance = |at: &usize| (scans[*at].time - apex).abs();
    let middle = (0..scans.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
    let wanted = |(at, scan): &(usize, &Arc<Scan>)| {
        at.abs_diff(middle) <= MIDDLE || (start..=end).contains(&scan.time)
    };
    let scans = scans.iter().copied().enumerate().filter(wanted).map(|(_, scan)| Arc::clone(scan));
    Some(Feature {
        // Means and sums have more digits than the instrument measured.
        precursor_mz: (mz * 1e6).round() / 1e6,
        charges,
        apex: (apex * 1e3).round() / 1e3,
        area: format!("{:.5e}", trace.area(surveys)).parse().unwrap_or_default(),
        profile: surveys.iter().map(|survey| survey.time).zip(trace.intensities).collect(),
        scans: scans.collect(),
        ..Feature::default()
    })
}

/// The scans that hold this m/z. Where neighbouring windows overlap, two scans in quick succession
/// do, and only the one with the wider margin is kept. Staggered windows come half a period apart,
/// and all are kept.
fn one_scan_a_cycle(scans: &[Arc<Scan>], mz: f64) -> Vec<&Arc<Scan>> {
    let mut holding: Vec<(&Arc<Scan>, f64)> =
        scans.iter().filter_map(|scan| Some((scan, scan.margin(mz)?))).collect();
    let same_window = holding.iter().filter(|other| other.0.windows == holding[0].0.windows);
    let times: Vec<f64> = same_window.map(|other| other.0.time).take(2).collect();
    if let [first, second] = times[..] {
        holding.dedup_by(|next, kept| {
            let same_cycle = next.0.time - kept.0.time < (second - first) / 4.0;
            if same_cycle && next.1 > kept.1 {
                *kept = *next;
            }
            same_cycle
        });
    }
    holding.into_iter().map(|(scan, _)| scan).collect()
}
