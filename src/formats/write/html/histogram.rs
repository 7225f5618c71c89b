//! Counts in bins of equal width. The axis grows to hold every value, and its bars then get wider.

use std::collections::BTreeMap;

use serde::{Serialize, Serializer};
use serde_json::json;

const MAX_BARS: i64 = 64;

pub(super) struct Histogram {
    /// Where bin 0 starts.
    origin: f64,
    width: f64,
    /// The first and the last bin that are drawn even if they are empty.
    usual: (i32, i32),
    /// The counts of all values, and of the confident ones.
    counts: BTreeMap<i32, [u64; 2]>,
}

impl Histogram {
    pub fn new(origin: f64, width: f64, usual: (i32, i32)) -> Self {
        Self { origin, width, usual, counts: BTreeMap::new() }
    }

    pub fn add(&mut self, bin: i32, is_confident: bool) {
        let [all, confident] = self.counts.entry(bin).or_default();
        *all += 1;
        *confident += u64::from(is_confident);
    }
}

impl Serialize for Histogram {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let first = i64::from(self.counts.keys().copied().fold(self.usual.0, i32::min));
        let last = i64::from(self.counts.keys().copied().fold(self.usual.1, i32::max));
        // With an odd number of bins in a bar, bin 0 stays in the middle of its own.
        let merged = ((last - first) / MAX_BARS + 1) | 1;
        let bar = |bin: i64| (bin + merged / 2).div_euclid(merged);
        let mut bars = [(); 2].map(|()| vec![0; (bar(last) - bar(first) + 1) as usize]);
        for (&bin, counts) in &self.counts {
            let at = (bar(bin.into()) - bar(first)) as usize;
            bars.iter_mut().zip(counts).for_each(|(bars, count)| bars[at] += count);
        }
        let start = self.origin + (bar(first) * merged - merged / 2) as f64 * self.width;
        let width = merged as f64 * self.width;
        json!({ "start": start, "width": width, "all": bars[0], "confident": bars[1] })
            .serialize(out)
    }
}
