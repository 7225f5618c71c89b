//! The scans of a DIA run, with their peaks in m/z order.

/// How far one ion's m/z may stray from scan to scan. Wide enough for weak peaks on a TOF.
pub(crate) const SAME_ION: f64 = 20e-6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Peak {
    pub mz: f64,
    pub intensity: f32,
}

/// Centroided peaks in rising m/z, all finite and positive.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Peaks(pub(crate) Vec<Peak>);

impl Peaks {
    /// Leaves out whatever is not a peak, such as zero intensities.
    pub fn new(mz: &[f64], intensity: &[f32]) -> Self {
        let peaks = mz.iter().zip(intensity).map(|(&mz, &intensity)| Peak { mz, intensity });
        let sound = |peak: &Peak| {
            peak.mz.is_finite()
                && peak.mz > 0.0
                && peak.intensity.is_normal()
                && peak.intensity > 0.0
        };
        let mut peaks: Vec<Peak> = peaks.filter(sound).collect();
        peaks.sort_by(|a, b| a.mz.total_cmp(&b.mz));
        Self(peaks)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The nearest peak within this share of the m/z.
    pub(crate) fn find(&self, mz: f64, tolerance: f64) -> Option<Peak> {
        let above = self.0.partition_point(|peak| peak.mz < mz);
        let distance = |peak: &Peak| (peak.mz - mz).abs();
        let neighbours = self.0.iter().skip(above.saturating_sub(1)).take(2).copied();
        neighbours
            .filter(|peak| distance(peak) <= mz * tolerance)
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }

    /// The strongest peak within this share of the m/z.
    pub(crate) fn strongest(&self, mz: f64, reach: f64) -> Option<Peak> {
        let above = self.0.iter().skip(self.0.partition_point(|peak| peak.mz < mz * (1.0 - reach)));
        above
            .take_while(|peak| peak.mz <= mz * (1.0 + reach))
            .max_by(|a, b| a.intensity.total_cmp(&b.intensity))
            .copied()
    }

    /// Around this m/z: the peaks per unit of m/z, and the weakest intensity among the nearest.
    pub(crate) fn surroundings(&self, mz: f64) -> (f64, f32) {
        const REACH: f64 = 10.0;
        const NEAREST: usize = 40;
        let rank = |bound: f64| self.0.partition_point(|peak| peak.mz < bound);
        let nearest = self.0.iter().skip(rank(mz).saturating_sub(NEAREST / 2)).take(NEAREST);
        let floor = nearest.map(|peak| peak.intensity).fold(f32::MAX, f32::min);
        ((rank(mz + REACH) - rank(mz - REACH)) as f64 / (2.0 * REACH), floor)
    }

    /// Adds another view of the same moment. An ion that is in both keeps its stronger peak.
    pub(crate) fn absorb(&mut self, other: Self) {
        self.0.extend(other.0);
        self.0.sort_by(|a, b| a.mz.total_cmp(&b.mz));
        self.0.dedup_by(|next, kept| {
            let same = next.mz - kept.mz <= kept.mz * SAME_ION;
            if same && next.intensity > kept.intensity {
                *kept = *next;
            }
            same
        });
    }
}

/// A range of precursor m/z that was isolated for fragmentation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Window {
    pub low: f64,
    pub high: f64,
}

/// One MS2 scan.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Scan {
    /// The scan number, or else the id.
    pub name: String,
    /// Its id in the file, and its place among the file's scans. Some outputs point back by those.
    pub id: String,
    pub position: u64,
    /// In seconds.
    pub time: f64,
    /// Several for a multiplexed scan. Empty where the features come with their scans.
    pub windows: Vec<Window>,
    pub peaks: Peaks,
}

impl Scan {
    /// How far this m/z lies from the nearer edge of a window that holds it.
    pub(crate) fn margin(&self, mz: f64) -> Option<f64> {
        let margins = self.windows.iter().map(|window| (mz - window.low).min(window.high - mz));
        margins.filter(|&margin| margin >= 0.0).max_by(f64::total_cmp)
    }
}
