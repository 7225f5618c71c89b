//! The ranker's row for a candidate as a whole: how it fits the precursor, and what it leaves unexplained.

use super::{
    Evidence,
    ranker::Whole,
    site::{B_ION, PROTON, SiteMatches, Y_ION, strength},
    tied::crowding,
};
use crate::{
    chemistry::mass::{self, ISOTOPE_STEP},
    model::Table,
    spectrum::Peaks,
};

pub const WIDTH: usize = 8 + 23 + 11;
const LADDER_PEAKS: usize = 40;
/// The immonium ions of H, F, Y, W and L, which seldom stay hidden and seldom arise otherwise.
const TELLING_IMMONIUM_IONS: [f32; 5] = [110.0713, 120.0808, 136.0757, 159.0917, 86.0964];

/// Which peaks a candidate explains.
pub(super) struct Claims {
    /// For each peak, how many of the sites' ions claim it.
    pub by_sites: Vec<u8>,
    pub explained: Vec<bool>,
}

impl Claims {
    /// The strength of a lesser ion, of which little is left if a site explains its peak as well.
    pub fn lesser(&mut self, peaks: &Peaks, mz: f32) -> f32 {
        let Some(found) = peaks.find(mz) else { return 0.0 };
        self.explained[found.peak] = true;
        strength(peaks, Some(found)) * if self.by_sites[found.peak] > 0 { 0.2 } else { 1.0 }
    }
}

pub(super) fn rungs(peaks: &Peaks) -> Vec<[usize; 2]> {
    let exact = |([first, _], error): &([usize; 2], f32)| *error < 0.35 * peaks.tolerance.at(peaks.all()[*first].mz);
    peaks.residue_gaps(LADDER_PEAKS).into_iter().filter(exact).map(|gap| gap.0).collect()
}

pub(super) fn add(
    evidence: &Evidence,
    whole: &Whole,
    mut claims: Claims,
    errors_ppm: [f32; 2],
    sites: &[SiteMatches],
    table: &mut Table,
) {
    let (peaks, precursor) = (evidence.peaks, &evidence.precursor);
    let intact = [0.0, mass::WATER, mass::AMMONIA]
        .map(|loss| claims.lesser(peaks, mass::mz(whole.mass - loss, precursor.charge) as f32));
    for (place, peak) in peaks.all().iter().enumerate() {
        // Rising m/z lets a whole isotope envelope follow its first peak.
        for (charge, [_, above]) in [1.0, 2.0].into_iter().zip(peak.isotopes) {
            if claims.explained[place] && above > 0.0 && above < 0.65 {
                peaks.find(peak.mz + ISOTOPE_STEP as f32 / charge).inspect(|found| claims.explained[found.peak] = true);
            }
        }
    }
    let explained = |count: usize, lowest_mz: f32| {
        let heights = peaks
            .ranking()
            .take(count)
            .filter(|&place| peaks.all()[place].mz > lowest_mz)
            .map(|place| (peaks.all()[place].height, claims.explained[place]));
        let (part, all) = heights
            .fold((0.0, 0.1), |(part, all), (height, explained)| (part + height * f32::from(explained), all + height));
        3.0 * (part / all - 0.5)
    };
    let stray = |mz: &f32| strength(peaks, peaks.find(*mz).filter(|found| !claims.explained[found.peak]));
    let ppm = precursor.ppm_error(whole.mass) as f32;
    let ppm_scale = 1000.0 * peaks.tolerance.at(1000.0) / 8.0;
    let total = |direction: usize| whole.log_probabilities.iter().map(|pair| pair[direction]).sum::<f32>();
    table.set(usize::from(precursor.charge.min(5)) - 1, 1.0);
    table.set(5 + usize::from(precursor.isotope_error.min(2)), 1.0);
    let bare_sites = sites.iter().filter(|site| site.is_empty()).count();
    let values = [
        (precursor.log_prior / 2.0).max(-4.0),
        (ppm.abs() / 5.0).min(4.0),
        (ppm.abs().min(20.0) / 2.0).sqrt(),
        ((ppm - errors_ppm[0]).abs() / ppm_scale).min(4.0),
        (errors_ppm[0].abs() / ppm_scale).min(4.0),
        (errors_ppm[1] / ppm_scale).min(4.0),
        (total(0) / 10.0).max(-6.0),
        (total(1) / 10.0).max(-6.0),
        (whole.tokens.len() as f32 / 12.0).min(4.0) - 1.0,
        (whole.mass as f32 / whole.tokens.len() as f32 / 110.0 - 1.0).min(1.0) * 4.0,
        (bare_sites as f32 / 3.0).min(4.0),
        explained(10, 0.0),
        explained(30, 0.0),
        explained(usize::MAX, 0.0),
        explained(100, mass::mz(whole.mass, precursor.charge.max(2)) as f32 + 3.0),
        TELLING_IMMONIUM_IONS.iter().map(stray).sum(),
        intact.into_iter().fold(0.0, f32::max),
        2.0 * evidence.rival_pairs.ln_1p() - 1.0,
        crowding(peaks.all().len()),
        (peaks.accuracy.scatter_ppm / 8.0).min(2.0),
        (peaks.range().0 / 200.0).min(2.0),
        (precursor.pairs.singly_charged + precursor.pairs.doubly_charged).ln_1p(),
        f32::from(evidence.phospho),
    ];
    table.set_full_run(8, values);
    table.set_full_run(8 + values.len(), leftovers(evidence, whole, &claims, sites));
    table.end_row();
}

