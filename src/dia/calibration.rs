//! Corrects MS1 m/z values from the run itself.
//!
//! A TOF calibrates MS1 and MS2 apart, and MS1 can be off by far more than any precursor tolerance.
//! Some precursors survive fragmentation and are measured in both, which shows the error.

use std::collections::{BTreeMap, VecDeque};

use super::{Peaks, Scan, scan::Peak};

/// The largest error that is sought, as a share of the m/z.
const REACH: f64 = 200e-6;
/// How closely a pair must follow a curve to count for it.
const AGREEMENT: f64 = 10e-6;
const SURVIVORS_A_SCAN: usize = 3;
const MIN_AGREEING: usize = 10;
const MAX_PAIRS: usize = 4_000;
const TRIALS: usize = 40;
/// The y1 ions of K and R, and the immonium ions of H, F and Y. They tell if MS2 is off.
const MARKERS: [f64; 5] = [147.112_80, 175.118_95, 110.071_27, 120.080_78, 136.075_69];
const MARKER_REACH: f64 = 60e-6;
const MAX_MARKER_ERRORS: usize = 500;

/// The relative error of a TOF whose times have a wrong scale and zero: a line in 1/√(m/z).
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Curve {
    level: f64,
    slope: f64,
}

/// An ion's 1/√(m/z), and by what share MS2 measured it heavier than MS1.
type Pair = (f64, f64);

impl Curve {
    pub fn corrected(self, mz: f64) -> f64 {
        mz * (1.0 + self.at(mz.sqrt().recip()).clamp(-REACH, REACH))
    }

    fn at(self, x: f64) -> f64 {
        self.level + self.slope * x
    }

    fn agreeing(self, pairs: &[Pair]) -> impl Iterator<Item = Pair> + '_ {
        pairs.iter().copied().filter(move |&(x, error)| (error - self.at(x)).abs() < AGREEMENT)
    }

    /// By least squares.
    fn through(pairs: &[Pair]) -> Self {
        let mean =
            |term: &dyn Fn(&Pair) -> f64| pairs.iter().map(term).sum::<f64>() / pairs.len() as f64;
        let (x, error) = (mean(&|pair| pair.0), mean(&|pair| pair.1));
        let slope =
            mean(&|pair| (pair.0 - x) * (pair.1 - error)) / mean(&|pair| (pair.0 - x).powi(2));
        Self { level: error - slope * x, slope }
    }
}

#[derive(Debug, Default)]
pub(super) struct Calibration {
    /// The latest pair at each whole m/z, so that one lasting ion has one vote.
    pairs: BTreeMap<u32, Pair>,
    marker_errors: VecDeque<f64>,
}

impl Calibration {
    /// Pairs the strongest peaks inside the scan's windows with those of the survey before it.
    pub fn observe(&mut self, survey: &Peaks, scan: &Scan) {
        let mut survivors: Vec<&Peak> =
            scan.peaks.0.iter().filter(|peak| scan.margin(peak.mz).is_some()).collect();
        survivors.sort_by(|a, b| b.intensity.total_cmp(&a.intensity));
        for survivor in survivors.into_iter().take(SURVIVORS_A_SCAN) {
            let key = survivor.mz as u32;
            if let Some(precursor) = survey.strongest(survivor.mz, REACH)
                && (self.pairs.len() < MAX_PAIRS || self.pairs.contains_key(&key))
            {
                self.pairs
                    .insert(key, (precursor.mz.sqrt().recip(), survivor.mz / precursor.mz - 1.0));
            }
        }
        let error =
            |&marker: &f64| Some(scan.peaks.strongest(marker, MARKER_REACH)?.mz / marker - 1.0);
        self.marker_errors.extend(MARKERS.iter().filter_map(error));
        self.marker_errors.drain(..self.marker_errors.len().saturating_sub(MAX_MARKER_ERRORS));
    }

    /// No correction, unless a curve explains the pairs far better than a sound MS1 would.
    pub fn curve(&self) -> Curve {
        let pairs: Vec<Pair> = self.pairs.values().copied().collect();
        let support = |curve: &Curve| curve.agreeing(&pairs).count();
        // Many pairs are chance, so try curves through two distant ones, and refine the best.
        let (light, heavy) = pairs.split_at(pairs.len() / 2);
        let trials = light
            .iter()
            .zip(heavy)
            .step_by(light.len() / TRIALS + 1)
            .map(|(&a, &b)| Curve::through(&[a, b]));
        let Some(rough) = trials.max_by_key(support) else { return Curve::default() };
        let best = Curve::through(&rough.agreeing(&pairs).collect::<Vec<_>>());

        let mut errors: Vec<f64> = self.marker_errors.iter().copied().collect();
        errors.sort_by(f64::total_cmp);
        let ms2_is_off =
            Curve { level: errors.get(errors.len() / 2).copied().unwrap_or_default(), slope: 0.0 };
        let sound = support(&Curve::default()).max(support(&ms2_is_off));
        if support(&best) >= MIN_AGREEING.max(2 * sound).max(pairs.len() / 3) {
            best
        } else {
            Curve::default()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dia::Window;

    /// The ppm error left at m/z 450 and 900. Every third precursor meets an unrelated peak.
    fn residues(ms1_ppm: fn(f64) -> f64, ms2_ppm: f64) -> [f64; 2] {
        let mut calibration = Calibration::default();
        let measured = |mz: f64| mz * (1.0 + ms1_ppm(mz) * 1e-6);
        for step in 0..60 {
            let mz = 400.2 + 9.0 * f64::from(step);
            let stray =
                if step % 3 == 0 { f64::from(step * 37 % 200 - 100) * 1e-6 * mz } else { 0.0 };
            let fragments = [MARKERS[1], mz + stray].map(|mz| mz * (1.0 + ms2_ppm * 1e-6));
            let windows = vec![Window { low: mz - 5.0, high: mz + 5.0 }];
            let scan =
                Scan { windows, peaks: Peaks::new(&fragments, &[1.0; 2]), ..Scan::default() };
            calibration.observe(&Peaks::new(&[measured(mz)], &[1.0]), &scan);
        }
        [450.0, 900.0].map(|mz| (calibration.curve().corrected(measured(mz)) / mz - 1.0) * 1e6)
    }

    #[test]
    fn a_miscalibrated_ms1_is_corrected() {
        for ms1_ppm in [|_| 35.0, |mz: f64| 8000.0 / mz.sqrt() - 330.0] {
            let left = residues(ms1_ppm, 0.0);
            assert!(left.iter().all(|ppm| ppm.abs() < 2.0), "{left:?}");
        }
    }

    #[test]
    fn a_sound_ms1_is_left_alone_even_if_ms2_is_off() {
        assert_eq!([residues(|_| 0.0, 0.0), residues(|_| 0.0, 25.0)], [[0.0; 2]; 2]);
    }
}
