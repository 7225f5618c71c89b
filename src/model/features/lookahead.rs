//! How well the spectrum lets a peptide go on from a given mass.
//!
//! Where a fragment is missing, only the sites beyond it tell one residue from another. Each strong
//! peak is read as a site, and is worth its own weight plus a share of the best site that follows
//! it.

use super::{
    Direction,
    site::{PROTON, WATER},
};
use crate::spectrum::{Peaks, PrecursorHypothesis};

const SITE_PEAKS: usize = 90;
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
        };
        // Mass from the starting terminus, weight and reach.
        let mut sites: Vec<(f32, f32, f32)> = Vec::with_capacity(3 * SITE_PEAKS);
        let from_prefix =
            |prefix: f32| if direction == Direction::Forward { prefix } else { total - prefix };
        for peak in peaks.strongest(SITE_PEAKS) {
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
        table.spread(total, TERMINUS_WORTH, (0.35 * peaks.tolerance.at(total)).min(0.03), residues);
        for (mass, weight, reach) in sites {
            let [next, after_gap] = table.at(mass);
            table.spread(
                mass,
                weight + DISCOUNT * next.max(GAP_DISCOUNT * after_gap),
                reach,
                residues,
            );
        }
        table
    }

    fn spread(&mut self, mass: f32, worth: f32, reach: f32, residues: &[f32]) {
        let (worth, end) = ((worth / UNIT) as u8, self.worth.len() - WINDOW);
        let span = (2.0 * reach * self.bins_per_dalton) as usize + 2;
        for residue in residues {
            let low = ((mass - residue - reach) * self.bins_per_dalton) as i32;
            if let Some(bins) =
                usize::try_from(low).ok().and_then(|low| self.worth[..end].get_mut(low..low + span))
            {
                bins.iter_mut().for_each(|bin| *bin = worth.max(*bin));
            }
        }
    }

    /// The worth of the best site one residue further.
    #[inline]
    pub fn next(&self, mass: f32) -> f32 {
        self.worth
            .get((mass * self.bins_per_dalton) as u32 as usize)
            .map_or(0.0, |&worth| f32::from(worth) * UNIT)
    }

    /// That, and the worth of the best site two residues further.
    #[inline]
    pub fn at(&self, mass: f32) -> [f32; 2] {
        let bin = (mass * self.bins_per_dalton) as u32;
        let Some(ahead) = self.worth.get(bin as usize..).and_then(<[u8]>::first_chunk::<WINDOW>)
        else {
            return [0.0; 2];
        };
        let mut after_gap = [0u32; 4];
        for steps in self.residue_bins.as_chunks::<4>().0 {
            for (best, &step) in after_gap.iter_mut().zip(steps) {
                *best = u32::from(ahead[step as usize % WINDOW]).max(*best);
            }
        }
        [f32::from(ahead[0]) * UNIT, after_gap.into_iter().fold(0, u32::max) as f32 * UNIT]
    }
}
