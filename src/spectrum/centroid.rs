//! From the points that an instrument samples to one peak for each ion.

use super::Spectrum;

/// No instrument samples a profile more coarsely than this, in m/z.
const MAX_SAMPLING_STEP: f64 = 0.15;
/// Two summits are two peaks if the signal between them falls below this share of the lower one.
const VALLEY_DEPTH: f64 = 0.8;
/// One ion's m/z in the scans of a mobility frame lies on neighbouring bins of the TOF.
const MOBILITY_STEP: f64 = 15e-6;
const MOBILITY_WIDTH: f64 = 60e-6;

#[derive(Clone, Copy)]
struct Point {
    mz: f64,
    intensity: f64,
}

impl Spectrum {
    /// Subtracting a baseline leaves intensities below zero, which are no signal either.
    #[doc(hidden)]
    pub fn drop_zero_peaks(&mut self) {
        let is_empty = |intensity: &f32| intensity.is_finite() && *intensity <= 0.0;
        if self.mz.len() == self.intensity.len() && self.intensity.iter().any(is_empty) {
            let mut intensities = self.intensity.iter();
            self.mz.retain(|_| !intensities.next().is_some_and(is_empty));
            self.intensity.retain(|intensity| !is_empty(intensity));
        }
    }

    /// Whether the points lie on a fine, even grid and rise and fall smoothly along it. Centroids
    /// do neither.
    #[doc(hidden)]
    pub fn looks_like_profile(&self) -> bool {
        let (mut on_grid, mut on_slope) = (0, 0);
        for (&[a, b, c], &[x, y, z]) in self.mz.array_windows().zip(self.intensity.array_windows())
        {
            let (left, right) = ((b - a).abs(), (c - b).abs());
            if left < MAX_SAMPLING_STEP && (left - right).abs() < 0.35 * left {
                on_grid += 1;
                on_slope += usize::from((y - x) * (z - y) > 0.0);
            }
        }
        on_grid >= 12 && on_grid * 5 >= self.mz.len() * 2 && on_slope * 20 >= on_grid * 9
    }

    /// Replaces a profile by its peaks, each with its height. A point with no close neighbour stays
    /// as it is.
    #[doc(hidden)]
    pub fn centroid(&mut self) {
        let Some(points) = self.sorted_points() else { return };
        let step = |at: usize| {
            Some(points.get(at + 1)?.mz - points.get(at)?.mz).filter(|&step| step > 0.0)
        };
        // Converters sometimes keep the profile flag on peaks that they have picked.
        if (0..points.len()).filter_map(step).filter(|&step| step < MAX_SAMPLING_STEP).count() * 3
            < points.len()
        {
            return self.drop_zero_peaks();
        }
        let mut peaks = Vec::new();
        let mut start = 0;
        for (at, point) in points.iter().enumerate() {
            // Writers leave out empty stretches, which shows as a step much longer than its
            // neighbours.
            let usual = [at.checked_sub(1).and_then(step), step(at + 1)]
                .into_iter()
                .flatten()
                .reduce(f64::min);
            let limit = usual.map_or(MAX_SAMPLING_STEP, |usual| MAX_SAMPLING_STEP.min(2.5 * usual));
            if point.intensity <= 0.0 {
                pick_peaks(&points[start..at], &mut peaks);
                start = at + 1;
            } else if at + 1 == points.len() || step(at).is_some_and(|step| step > limit) {
                pick_peaks(&points[start..=at], &mut peaks);
                start = at + 1;
            }
        }
        self.set_points(&peaks);
    }

    /// Sums the points that one ion leaves in the many scans of an ion-mobility frame.
    #[doc(hidden)]
    pub fn merge_mobility_scans(&mut self) {
        let Some(mut points) = self.sorted_points() else { return };
        points.retain(|point| point.intensity > 0.0);
        let mut first = f64::NAN;
        let same_ion = |a: &Point, b: &Point| {
            first = first.min(a.mz);
            let same =
                b.mz - a.mz <= a.mz * MOBILITY_STEP && b.mz - first <= first * MOBILITY_WIDTH;
            first = if same { first } else { b.mz };
            same
        };
        let merged = |ion: &[Point]| Point {
            mz: centre_of_mass(ion, 0.0),
            intensity: ion.iter().map(|point| point.intensity).sum(),
        };
        self.set_points(&points.chunk_by(same_ion).map(merged).collect::<Vec<_>>());
    }

    /// `None` for unsound arrays, which are left for the checks to name.
    fn sorted_points(&self) -> Option<Vec<Point>> {
        let point = |(&mz, &intensity): (&f64, &f32)| {
            (mz.is_finite() && intensity.is_finite())
                .then_some(Point { mz, intensity: intensity.into() })
        };
        let mut points =
            self.mz.iter().zip(&self.intensity).map(point).collect::<Option<Vec<_>>>()?;
        points.sort_by(|a, b| a.mz.total_cmp(&b.mz));
        (self.mz.len() == self.intensity.len()).then_some(points)
    }

