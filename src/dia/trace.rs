//! One ion's intensity over successive MS1 scans, and the elution peak in it.

use std::ops::Range;

use super::{
    Peaks,
    scan::{Peak, SAME_ION},
};

/// Two maxima are two peaks if the trace between them falls under this share of the lower one.
const VALLEY: f32 = 0.75;
/// A peak ends where it falls under this share of its apex.
const FOOT: f32 = 0.02;

/// The MS1 peaks of one cycle.
#[derive(Debug)]
pub(crate) struct Survey {
    pub time: f64,
    pub peaks: Peaks,
    /// How far an ion may stray in it, as a share of the m/z.
    pub tolerance: f64,
}

impl Survey {
    pub fn new(time: f64, peaks: Peaks) -> Self {
        Self { time, peaks, tolerance: SAME_ION }
    }

    pub fn find(&self, mz: f64) -> Option<Peak> {
        self.peaks.find(mz, self.tolerance)
    }

    /// Narrows the tolerance to what the instrument needs, as seen against a neighbouring survey.
    /// That keeps the ions of a crowded scan apart.
    pub fn fit_tolerance(&mut self, neighbour: &Peaks) {
        const MIN_PAIRS: usize = 50;
        const MEDIANS: f64 = 4.0;
        let error =
            |peak: &Peak| Some((neighbour.find(peak.mz, SAME_ION)?.mz / peak.mz - 1.0).abs());
        let mut errors: Vec<f64> = self.peaks.0.iter().filter_map(error).collect();
        if errors.len() >= MIN_PAIRS {
            let middle = errors.len() / 2;
            let median = *errors.select_nth_unstable_by(middle, f64::total_cmp).1;
            self.tolerance = (MEDIANS * median).clamp(SAME_ION / 2.0, SAME_ION);
        }
    }
}

/// One value a survey; zero where the ion was not seen.
fn intensities(surveys: &[Survey], mz: f64) -> Vec<f32> {
    surveys.iter().map(|survey| survey.find(mz).map_or(0.0, |peak| peak.intensity)).collect()
}

/// An ion's elution peak. Places count surveys.
pub(crate) struct Trace {
    /// One value a survey, with single dropouts filled in.
    pub intensities: Vec<f32>,
    pub apex: usize,
    pub extent: Range<usize>,
    /// In how many surveys of the extent the ion was seen.
    pub sightings: usize,
}

impl Trace {
    /// This ion's elution peak, if its apex is in this very survey. So each peak is found once.
    pub fn peaking_at(surveys: &[Survey], apex: usize, mz: f64) -> Option<Self> {
        // Most ions are on a flank, which the nearest surveys show at a fraction of the cost.
        let near = apex.saturating_sub(3)..(apex + 4).min(surveys.len());
        let nearby = intensities(&surveys[near.clone()], mz);
        let (smooth, middle) = (smoothed(&filled(&nearby)), apex - near.start);
        if (middle.saturating_sub(1)..nearby.len().min(middle + 2))
            .any(|at| nearby[at] > 0.0 && smooth[at] > smooth[middle])
        {
            return None;
        }
        let raw = intensities(surveys, mz);
        let intensities = filled(&raw);
        let extent = extent(&raw, &intensities, &smoothed(&intensities), apex, VALLEY).ok()?;
        Some(Self::new(&raw, intensities, apex, extent))
    }

    /// The elution peak that holds this survey, be it on a flank. `intensities` are `raw` with the
    /// dropouts filled in, and `valley` stands for [`VALLEY`].
    pub fn holding(raw: &[f32], intensities: Vec<f32>, start: usize, valley: f32) -> Self {
        let (smooth, mut apex) = (smoothed(&intensities), start);
        // Each turn moves to a higher point, or to an earlier one of the same height.
        loop {
            match extent(raw, &intensities, &smooth, apex, valley) {
                Ok(extent) => return Self::new(raw, intensities, apex, extent),
                Err(higher) => apex = higher,
            }
        }
    }

    fn new(raw: &[f32], intensities: Vec<f32>, apex: usize, extent: Range<usize>) -> Self {
        let sightings = raw[extent.clone()].iter().filter(|&&value| value > 0.0).count();
        Self { intensities, apex, extent, sightings }
    }

