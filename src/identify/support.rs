//! Quick measures of how well peaks support a peptide. They choose what the model gets to score.

use crate::{
    chemistry::{
        Peptidoform,
        mass::{PROTON, WATER},
    },
    model::features::{self, token::TokenTraits},
    spectrum::{Peak, Peaks, PrecursorHypothesis},
};

/// What each of a site's ions counts for, in the order of [`features::site`].
const ION_WEIGHTS: [f32; features::site::IONS] =
    [0.8, 1.0, 0.25, 0.4, 0.55, 0.15, 0.15, 0.2, 0.2, 0.3, 0.6, 0.7, 0.3, 0.4];
/// b and y, singly and doubly charged, and those without phosphoric acid.
const MAIN_IONS: [usize; 6] = [0, 1, 3, 4, 10, 11];
/// The log-odds that 1 stands for in a table's bytes.
const UNIT: f32 = 1.0 / 16.0;
/// Heavier prefixes go without, which bounds the table.
const MAX_MASS: f32 = 8000.0;

/// About the log-odds that a peak at an ion's place is no accident. Few peaks are strong, so they
/// say more.
fn evidence(peaks: &Peaks, peak: &Peak) -> f32 {
    let sharpness = (0.04 / peaks.tolerance.at(1000.0)).ln() * 0.6;
    (5.0 + sharpness + 3.9 * (peak.rank_weight - 1.0)).max(0.3) * (1.0 - peak.isotopes[0][0])
}

/// What a site costs, as it could explain a peak by chance and should explain one.
fn cost_of_site(peaks: &Peaks) -> f32 {
    1.0 + peaks.all().len().min(300) as f32 / 250.0
}

#[derive(Clone, Copy, Debug)]
pub struct Support {
    pub log_odds: f32,
    pub sites: usize,
    /// The sites with no b or y ion.
    pub bare_sites: usize,
}

impl Support {
    pub fn of(peaks: &Peaks, peptide: &Peptidoform, charge: u8) -> Self {
        let tokens = TokenTraits::of_peptide(peptide);
        let mut sites =
            features::sites(peaks, &tokens.iter().collect::<Vec<_>>(), peptide.mass(), charge);
        sites.pop();
        // A peak counts once, for the likeliest of its ions.
        let mut counted = vec![0.0f32; peaks.all().len()];
        for (ion, found) in sites.iter().flat_map(|site| site.1.iter()) {
            let peak = &peaks.all()[found.peak];
            let closeness = 1.0 / (1.0 + 6.0 * (found.error / peaks.tolerance.at(peak.mz)).powi(2));
            counted[found.peak] =
                counted[found.peak].max(ION_WEIGHTS[ion] * evidence(peaks, peak) * closeness);
        }
        let bare = sites.iter().filter(|site| !MAIN_IONS.iter().any(|&ion| site.1.has(ion)));
        Self {
            log_odds: counted.iter().sum::<f32>() - cost_of_site(peaks) * sites.len() as f32,
            sites: sites.len(),
            bare_sites: bare.count(),
        }
    }
}

/// The support for a cleavage site at each prefix mass, under one precursor hypothesis.
pub struct SiteTable {
    worth: Vec<u8>,
    bins_per_dalton: f32,
    residue_sum: f32,
    cost: f32,
}

impl SiteTable {
    pub fn new(peaks: &Peaks, precursor: &PrecursorHypothesis) -> Self {
        let residue_sum = precursor.residue_sum() as f32;
        let bins_per_dalton = 2.0 / peaks.tolerance.at(1000.0).max(0.04);
        let mut worth = vec![0u8; (residue_sum.min(MAX_MASS) * bins_per_dalton) as usize];
        let series = &MAIN_IONS[..if precursor.charge > 2 { 4 } else { 2 }];
        for peak in peaks.all() {
            let evidence = evidence(peaks, peak);
            for &ion in series {
                let charge = if ion > 1 { 2.0 } else { 1.0 };
                let neutral = (peak.mz - PROTON as f32) * charge;
                let prefix =
                    if ion % 3 == 0 { neutral } else { residue_sum + WATER as f32 - neutral };
                let reach = 0.45 * charge * peaks.tolerance.at(peak.mz);
                let [low, high] =
                    [prefix - reach, prefix + reach].map(|mass| (mass * bins_per_dalton) as usize);
                for bin in worth.get_mut(low..=high).unwrap_or_default() {
                    *bin = bin.saturating_add((ION_WEIGHTS[ion] * evidence / UNIT) as u8);
                }
            }
        }
        Self { worth, bins_per_dalton, residue_sum, cost: cost_of_site(peaks) }
    }

    /// The support for these residues if whichever one helps most takes up the missing mass, and
    /// that mass.
    pub fn with_one_shift(&self, masses: &[f32]) -> (f32, f32) {
        let shift = self.residue_sum - masses.iter().sum::<f32>();
        let at = |prefix: f32| {
            self.worth
                .get((prefix * self.bins_per_dalton) as u32 as usize)
                .map_or(0, |&worth| u32::from(worth))
        };
        let (mut prefix, mut unshifted, mut best) = (0.0, 0, 0);
        for mass in &masses[..masses.len().saturating_sub(1)] {
            prefix += mass;
            unshifted += at(prefix);
            best = unshifted.max(best + at(prefix + shift));
        }
        (best as f32 * UNIT - self.cost * masses.len() as f32, shift)
    }
}
