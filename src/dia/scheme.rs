//! Tells a DIA run by its MS2 scans, so that one sequenced as DDA can get a warning.

use crate::spectrum::Spectrum;

/// Several cycles of any scheme.
const SAMPLE: usize = 3_000;
/// No method isolates a single precursor this widely.
const WIDE: f64 = 10.0;
const MIN_WINDOWS: usize = 3;

/// Watches the first MS2 scans of a run.
#[derive(Debug, Default)]
pub struct Scheme {
    /// Each scan's stated precursor m/z, and its window's width or 0.
    scans: Vec<(f64, f64)>,
    any_charge: bool,
}

impl Scheme {
    /// `windows` holds the lowest and highest m/z of each isolation window that the file states.
    pub fn observe(&mut self, spectrum: &Spectrum, windows: &[(f64, f64)]) {
        if self.scans.len() < SAMPLE && spectrum.precursor_mz.is_finite() {
            let width = windows.first().map_or(0.0, |(low, high)| high - low);
            self.scans.push((spectrum.precursor_mz, width));
            self.any_charge |= !spectrum.charges.is_empty();
        }
    }

    /// Wide windows, or narrow ones that recur and tile a range. Targeted runs leave gaps.
    pub fn is_dia(&self) -> bool {
        if 2 * self.scans.iter().filter(|scan| scan.1 >= WIDE).count() > self.scans.len() {
            return true;
        }
        let mut windows = self.scans.clone();
        windows.sort_by(|a, b| a.0.total_cmp(&b.0));
        windows.dedup_by(|next, kept| next.0 - kept.0 < 1e-4);
        if windows.len() < MIN_WINDOWS || 2 * windows.len() > self.scans.len() {
            return false;
        }
        // A peak list states no widths. There a tiling shows in equal steps and unknown charges.
        let adjoining =
            windows.array_windows().filter(|[a, b]| b.0 - a.0 <= 0.55 * (a.1 + b.1)).count();
        let even = windows
            .array_windows()
            .filter(|[a, b, c]| ((c.0 - b.0) / (b.0 - a.0) - 1.0).abs() < 0.02)
            .count();
        4 * adjoining >= 3 * (windows.len() - 1)
            || (!self.any_charge && 4 * even >= 3 * (windows.len() - 2))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_dia(centres: &[f64], cycles: usize, width: Option<f64>) -> bool {
        let mut scheme = Scheme::default();
        for &centre in centres.iter().cycle().take(cycles * centres.len()) {
            let window = width.map(|width| (centre - width / 2.0, centre + width / 2.0));
            scheme.observe(
                &Spectrum::new(centre, Vec::new(), Vec::new(), Vec::new()),
                window.as_slice(),
            );
        }
        scheme.is_dia()
    }

    #[test]
    fn tiled_or_wide_windows_are_dia() {
        assert!(is_dia(&[502.0, 506.0, 510.0, 514.0], 3, Some(4.0)));
        assert!(is_dia(&[412.5, 437.5, 462.5, 487.5], 3, None));
        assert!(is_dia(&[412.5, 700.0], 1, Some(25.0)));
    }

    #[test]
    fn chosen_precursors_are_not() {
        let targets = [421.76, 523.77, 582.32, 740.4];
        assert!(
            !is_dia(&targets, 1, Some(4.0))
                && !is_dia(&targets, 50, Some(2.0))
                && !is_dia(&targets, 50, None)
        );
        assert!(!is_dia(&[], 1, None));
    }
}