    /// The part of the extent within this many surveys of the apex.
    pub fn core(&self, reach: usize) -> Range<usize> {
        self.apex.saturating_sub(reach).max(self.extent.start)
            ..(self.apex + reach + 1).min(self.extent.end)
    }

    /// The mean of a quantity near the apex, weighted by intensity.
    pub fn weighted_mean(&self, reach: usize, quantity: impl Fn(usize) -> Option<f64>) -> f64 {
        let terms = self
            .core(reach)
            .filter_map(|at| Some((quantity(at)?, f64::from(self.intensities[at]))));
        let (sum, total) = terms.fold((0.0, 0.0), |(sum, total), (value, weight)| {
            (sum + value * weight, total + weight)
        });
        sum / total
    }

    /// In intensity times seconds.
    pub fn area(&self, surveys: &[Survey]) -> f64 {
        let width = |at: usize| {
            (surveys[(at + 1).min(surveys.len() - 1)].time - surveys[at.saturating_sub(1)].time)
                / 2.0
        };
        self.extent.clone().map(|at| f64::from(self.intensities[at]) * width(at)).sum()
    }
}

/// The surveys of the peak with this apex. The error is a higher point of the same peak.
fn extent(
    raw: &[f32],
    intensities: &[f32],
    smooth: &[f32],
    apex: usize,
    valley_share: f32,
) -> Result<Range<usize>, usize> {
    let reach = |places: &mut dyn Iterator<Item = usize>, wins_ties: bool| {
        let (top, mut valley, mut steps) = (smooth[apex], smooth[apex], 0);
        for (step, at) in places.enumerate() {
            let parted = valley < valley_share * top && valley_share * smooth[at] > valley;
            let higher = raw[at] > 0.0 && (smooth[at] > top || (smooth[at] == top && !wins_ties));
            if intensities[at] == 0.0 || smooth[at] < FOOT * top || parted {
                break;
            } else if higher {
                return Err(at);
            } else if smooth[at] <= valley {
                (valley, steps) = (smooth[at], step + 1);
            }
        }
        Ok(steps)
    };
    let before = reach(&mut (0..apex).rev(), false)?;
    let after = reach(&mut (apex + 1..raw.len()), true)?;
    Ok(apex - before..apex + after + 1)
}

/// A weak ion drops out of single scans.
fn filled(values: &[f32]) -> Vec<f32> {
    let mut result = values.to_vec();
    for (at, trio) in values.windows(3).enumerate() {
        if trio[1] == 0.0 {
            result[at + 1] = trio[0].min(trio[2]);
        }
    }
    result
}

fn smoothed(values: &[f32]) -> Vec<f32> {
    let neighbours =
        |at: usize| values[at.saturating_sub(1)] + values[(at + 1).min(values.len() - 1)];
    (0..values.len()).map(|at| 0.5 * values[at] + 0.25 * neighbours(at)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn apexes(values: &[f32]) -> Vec<usize> {
        let survey = |(at, &value)| Survey::new(at as f64, Peaks::new(&[500.0], &[value]));
        let surveys: Vec<Survey> = values.iter().enumerate().map(survey).collect();
        (0..values.len())
            .filter(|&at| values[at] > 0.0 && Trace::peaking_at(&surveys, at, 500.0).is_some())
            .collect()
    }

    #[test]
    fn a_ragged_or_flat_peak_is_found_once() {
        assert_eq!(apexes(&[0.0, 2.0, 8.0, 9.0, 6.0, 7.0, 10.0, 9.0, 0.0, 3.0, 1.0, 0.0]).len(), 1);
        assert_eq!(apexes(&[5.0; 9]).len(), 1);
    }

    #[test]
    fn a_deep_valley_parts_two_peaks() {
        assert_eq!(apexes(&[1.0, 6.0, 10.0, 6.0, 1.0, 1.0, 1.0, 4.0, 7.0, 4.0, 1.0]), [2, 8]);
    }

    #[test]
    fn a_peak_cut_by_the_start_of_the_run_counts() {
        assert_eq!(apexes(&[10.0, 6.0, 2.0, 0.0, 0.0]), [0]);
    }
}
