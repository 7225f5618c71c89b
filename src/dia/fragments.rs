//! From five scans to one spectrum: line up each fragment across the scans, and compare its elution
//! with the precursor's.

use std::{fmt, str::FromStr};

use super::scan::{Peaks, SAME_ION};
use crate::spectrum::{Elution, Spectrum};

pub(crate) const SCANS: usize = 5;
/// The place of the scan nearest the apex.
pub(crate) const MIDDLE: usize = SCANS / 2;
/// Both as in DeepNovo-DIA (Tran et al., 2019).
const PSEUDO_MIN_CORRELATION: f32 = 0.6;
const PSEUDO_MAX_PEAKS: usize = 500;

/// How a feature's scans become a spectrum.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    /// The one scan nearest the apex.
    Apex,
    /// The fragments whose profile correlates with the precursor's.
    Pseudo,
    /// Every fragment, with its profile and correlation for the model to weigh.
    #[default]
    Profile,
}

impl Method {
    /// The embedded model that is made for this method's spectra.
    pub fn model(self) -> &'static str {
        if self == Self::Profile { "dia" } else { "default" }
    }
}

impl FromStr for Method {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let named = |method: &Self| method.to_string().eq_ignore_ascii_case(text.trim());
        let method = [Self::Apex, Self::Pseudo, Self::Profile].into_iter().find(named);
        method
            .ok_or_else(|| format!("unknown DIA method {text:.40}: choose apex, pseudo or profile"))
    }
}

impl fmt::Display for Method {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::Apex => "apex",
            Self::Pseudo => "pseudo",
            Self::Profile => "profile",
        })
    }
}

/// The scans around an apex in time order, and the precursor's intensity at each.
pub(crate) struct Stack<'a> {
    /// `None` beyond either end of the run.
    pub scans: [Option<&'a Peaks>; SCANS],
    pub precursor: [f32; SCANS],
}

/// One ion across the scans.
#[derive(Clone, Copy)]
struct Fragment {
    /// The mean over its peaks, weighted by intensity.
    mz: f64,
    intensities: [f32; SCANS],
}

impl Stack<'_> {
    /// The peaks alone: the caller adds the precursor.
    pub fn spectrum(&self, method: Method) -> Spectrum {
        if method == Method::Apex {
            let peaks = self.scans[MIDDLE].iter().flat_map(|peaks| &peaks.0);
            let (mz, intensity) = peaks.map(|peak| (peak.mz, peak.intensity)).unzip();
            return Spectrum { mz, intensity, ..Spectrum::default() };
        }
        let weights = self.weights();
        let describe = |fragment: Fragment| {
            let intensity: f32 = fragment
                .intensities
                .iter()
                .zip(weights)
                .map(|(value, weight)| value * weight)
                .sum();
            (fragment.mz, intensity, self.elution(fragment.intensities))
        };
        let mut peaks: Vec<_> = self.fragments().into_iter().map(describe).collect();
        if method == Method::Pseudo {
            peaks.retain(|peak| peak.2[SCANS] > PSEUDO_MIN_CORRELATION);
            peaks.sort_by(|a, b| b.2[SCANS].total_cmp(&a.2[SCANS]));
            peaks.truncate(PSEUDO_MAX_PEAKS);
            peaks.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        let (mz, intensity, mut elution): (_, _, Vec<Elution>) = peaks.into_iter().collect();
        if method == Method::Pseudo {
            elution = Vec::new();
        }
        Spectrum { mz, intensity, elution, ..Spectrum::default() }
    }

    /// Each scan's share in a fragment's intensity: a filter matched to the precursor's profile.
    fn weights(&self) -> [f32; SCANS] {
        let top = self.precursor.into_iter().fold(f32::MIN_POSITIVE, f32::max);
        let mut weights = self.precursor.map(|value| value / top);
        // The middle scan counts even if the precursor went unseen there.
        weights[MIDDLE] = weights[MIDDLE].max(0.5);
        let total: f32 = weights.iter().sum();
        weights.map(|weight| weight / total)
    }

    /// The ions of the middle scan, and those that it missed but both its neighbours have.
    fn fragments(&self) -> Vec<Fragment> {
        let mut fragments = Vec::new();
        for slot in [MIDDLE, MIDDLE - 1, MIDDLE + 1, 0, SCANS - 1] {
            if let Some(peaks) = self.scans[slot] {
                fragments = merge(&fragments, peaks, slot, slot == MIDDLE || slot == MIDDLE - 1);
            }
        }
        fragments.retain(|fragment| {
            fragment.intensities[MIDDLE] > 0.0 || fragment.intensities[MIDDLE + 1] > 0.0
        });
        fragments
    }

    fn elution(&self, intensities: [f32; SCANS]) -> Elution {
        let scaled = |values: [f32; SCANS]| {
            let top = values.into_iter().fold(f32::MIN_POSITIVE, f32::max);
            values.map(|value| value / top)
        };
        let (profile, precursor) = (scaled(intensities), scaled(self.precursor));
        let pairs = (0..SCANS)
            .filter(|&slot| self.scans[slot].is_some())
            .map(|slot| (profile[slot], precursor[slot]));
        let [a, b, c, d, e] = profile;
        [a, b, c, d, e, pearson(pairs)]
    }
}

