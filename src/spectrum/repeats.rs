//! Peaks that a file repeats at one m/z, as when scans are joined without summing them.

use std::borrow::Cow;

use super::Spectrum;

impl Spectrum {
    /// With one peak for each m/z, whose intensity is the sum. Left apart, the copies of a few
    /// strong peaks would take the places of all the weaker ones.
    pub(crate) fn with_repeats_summed(&self) -> Cow<'_, Self> {
        let Some(order) = self.order_with_repeats() else { return Cow::Borrowed(self) };
        let (mut mz, mut intensity, mut elution) = (Vec::new(), Vec::new(), Vec::new());
        for repeats in order.chunk_by(|&a, &b| self.mz[a] == self.mz[b]) {
            let sum: f64 = repeats.iter().map(|&at| f64::from(self.intensity[at].max(0.0))).sum();
            let strongest = repeats[0];
            mz.push(self.mz[strongest]);
            intensity.push((sum as f32).min(f32::MAX));
            elution.extend(self.elution.get(strongest));
        }
        Cow::Owned(Self { mz, intensity, elution, ..self.clone() })
    }

    /// The places of the peaks by rising m/z, and then by falling intensity. `None` if no m/z is
    /// repeated, and for unsound arrays, which are left for the checks to name.
    fn order_with_repeats(&self) -> Option<Vec<usize>> {
        if self.mz.is_sorted_by(|a, b| a < b)
            || self.mz.len() != self.intensity.len()
            || !self.intensity.iter().all(|intensity| intensity.is_finite())
        {
            return None;
        }
        let mut order: Vec<usize> = (0..self.mz.len()).collect();
        order.sort_unstable_by(|&a, &b| {
            let by_intensity = || self.intensity[b].total_cmp(&self.intensity[a]);
            self.mz[a].total_cmp(&self.mz[b]).then_with(by_intensity)
        });
        order.array_windows().any(|&[a, b]| self.mz[a] == self.mz[b]).then_some(order)
    }
}
