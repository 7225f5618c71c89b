//! The ranker's row for a candidate as a whole: how it fits the precursor, and what it leaves
//! unexplained.

use bytemuck::{Pod, Zeroable};

use super::{
    Candidate, Evidence,
    assignment::Assignment,
    site::{B_ION, PROTON, Site, SiteMatches, Y_ION, strength},
};
use crate::{
    chemistry::mass::{self, ISOTOPE_STEP},
    model::{
        Table,
        input::{column_of, width},
    },
};

pub const WIDTH: usize = width::<CandidateRow>();
/// The immonium ions of H, F, Y, W and L, which seldom stay hidden and seldom arise otherwise.
const TELLING_IMMONIUM_IONS: [f32; 5] = [110.0713, 120.0808, 136.0757, 159.0917, 86.0964];

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct CandidateRow {
    charge: [f32; 5],
    isotope_error: [f32; 3],
    fit: Fit,
    leftovers: Leftovers,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Fit {
    precursor_prior: f32,
    /// As it is, and its square root.
    precursor_error: [f32; 2],
    precursor_against_fragments: f32,
    fragment_bias: f32,
    fragment_scatter: f32,
    log_probabilities: [f32; 2],
    length: f32,
    mean_residue_mass: f32,
    bare_sites: f32,
    /// Of the 10 strongest peaks, the 30 strongest, all, and those above the precursor.
    explained: [f32; 4],
    stray_immonium_ions: f32,
    unfragmented: f32,
    rival_pairs: f32,
    peak_density: f32,
    mass_scatter: f32,
    lowest_mz: f32,
    complementary_pairs: f32,
    phospho: f32,
}

/// Signs that the peaks are of another peptide, which the candidate merely overlaps.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Leftovers {
    /// Residue gaps with no end explained, with one, and the share with both.
    residue_gaps: [f32; 3],
    /// The sum and the tallest of the peaks above the peptide's mass.
    too_heavy: [f32; 2],
    strongest_strays: f32,
    /// The share of the sites with both ions, with b, and with y.
    coverage: [f32; 3],
    heaviest_peak: f32,
    mz: f32,
}

pub(super) fn add(
    evidence: &Evidence,
    whole: &Candidate,
    assignment: &mut Assignment,
    sites: &[(Site, SiteMatches)],
    table: &mut Table,
) {
    let (peaks, precursor) = (evidence.peaks, &evidence.precursor);
    let intact = [0.0, mass::WATER, mass::AMMONIA].map(|loss| {
        assignment.minor_ion(peaks, mass::mz(whole.mass - loss, precursor.charge) as f32)
    });
    for (place, peak) in peaks.all().iter().enumerate() {
        // Rising m/z lets a whole isotope envelope follow its first peak.
        for (charge, [_, above]) in [1.0, 2.0].into_iter().zip(peak.isotopes) {
            if assignment.explained[place] && above > 0.0 && above < 0.65 {
                peaks
                    .find(peak.mz + ISOTOPE_STEP as f32 / charge)
                    .inspect(|found| assignment.explained[found.peak] = true);
            }
        }
    }
    let explained = |count: usize, lowest_mz: f32| {
        let heights = peaks
            .ranking()
            .take(count)
            .filter(|&place| peaks.all()[place].mz > lowest_mz)
            .map(|place| (peaks.all()[place].height, assignment.explained[place]));
        let (part, all) = heights.fold((0.0, 0.1), |(part, all), (height, explained)| {
            (part + height * f32::from(explained), all + height)
        });
        3.0 * (part / all - 0.5)
    };
    let stray = |mz: &f32| {
        strength(peaks, peaks.find(*mz).filter(|found| !assignment.explained[found.peak]))
    };
    let ppm = precursor.ppm_error(whole.mass) as f32;
    let ppm_scale = 1000.0 * peaks.tolerance.at(1000.0) / 8.0;
    let total =
        |direction: usize| whole.log_probabilities.iter().map(|pair| pair[direction]).sum::<f32>();
    table.set(column_of!(CandidateRow, charge) + usize::from(precursor.charge.min(5)) - 1, 1.0);
    table.set(
        column_of!(CandidateRow, isotope_error) + usize::from(precursor.isotope_error.min(2)),
        1.0,
    );
    let length = whole.tokens.len() as f32;
    let above_precursor = mass::mz(whole.mass, precursor.charge.max(2)) as f32 + 3.0;
    let fit = Fit {
        precursor_prior: (precursor.log_prior / 2.0).max(-4.0),
        precursor_error: [(ppm.abs() / 5.0).min(4.0), (ppm.abs().min(20.0) / 2.0).sqrt()],
        precursor_against_fragments: ((ppm - assignment.bias_ppm).abs() / ppm_scale).min(4.0),
        fragment_bias: (assignment.bias_ppm.abs() / ppm_scale).min(4.0),
        fragment_scatter: (assignment.scatter_ppm / ppm_scale).min(4.0),
        log_probabilities: [0, 1].map(|direction| (total(direction) / 10.0).max(-6.0)),
        length: (length / 12.0).min(4.0) - 1.0,
        mean_residue_mass: (whole.mass as f32 / length / 110.0 - 1.0).min(1.0) * 4.0,
        bare_sites: (sites.iter().filter(|site| site.1.is_empty()).count() as f32 / 3.0).min(4.0),
        explained: [
            explained(10, 0.0),
            explained(30, 0.0),
            explained(usize::MAX, 0.0),
            explained(100, above_precursor),
        ],
        stray_immonium_ions: TELLING_IMMONIUM_IONS.iter().map(stray).sum(),
        unfragmented: intact.into_iter().fold(0.0, f32::max),
        rival_pairs: 2.0 * evidence.rival_pairs.ln_1p() - 1.0,
        peak_density: evidence.peak_density(),
        mass_scatter: evidence.mass_scatter(),
        lowest_mz: evidence.lowest_mz(),
        complementary_pairs: precursor.pairs.total().ln_1p(),
        phospho: f32::from(evidence.phospho),
    };
    table.set_full_run(column_of!(CandidateRow, fit), fit);
    table.set_full_run(
        column_of!(CandidateRow, leftovers),
        leftovers(evidence, whole, &assignment.explained, sites),
    );
    table.end_row();
}

