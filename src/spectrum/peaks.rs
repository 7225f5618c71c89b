//! The strongest peaks of a spectrum, described and indexed for look-up by m/z.
//!
//! A search asks for tens of thousands of ions and most are absent, so a bit map answers "no"
//! first.

use serde::{Deserialize, Serialize};

use super::{Elution, MAX_PRECURSOR_MASS, MassAccuracy, Spectrum, bins};
use crate::chemistry::mass::ISOTOPE_STEP;

const BITS_PER_DALTON: f32 = 64.0;
const STARTS_PER_DALTON: f32 = 4.0;
/// Prominence compares a peak with the others this near.
const NEIGHBOURHOOD: f32 = 50.0;

/// How far a peak may lie from its ion: a constant part plus one that grows with m/z.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct FragmentTolerance {
    pub daltons: f32,
    pub ppm: f32,
}

impl FragmentTolerance {
    #[inline]
    pub fn at(self, mz: f32) -> f32 {
        self.daltons + self.ppm * 1e-6 * mz
    }

    pub fn is_low_resolution(self) -> bool {
        self.at(1000.0) > 0.15
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Peak {
    pub mz: f32,
    /// The square root of the intensity, relative to the third strongest peak's. The first two are
    /// often no fragments.
    pub height: f32,
    /// 1 for the strongest peak, falling with the logarithm of the rank.
    pub rank_weight: f32,
    /// The height relative to the strongest peak nearby.
    pub prominence: f32,
    /// The share that a neighbour has of its sum with this peak, one isotope below and above: at
    /// charge 1, then 2.
    pub isotopes: [[f32; 2]; 2],
    pub elution: Elution,
}

/// A peak that an ion may explain.
#[derive(Clone, Copy, Debug, Default)]
pub struct Match {
    pub peak: usize,
    /// The peak less the ion, in daltons.
    pub error: f32,
}

#[derive(Debug)]
pub struct Peaks {
    /// By rising m/z.
    peaks: Vec<Peak>,
    /// Places in `peaks`, strongest first.
    ranking: Vec<u16>,
    /// One bit for each stretch of m/z that is within tolerance of a peak.
    covered: Vec<u64>,
    /// For each quarter of an m/z, the place of the first peak at or above it.
    starts: Vec<u16>,
    pub tolerance: FragmentTolerance,
    pub accuracy: MassAccuracy,
}

impl Peaks {
    /// The spectrum must have passed [`Spectrum::check`]. The order of its peaks does not matter.
    pub fn new(
        spectrum: &Spectrum,
        limit: usize,
        tolerance: FragmentTolerance,
        correct_offset: bool,
    ) -> Self {
        let spectrum = &*spectrum.with_repeats_summed();
        let strongest = strongest(spectrum, limit.min(usize::from(u16::MAX)));
        let reference = strongest
            .get(2)
            .or(strongest.last())
            .map_or(1.0, |&at| f64::from(spectrum.intensity[at]));
        let describe = |(rank, &at): (usize, &usize)| Peak {
            mz: spectrum.mz[at] as f32,
            height: (f64::from(spectrum.intensity[at]) / reference).clamp(1e-12, 1e6).sqrt() as f32,
            rank_weight: 1.0 - (1.0 + rank as f32 / 2.0).ln() / 6.5,
            elution: spectrum.elution.get(at).copied().unwrap_or_default(),
            ..Peak::default()
        };
        let by_rank: Vec<Peak> = strongest.iter().enumerate().map(describe).collect();
        let mut accuracy = if tolerance.is_low_resolution() {
            MassAccuracy::default()
        } else {
            MassAccuracy::of(&by_rank)
        };
        if !correct_offset {
            accuracy.offset_ppm = 0.0;
        }

        let mut order: Vec<u64> = (0..)
            .zip(&by_rank)
            .map(|(rank, peak)| u64::from(peak.mz.to_bits()) << 16 | rank)
            .collect();
        order.sort_unstable();
        let mut ranking = vec![0; order.len()];
        let mut peaks = Vec::with_capacity(order.len());
        for (place, key) in order.into_iter().enumerate() {
            let peak = by_rank[usize::from(key as u16)];
            ranking[usize::from(key as u16)] = place as u16;
            peaks.push(Peak { mz: peak.mz - peak.mz * accuracy.offset_ppm * 1e-6, ..peak });
        }
        let mut peaks =
            Self { peaks, ranking, covered: Vec::new(), starts: Vec::new(), tolerance, accuracy };
        peaks.index();
        peaks.compare_neighbours();
        peaks
    }

    fn index(&mut self) {
        let top = self.range().1 + self.tolerance.at(self.range().1) + 2.0;
        self.covered = vec![0; bit_of(top) / 64 + 2];
        self.starts.reserve((top * STARTS_PER_DALTON) as usize);
        for (place, peak) in self.peaks.iter().enumerate() {
            let reach = self.tolerance.at(peak.mz) * 1.01;
            // Bit 0 stays clear, so that m/z 0 can stand for an ion that is not looked for.
            let low = bit_of((peak.mz - reach).max(0.1));
            for bit in low..=bit_of(peak.mz + reach) {
                self.covered[bit / 64] |= 1 << (bit % 64);
            }
            let end = (peak.mz * STARTS_PER_DALTON) as usize + 1;
            self.starts.resize(self.starts.len().max(end), place as u16);
        }
    }

    fn compare_neighbours(&mut self) {
        let (mut low, mut high) = (0, 0);
        for place in 0..self.peaks.len() {
            let Peak { mz, height, .. } = self.peaks[place];
            low += self.peaks[low..].iter().take_while(|peak| peak.mz < mz - NEIGHBOURHOOD).count();
            high +=
                self.peaks[high..].iter().take_while(|peak| peak.mz <= mz + NEIGHBOURHOOD).count();
            let tallest = self.peaks[low..high]
                .iter()
                .fold(height, |top, peak| if peak.height > top { peak.height } else { top });
            let share = |step: f32| match self.find(mz + step) {
                Some(found)
                    if found.peak != place && found.error.abs() < 0.6 * self.tolerance.at(mz) =>
                {
                    let other = self.peaks[found.peak].height.powi(2);
                    other / (other + height * height)
                }
                _ => 0.0,
            };
            let isotopes = [1.0, 0.5]
                .map(|scale| [-scale, scale].map(|steps| share(steps * ISOTOPE_STEP as f32)));
            self.peaks[place].isotopes = isotopes;
            self.peaks[place].prominence = height / tallest;
        }
        self.peaks.iter_mut().for_each(|peak| peak.height = peak.height.min(1.6));
    }

    /// By rising m/z.
    #[inline]
    pub fn all(&self) -> &[Peak] {
        &self.peaks
    }

    /// Places in [`Self::all`], strongest first.
    #[inline]
    pub fn ranking(&self) -> impl Iterator<Item = usize> + '_ {
        self.ranking.iter().map(|&place| usize::from(place))
    }

    pub fn strongest(&self, count: usize) -> impl Iterator<Item = &Peak> {
        self.ranking().take(count).map(|place| &self.peaks[place])
    }

    /// The lowest and the highest m/z.
    #[inline]
    pub fn range(&self) -> (f32, f32) {
        (
            self.peaks.first().map_or(0.0, |peak| peak.mz),
            self.peaks.last().map_or(0.0, |peak| peak.mz),
        )
    }

    /// False only if no peak is within tolerance.
    #[inline]
    pub fn may_hold(&self, mz: f32) -> bool {
        let bit = bit_of(mz);
        // The last word is empty, and answers for all that is out of range.
        self.covered[(bit / 64).min(self.covered.len() - 1)] >> (bit % 64) & 1 == 1
    }

    /// Every peak within `reach` of this m/z.
    #[inline]
    pub fn around(&self, mz: f32, reach: f32) -> impl Iterator<Item = Match> + '_ {
        let start = self
            .starts
            .get(((mz - reach) * STARTS_PER_DALTON) as u32 as usize)
            .map_or(self.peaks.len(), |&place| usize::from(place));
        let matches = (start..)
            .zip(&self.peaks[start..])
            .map(move |(peak, at)| Match { peak, error: at.mz - mz });
        matches
            .take_while(move |found| found.error <= reach)
            .filter(move |found| found.error >= -reach)
    }

