//! How well the spectrum lets a peptide go on from a given mass.
//!
//! Where a fragment is missing, only the sites beyond it tell one residue from another. Each strong
//! peak is read as a site, and is worth its own weight plus a share of the best site that follows
//! it.

use super::{
    Direction,
    site::{PROTON, WATER},
};
use crate::spectrum::{
    Peak, Peaks, PrecursorHypothesis,
    bins::{self, RUN},
};

/// Chosen on held-out peptides. At low resolution weak peaks fit anywhere.
const SITE_PEAKS: usize = 130;
const LOW_RESOLUTION_SITE_PEAKS: usize = 90;
const DISCOUNT: f32 = 0.7;
/// For a step of two residues, which fits by chance far more often.
const GAP_DISCOUNT: f32 = 0.55;
const TERMINUS_WORTH: f32 = 2.5;
/// Worths are kept as bytes.
const UNIT: f32 = 1.0 / 36.0;
/// Heavier masses go without, which bounds the table.
const MAX_MASS: f32 = 6000.0;

/// The bins that one residue may span: 400 Da at high resolution. The table is padded by as many,
/// to need no bounds checks.
const WINDOW: usize = 1 << 15;

pub struct Lookahead {
    /// By mass: the worth of the best site that is one residue further.
    worth: Vec<u8>,
    bins_per_dalton: f32,
    /// Padded with repeats to a multiple of four, so that four maxima run side by side.
    residue_bins: Vec<u32>,
    /// The residues' masses in 256ths of a bin.
    residue_parts: Vec<i32>,
}

impl Lookahead {
    pub fn new(
        peaks: &Peaks,
        precursor: &PrecursorHypothesis,
        residues: &[f32],
        direction: Direction,
    ) -> Self {
        let total = precursor.residue_sum() as f32;
        let bins_per_dalton = 3.2 / peaks.tolerance.at(1000.0).max(0.04);
        let mut table = Self {
            worth: vec![0; (total.min(MAX_MASS) * bins_per_dalton) as usize + WINDOW],
            bins_per_dalton,
            residue_bins: residues
                .iter()
                .cycle()
                .take(residues.len().next_multiple_of(4))
                .map(|mass| (mass * bins_per_dalton).round().min((WINDOW - 1) as f32) as u32)
                .collect(),
            residue_parts: residues.iter().map(|mass| parts(mass * bins_per_dalton)).collect(),
        };
        // Mass from the starting terminus, weight and reach.
        let mut sites: Vec<(f32, f32, f32)> = Vec::with_capacity(3 * SITE_PEAKS);
        let from_prefix =
            |prefix: f32| if direction == Direction::Forward { prefix } else { total - prefix };
        for peak in site_peaks(peaks) {
            let reach = 0.35 * peaks.tolerance.at(peak.mz);
            let weight = peak.rank_weight * (1.0 - peak.isotopes[0][0]);
            let partner = peaks
                .find(total + WATER + 2.0 * PROTON - peak.mz)
                .map_or(0.0, |found| peaks.all()[found.peak].rank_weight);
            sites.push((from_prefix(peak.mz - PROTON), 0.8 * weight + partner, reach));
            sites.push((
                from_prefix(total + WATER + PROTON - peak.mz),
                weight + 0.8 * partner,
                reach,
            ));
            if precursor.charge > 2 || peak.isotopes[1][1] > 0.0 {
                let weight = 0.8 * peak.rank_weight * (1.0 - peak.isotopes[1][0]);
                sites.push((
                    from_prefix(total + WATER + 2.0 * (PROTON - peak.mz)),
                    weight,
                    1.5 * reach,
                ));
            }
        }
        sites.retain(|site| site.0 > 50.0 && site.0 < total - 50.0);
        sites.sort_unstable_by_key(|site| !site.0.to_bits());
        table.spread(total, TERMINUS_WORTH, (0.35 * peaks.tolerance.at(total)).min(0.03));
        for (mass, weight, reach) in sites {
            let onward = table.next(mass).max(GAP_DISCOUNT * table.after_gap(mass));
            table.spread(mass, weight + DISCOUNT * onward, reach);
        }
        table
    }

    /// Offers a site's worth to each mass that is one residue before it.
    fn spread(&mut self, mass: f32, worth: f32, reach: f32) {
        let (worth, end) = ((worth / UNIT) as u8, self.worth.len() - WINDOW + RUN);
        let span = (2.0 * reach * self.bins_per_dalton) as usize + 2;
        let (table, lowest) =
            (&mut self.worth[..end], parts((mass - reach) * self.bins_per_dalton));
        for done in (0..span).step_by(RUN) {
            let run = bins::run_of(worth, span - done);
            for &residue in &self.residue_parts {
                let low = (lowest.wrapping_sub(residue) >> 8).cast_unsigned() as usize;
                bins::merge(table, low.saturating_add(done), run, u8::max);
            }
        }
    }

    #[inline(always)]
    fn bin(&self, mass: f32) -> usize {
        bins::nearest(mass * self.bins_per_dalton - 0.5)
    }

    /// The worth of the best site one residue further.
    #[inline(always)]
    pub fn next(&self, mass: f32) -> f32 {
        self.worth.get(self.bin(mass)).map_or(0.0, |&worth| f32::from(worth) * UNIT)
    }

    /// The worth of the best site two residues further.
    #[inline(always)]
    pub fn after_gap(&self, mass: f32) -> f32 {
        let Some(ahead) = self.worth.get(self.bin(mass)..).and_then(<[u8]>::first_chunk::<WINDOW>)
        else {
            return 0.0;
        };
        let mut after_gap = [0u32; 4];
        for steps in self.residue_bins.as_chunks::<4>().0 {
            for (best, &step) in after_gap.iter_mut().zip(steps) {
                *best = u32::from(ahead[step as usize % WINDOW]).max(*best);
            }
        }
        after_gap[0].max(after_gap[1]).max(after_gap[2].max(after_gap[3])) as f32 * UNIT
    }
}

/// Strong peaks, those that stand out from their neighbours, and few that look like a higher isotope.
fn site_peaks(peaks: &Peaks) -> Vec<&Peak> {
    let limit =
        if peaks.tolerance.is_low_resolution() { LOW_RESOLUTION_SITE_PEAKS } else { SITE_PEAKS };
    let merit = |peak: &Peak| {
        let above_another = peak.isotopes[0][0].max(peak.isotopes[1][0]);
        peak.rank_weight * (1.0 - above_another) + 0.3 * peak.prominence
    };
    let mut chosen: Vec<&Peak> = peaks.all().iter().collect();
    if chosen.len() > limit {
        chosen.select_nth_unstable_by(limit, |a, b| merit(b).total_cmp(&merit(a)));
        chosen.truncate(limit);
    }
    chosen
}

/// In 256ths of a bin.
fn parts(bins: f32) -> i32 {
    (bins * 256.0) as i32
}