fn leftovers(
    evidence: &Evidence,
    whole: &Candidate,
    explained: &[bool],
    sites: &[(Site, SiteMatches)],
) -> Leftovers {
    let (peaks, all) = (evidence.peaks, evidence.peaks.all());
    // By how many of their two peaks are explained.
    let mut gaps = [0.0f32; 3];
    for &[first, second] in &evidence.residue_gaps {
        let height = (all[first].mz.max(all[second].mz) / 500.0).min(1.0);
        gaps[usize::from(explained[first]) + usize::from(explained[second])] +=
            height * all[first].rank_weight * all[second].rank_weight;
    }
    let too_heavy = peaks
        .strongest(60)
        .filter(|peak| peak.mz > whole.mass as f32 + PROTON + 3.0)
        .map(|peak| peak.height);
    let (heavy_sum, heavy_top) =
        too_heavy.fold((0.0f32, 0.0f32), |(sum, top), height| (sum + height, top.max(height)));
    let strays = peaks.ranking().filter(|&place| !explained[place] && all[place].mz > 300.0);
    let share = |ions: &[usize]| {
        let complete = sites.iter().filter(|site| ions.iter().all(|&ion| site.1.has(ion)));
        complete.count() as f32 / sites.len().max(1) as f32
    };
    let heaviest = peaks.strongest(60).map(|peak| peak.mz).fold(0.0, f32::max);
    Leftovers {
        residue_gaps: [
            2.0 * gaps[0].ln_1p(),
            2.0 * gaps[1].ln_1p(),
            2.0 * gaps[2] / (gaps.iter().sum::<f32>() + 0.1) - 1.0,
        ],
        too_heavy: [heavy_sum.ln_1p(), heavy_top],
        strongest_strays: strays.take(3).map(|place| all[place].height).sum::<f32>() / 1.5,
        coverage: [
            3.0 * share(&[B_ION, Y_ION]),
            2.0 * share(&[B_ION]),
            2.0 * share(&[Y_ION]) - 1.0,
        ],
        heaviest_peak: (heaviest / whole.mass as f32).min(2.0) * 2.0 - 1.5,
        mz: (mass::mz(whole.mass, evidence.precursor.charge) as f32 / 650.0).ln() * 2.0,
    }
}