/// Signs that the peaks are of another peptide, which the candidate merely overlaps.
fn leftovers(evidence: &Evidence, whole: &Whole, claims: &Claims, sites: &[SiteMatches]) -> [f32; 11] {
    let (peaks, all) = (evidence.peaks, evidence.peaks.all());
    // By how many of their two peaks are explained.
    let mut rungs = [0.0f32; 3];
    for &[first, second] in &evidence.rungs {
        let height = (all[first].mz.max(all[second].mz) / 500.0).min(1.0);
        rungs[usize::from(claims.explained[first]) + usize::from(claims.explained[second])] +=
            height * all[first].standing * all[second].standing;
    }
    let too_heavy =
        peaks.strongest(60).filter(|peak| peak.mz > whole.mass as f32 + PROTON + 3.0).map(|peak| peak.height);
    let (heavy_sum, heavy_top) = too_heavy.fold((0.0f32, 0.0f32), |(sum, top), height| (sum + height, top.max(height)));
    let strays = peaks.ranking().filter(|&place| !claims.explained[place] && all[place].mz > 300.0);
    let has = |site: &SiteMatches, wanted: usize| site.iter().any(|(ion, _)| ion == wanted);
    let share = |test: &dyn Fn(&SiteMatches) -> bool| {
        sites.iter().filter(|site| test(site)).count() as f32 / sites.len().max(1) as f32
    };
    [
        2.0 * rungs[0].ln_1p(),
        2.0 * rungs[1].ln_1p(),
        2.0 * rungs[2] / (rungs.iter().sum::<f32>() + 0.1) - 1.0,
        heavy_sum.ln_1p(),
        heavy_top,
        strays.take(3).map(|place| all[place].height).sum::<f32>() / 1.5,
        3.0 * share(&|site| has(site, B_ION) && has(site, Y_ION)),
        2.0 * share(&|site| has(site, B_ION)),
        2.0 * share(&|site| has(site, Y_ION)) - 1.0,
        (peaks.strongest(60).map(|peak| peak.mz).fold(0.0, f32::max) / whole.mass as f32).min(2.0) * 2.0 - 1.5,
        (mass::mz(whole.mass, evidence.precursor.charge) as f32 / 650.0).ln() * 2.0,
    ]
}
