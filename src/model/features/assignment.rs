//! A whole candidate laid over the spectrum: which peaks its ions explain, and with what errors.

use super::{
    site::{B_ION, Site, SiteMatches, Y_ION, strength},
    token::TokenTraits,
};
use crate::{chemistry::mass, spectrum::Peaks};

/// A whole peptide that both directions have scored. All runs from the N terminus.
pub struct Candidate<'a> {
    pub tokens: Vec<&'a TokenTraits>,
    /// Forward and backward, for each residue.
    pub log_probabilities: &'a [[f32; 2]],
    /// The exact neutral mass.
    pub mass: f64,
}

/// The site after each residue of a peptide of this mass. The last has no ions.
pub fn sites(
    peaks: &Peaks,
    tokens: &[&TokenTraits],
    mass: f64,
    charge: u8,
) -> Vec<(Site, SiteMatches)> {
    let phosphates = tokens.iter().filter(|token| token.phospho).count();
    let (mut prefix, mut passed) = (0.0, 0);
    let site = |(at, token): (usize, &&TokenTraits)| {
        prefix += f64::from(token.mass);
        passed += usize::from(token.phospho);
        let suffix = (mass - mass::WATER - prefix) as f32;
        let site = Site {
            prefix: prefix as f32,
            suffix,
            charge,
            phospho: [passed > 0, passed < phosphates],
        };
        (site, if at + 1 < tokens.len() { site.matches(peaks) } else { SiteMatches::default() })
    };
    tokens.iter().enumerate().map(site).collect()
}

pub(super) struct Assignment {
    /// For each peak, how many of the sites' ions claim it.
    pub claims: Vec<u8>,
    pub explained: Vec<bool>,
    /// The median error of the b and y ions, and their mean distance from it.
    pub bias_ppm: f32,
    pub scatter_ppm: f32,
}

impl Assignment {
    pub fn new(peaks: &Peaks, sites: &[(Site, SiteMatches)]) -> Self {
        let mut claims = vec![0u8; peaks.all().len()];
        let mut errors = Vec::new();
        for (ion, found) in sites.iter().flat_map(|site| site.1.iter()) {
            claims[found.peak] = claims[found.peak].saturating_add(1);
            if ion == B_ION || ion == Y_ION {
                errors.push(found.error / peaks.all()[found.peak].mz * 1e6);
            }
        }
        errors.sort_unstable_by(f32::total_cmp);
        let count = errors.len() as f32;
        let bias_ppm =
            errors.get(errors.len() / 2).map_or(0.0, |median| median * count / (count + 2.0));
        let scatter_ppm =
            errors.iter().map(|error| (error - bias_ppm).abs()).sum::<f32>() / count.max(1.0);
        let explained = claims.iter().map(|&count| count > 0).collect();
        Self { claims, explained, bias_ppm, scatter_ppm }
    }

    /// The share of the peaks' heights that is explained.
    pub fn explained_share(&self, peaks: &Peaks) -> f32 {
        let heights = || peaks.all().iter().map(|peak| peak.height);
        let explained = heights()
            .zip(&self.explained)
            .map(|(height, &explained)| height * f32::from(explained));
        explained.sum::<f32>() / (heights().sum::<f32>() + 0.1)
    }

    /// The strength of a minor ion, of which little is left if a site explains its peak as well.
    pub fn minor_ion(&mut self, peaks: &Peaks, mz: f32) -> f32 {
        let Some(found) = peaks.find(mz) else { return 0.0 };
        self.explained[found.peak] = true;
        strength(peaks, Some(found)) * if self.claims[found.peak] > 0 { 0.2 } else { 1.0 }
    }
}