/// Enters one scan's peaks in `slot` of the fragments that they belong to. The rest start new ones
/// if `may_start`.
fn merge(fragments: &[Fragment], peaks: &Peaks, slot: usize, may_start: bool) -> Vec<Fragment> {
    let mut merged = Vec::with_capacity(fragments.len() + peaks.len());
    let mut rest = fragments;
    for peak in &peaks.0 {
        let distance = |fragment: &Fragment| (fragment.mz - peak.mz).abs();
        let tolerance = peak.mz * SAME_ION;
        while let [first, later @ ..] = rest
            && first.mz < peak.mz
            && (distance(first) > tolerance
                || later.first().is_some_and(|next| distance(next) < distance(first)))
        {
            merged.push(*first);
            rest = later;
        }
        let mut fragment = match rest {
            [first, later @ ..] if distance(first) <= tolerance => {
                rest = later;
                *first
            }
            _ if may_start => Fragment { mz: peak.mz, intensities: [0.0; SCANS] },
            _ => continue,
        };
        let total: f32 = fragment.intensities.iter().sum::<f32>() + peak.intensity;
        fragment.mz += (peak.mz - fragment.mz) * f64::from(peak.intensity / total);
        fragment.intensities[slot] = peak.intensity;
        merged.push(fragment);
    }
    merged.extend(rest);
    merged
}

/// Zero where it says nothing: for under three pairs, or a flat profile.
fn pearson(pairs: impl Iterator<Item = (f32, f32)>) -> f32 {
    let (mut n, mut sx, mut sy, mut sxx, mut syy, mut sxy) = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0);
    for (x, y) in pairs {
        (n, sx, sy, sxx, syy, sxy) =
            (n + 1.0, sx + x, sy + y, sxx + x * x, syy + y * y, sxy + x * y);
    }
    let (spread_x, spread_y) = (n * sxx - sx * sx, n * syy - sy * sy);
    if n < 3.0 || spread_x.min(spread_y) < 1e-4 {
        return 0.0;
    }
    ((n * sxy - sx * sy) / f32::sqrt(spread_x * spread_y)).clamp(-1.0, 1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    const PRECURSOR: [f32; SCANS] = [10.0, 60.0, 100.0, 50.0, 20.0];

    /// An ion that follows the precursor, one that rises steadily, and one only in the first scan.
    fn spectrum(method: Method) -> Spectrum {
        let scans: Vec<Peaks> = (0..SCANS)
            .map(|slot| {
                let drift = 1.0 + 2e-6 * slot as f64;
                let stray = if slot == 0 { 9.0 } else { 0.0 };
                Peaks::new(
                    &[500.0 * drift, 300.0, 700.0],
                    &[3.0 * PRECURSOR[slot], 1.0 + slot as f32, stray],
                )
            })
            .collect();
        Stack { scans: std::array::from_fn(|slot| scans.get(slot)), precursor: PRECURSOR }
            .spectrum(method)
    }

    #[test]
    fn each_fragment_gets_its_profile_and_correlation() {
        let spectrum = spectrum(Method::Profile);
        // The correlation of the rising ion is from Python's statistics.correlation.
        let expected = [[0.2, 0.4, 0.6, 0.8, 1.0, 0.044_368], [0.1, 0.6, 1.0, 0.5, 0.2, 1.0]];
        assert_eq!(spectrum.elution.len(), 2);
        for (found, expected) in spectrum.elution.as_flattened().iter().zip(expected.as_flattened())
        {
            assert!((found - expected).abs() < 1e-4, "{:?}", spectrum.elution);
        }
    }

    #[test]
    fn the_pseudo_spectrum_keeps_only_what_correlates() {
        let spectrum = spectrum(Method::Pseudo);
        assert_eq!(spectrum.mz.iter().map(|mz| mz.round()).collect::<Vec<_>>(), [500.0]);
        assert!(spectrum.elution.is_empty());
    }

    #[test]
    fn the_apex_method_is_the_middle_scan() {
        assert_eq!(spectrum(Method::Apex).intensity, [3.0, 300.0]);
    }
}