    fn set_points(&mut self, points: &[Point]) {
        (self.mz, self.intensity) =
            points.iter().map(|point| (point.mz, point.intensity as f32)).unzip();
    }
}

/// Splits an unbroken stretch of positive signal at its valleys.
fn pick_peaks(stretch: &[Point], peaks: &mut Vec<Point>) {
    let (mut start, mut summit, mut valley) = (0, 0, 0);
    for (at, point) in stretch.iter().enumerate() {
        let (top, bottom) = (stretch[summit].intensity, stretch[valley].intensity);
        if bottom < VALLEY_DEPTH * top.min(point.intensity) {
            peaks.push(locate(&stretch[start..=valley], summit - start));
            (start, summit, valley) = (valley, at, at);
        } else if point.intensity > top {
            (summit, valley) = (at, at);
        } else if point.intensity < bottom {
            valley = at;
        }
    }
    if !stretch.is_empty() {
        peaks.push(locate(&stretch[start..], summit - start));
    }
}

fn locate(peak: &[Point], summit: usize) -> Point {
    let top = peak[summit];
    let half = top.intensity / 2.0;
    let is_narrow = peak.iter().filter(|point| point.intensity > half).count() <= 4;
    let fitted = match peak.get(summit.wrapping_sub(1)..summit + 2) {
        Some(&[left, _, right]) if is_narrow => gaussian_centre(left, top, right),
        _ => None,
    };
    Point {
        mz: fitted.unwrap_or_else(|| centre_of_mass(peak, if is_narrow { 0.0 } else { half })),
        ..top
    }
}

/// The vertex of the parabola through three log-intensities.
fn gaussian_centre(left: Point, top: Point, right: Point) -> Option<f64> {
    let rise = (top.intensity / left.intensity).ln() / (top.mz - left.mz);
    let fall = (top.intensity / right.intensity).ln() / (right.mz - top.mz);
    let centre = (left.mz + top.mz) / 2.0 + rise / (rise + fall) * (right.mz - left.mz) / 2.0;
    (left.mz..=right.mz).contains(&centre).then_some(centre)
}

/// The mean m/z of the signal above `floor`.
fn centre_of_mass(points: &[Point], floor: f64) -> f64 {
    let origin = points.first().map_or(0.0, |point| point.mz);
    let weight = |point: &Point| (point.intensity - floor).max(0.0);
    let moment: f64 = points.iter().map(|point| weight(point) * (point.mz - origin)).sum();
    origin + moment / points.iter().map(weight).sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;

    const IONS: [f64; 5] = [175.1190, 175.1512, 304.1616, 305.1650, 401.2143];

    fn profile(step: f64, width: f64) -> Spectrum {
        let mz: Vec<f64> =
            (0..(250.0 / step) as usize).map(|at| 170.0 + at as f64 * step).collect();
        let height = |mz: &f64| {
            IONS.iter().map(|ion| 1e5 * (-0.5 * ((mz - ion) / width).powi(2)).exp()).sum::<f64>()
        };
        let intensity = mz.iter().map(|mz| height(mz).floor() as f32).collect();
        Spectrum::new(500.0, vec![2], mz, intensity)
    }

    #[test]
    fn gaussian_peaks_are_found_within_a_ppm_with_or_without_the_zeros() {
        for (step, drop_zeros) in [(0.004, false), (0.004, true), (0.001, true)] {
            let mut spectrum = profile(step, 0.005);
            if drop_zeros {
                spectrum.drop_zero_peaks();
                assert!(spectrum.looks_like_profile());
            }
            spectrum.centroid();
            assert_eq!(spectrum.mz.len(), IONS.len());
            assert!(
                spectrum.mz.iter().zip(IONS).all(|(mz, ion)| (mz - ion).abs() < ion * 1e-6),
                "{:?}",
                spectrum.mz
            );
            assert!(!spectrum.looks_like_profile());
        }
    }

    #[test]
    fn centroids_that_are_flagged_as_a_profile_are_unchanged() {
        let peaks = Spectrum::new(500.0, vec![2], IONS.into(), vec![5.0, 9.0, 2.0, 1.0, 3.0]);
        let mut again = peaks.clone();
        again.centroid();
        assert_eq!(again, peaks);
    }

    #[test]
    fn the_scans_of_a_mobility_frame_are_summed() {
        let mut frame = Spectrum::new(
            500.0,
            vec![2],
            vec![400.0, 500.0, 400.004, 400.0],
            vec![1.0, 7.0, 2.0, 1.0],
        );
        frame.merge_mobility_scans();
        assert_eq!(frame.intensity, [4.0, 7.0]);
        assert!((frame.mz[0] - 400.002).abs() < 1e-9);
    }
}
