//! Many numbers in narrow bins, so that their quantiles need no more memory as a run grows.

use std::collections::BTreeMap;

#[derive(Clone, Debug)]
pub struct Distribution {
    width: f64,
    /// Each bin's count and the sum of its values.
    bins: BTreeMap<i32, (u64, f64)>,
    count: u64,
    squares: f64,
    /// The least and the greatest value.
    pub range: Option<(f64, f64)>,
}

impl Distribution {
    pub(super) fn in_bins_of(width: f64) -> Self {
        Self { width, bins: BTreeMap::new(), count: 0, squares: 0.0, range: None }
    }

    pub(super) fn add(&mut self, value: f64) {
        if !value.is_finite() {
            return;
        }
        let (count, sum) = self.bins.entry((value / self.width).floor() as i32).or_default();
        (*count, *sum) = (*count + 1, *sum + value);
        (self.count, self.squares) = (self.count + 1, self.squares + value * value);
        let (least, greatest) = self.range.unwrap_or((value, value));
        self.range = Some((least.min(value), greatest.max(value)));
    }

    pub fn mean(&self) -> Option<f64> {
        let sum: f64 = self.bins.values().map(|(_, sum)| sum).sum();
        (self.count > 0).then(|| sum / self.count as f64)
    }

    pub fn standard_deviation(&self) -> Option<f64> {
        let (mean, count) = (self.mean().filter(|_| self.count > 1)?, self.count as f64);
        Some(((self.squares - count * mean * mean).max(0.0) / (count - 1.0)).sqrt())
    }

    /// Each is the mean of the bin that holds it.
    pub fn quartiles(&self) -> Option<[f64; 3]> {
        let quartile = |quarters: u64| {
            let mut below = 0;
            let (count, sum) = self.bins.values().find(|(count, _)| {
                below += count;
                4 * below >= quarters * self.count
            })?;
            Some(sum / *count as f64)
        };
        Some([quartile(1)?, quartile(2)?, quartile(3)?])
    }

    /// The counts in wider bins, whose number `bin_of` gives for a value.
    pub fn counts(&self, bin_of: impl Fn(f64) -> f64) -> BTreeMap<i64, u64> {
        let mut counts = BTreeMap::new();
        for (bin, (count, _)) in &self.bins {
            let middle = (f64::from(*bin) + 0.5) * self.width;
            *counts.entry(bin_of(middle) as i64).or_default() += count;
        }
        counts
    }
}
