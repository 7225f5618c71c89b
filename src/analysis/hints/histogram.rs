//! Mass errors counted by whole ppm, so that memory does not grow with a run.

use std::collections::BTreeMap;

#[derive(Clone, Debug, Default)]
pub(super) struct PpmHistogram {
    bins: BTreeMap<i16, u64>,
}

impl PpmHistogram {
    pub fn add(&mut self, ppm: f64) {
        *self.bins.entry(ppm.round() as i16).or_default() += 1;
    }

    pub fn count(&self) -> u64 {
        self.bins.values().sum()
    }

    /// `None` for fewer than `min_count` errors.
    pub fn median(&self, min_count: u64) -> Option<f64> {
        let count = self.count();
        let mut below = 0;
        let middle = self.bins.iter().find(|(_, in_bin)| {
            below += **in_bin;
            2 * below >= count
        });
        middle.filter(|_| count >= min_count).map(|(&ppm, _)| f64::from(ppm))
    }

    pub fn share_within(&self, reach: f64, centre: f64) -> f64 {
        let near = self.bins.iter().filter(|(ppm, _)| (f64::from(**ppm) - centre).abs() <= reach);
        near.map(|(_, in_bin)| in_bin).sum::<u64>() as f64 / self.count().max(1) as f64
    }
}