    /// The peak within tolerance that best combines nearness and strength.
    #[inline]
    pub fn find(&self, mz: f32) -> Option<Match> {
        if self.may_hold(mz) { self.find_likely(mz) } else { None }
    }

    /// The same, for an m/z that has passed [`Self::may_hold`].
    pub fn find_likely(&self, mz: f32) -> Option<Match> {
        let reach = self.tolerance.at(mz);
        let merit =
            |found: &Match| (1.2 * reach - found.error.abs()) * self.peaks[found.peak].rank_weight;
        let mut near = self.around(mz, reach);
        let mut best = near.next()?;
        for next in near {
            best = if merit(&next) > merit(&best) { next } else { best };
        }
        Some(best)
    }
}

/// A negative m/z gives a very high bit.
#[inline]
fn bit_of(mz: f32) -> usize {
    bins::nearest(mz * BITS_PER_DALTON)
}

/// Places in the spectrum, strongest first.
fn strongest(spectrum: &Spectrum, limit: usize) -> Vec<usize> {
    let usable = |&at: &usize| {
        spectrum.intensity[at] > 0.0 && (1.0..MAX_PRECURSOR_MASS).contains(&spectrum.mz[at])
    };
    // Positive floats sort as their bits do.
    let key = |at: usize| {
        u64::from(!spectrum.intensity[at].to_bits()) << 32
            | u64::from((spectrum.mz[at] as f32).to_bits())
    };
    let mut keys: Vec<(u64, usize)> =
        (0..spectrum.mz.len()).filter(usable).map(|at| (key(at), at)).collect();
    if keys.len() > limit {
        keys.select_nth_unstable_by_key(limit, |entry| entry.0);
        keys.truncate(limit);
    }
    keys.sort_unstable_by_key(|entry| entry.0);
    keys.into_iter().map(|entry| entry.1).collect()
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn a_peak_is_found_exactly_when_a_scan_of_all_finds_one() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let mz: Vec<f64> = (0..400).map(|_| random.random_range(50.0..300.0)).collect();
        let spectrum = Spectrum::new(500.0, vec![2], mz.clone(), vec![1.0; 400]);
        for tolerance in [
            FragmentTolerance { daltons: 0.01, ppm: 30.0 },
            FragmentTolerance { daltons: 0.4, ppm: 0.0 },
        ] {
            let peaks = Peaks::new(&spectrum, 1000, tolerance, false);
            for _ in 0..5000 {
                let ion: f32 = random.random_range(0.0..320.0);
                let expected =
                    mz.iter().any(|&peak| (peak as f32 - ion).abs() <= tolerance.at(ion));
                assert_eq!(peaks.find(ion).is_some(), expected, "at {ion}");
            }
        }
    }
}
