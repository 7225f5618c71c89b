//! What the ranker of format 2 sees beside the rest: each site against its predicted intensities,
//! and the rarer ions, matched as strictly as the candidate's own errors allow.

use bytemuck::{Pod, Zeroable};

use super::{
    Candidate, Evidence,
    assignment::Assignment,
    intensities::{self, Heights, LIBRARY_IONS},
    site::{
        AMMONIA, CARBON_MONOXIDE, PHOSPHORIC_ACID, PLAIN_IONS, PROTON, Site, SiteMatches, WATER,
    },
    token::TokenTraits,
};
use crate::{
    model::{
        Table,
        input::{column_of, width},
    },
    spectrum::{Match, Peaks},
};

pub const WIDTHS: [usize; 2] = [width::<WholeRow>(), width::<ResidueRow>()];
/// b, y, a, and b and y doubly charged.
const MAIN_IONS: usize = 5;
/// What oxidised methionine loses.
const METHANESULFENIC_ACID: f32 = 63.998_3;
/// A height this far under the spectrum's norm is as good as none.
const FAINT: f32 = 0.03;
/// Each one's number of residues, and its neutral loss.
const INTERNAL_IONS: [(usize, f32); 11] = [
    (2, 0.0),
    (3, 0.0),
    (4, 0.0),
    (6, 0.0),
    (7, 0.0),
    (2, CARBON_MONOXIDE),
    (4, CARBON_MONOXIDE),
    (2, AMMONIA),
    (3, AMMONIA),
    (3, WATER),
    (4, WATER),
];

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct ResidueRow {
    comparison: Comparison,
    rare_ions: RareIons,
}

/// A site against its prediction. Heights are relative to the norm of all the candidate's.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Comparison {
    expected: Heights,
    log_ratios: [f32; MAIN_IONS],
    library_log_ratios: [f32; 2],
    /// The expected height of each absent ion, against the spectrum's weakest peak.
    missed: [f32; MAIN_IONS],
    /// The closeness of each peak, against the scatter of the candidate's ions.
    closeness: [f32; MAIN_IONS],
    product: f32,
    distance: [f32; 2],
}

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct RareIons {
    internal: [f32; INTERNAL_IONS.len()],
    immonium: f32,
    /// y without water, y without ammonia, and b without water.
    doubly_charged_losses: [f32; 3],
    triply_charged_b: f32,
    a_without_ammonia: f32,
    c: f32,
    /// Each of b and of y.
    sulfenic_acid_losses: [f32; 2],
    phosphate_and_water_losses: [f32; 2],
    /// The tallest unexplained peak where another b ion, and another y ion, would split this
    /// residue or move its end.
    strays: [f32; 2],
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct WholeRow {
    /// To the measured prediction, and to the library's.
    similarity: [f32; 2],
    spectral_angle: [f32; 2],
    /// The norm of the matched heights, and its share of all peaks'.
    matched_height: f32,
    matched_share: f32,
    explained: f32,
    weakest_peak: f32,
    labelled: f32,
    basic_end: f32,
    variable_modifications: f32,
    phosphate_loss: f32,
}

/// `sites` has one entry for each residue, and `predicted` for each but the last.
pub(super) fn add(
    evidence: &Evidence,
    candidate: &Candidate,
    sites: &[(Site, SiteMatches)],
    predicted: &[Heights],
    assignment: &mut Assignment,
    [wholes, residues]: &mut [Table; 2],
) {
    let (peaks, tokens) = (evidence.peaks, &candidate.tokens);
    let mut matcher = StrictMatcher { peaks, assignment };
    let mut rare_ions: Vec<RareIons> =
        (0..tokens.len()).map(|at| matcher.rare_ions(tokens, at, sites[at].0)).collect();
    let charge = f32::from(evidence.precursor.charge);
    let phosphate_loss =
        matcher.strength((candidate.mass as f32 - PHOSPHORIC_ACID) / charge + PROTON);
    add_strays(peaks, sites, &matcher.assignment.explained, &mut rare_ions);

    let range = intensities::recorded_range(peaks);
    let visible = |(site, heights): (&(Site, SiteMatches), &Heights)| {
        heights.times(Heights::visible(site.0, &range))
    };
    let mut expected: Vec<Heights> = sites.iter().zip(predicted).map(visible).collect();
    let mut observed: Vec<Heights> =
        sites[..predicted.len()].iter().map(|site| Heights::observed(peaks, &site.1)).collect();
    normalise(&mut expected);
    let matched_height = normalise(&mut observed);
    let weakest = peaks.all().iter().map(|peak| peak.height).fold(1.0, f32::min);
    let mut similarity = [0.0; 2];
    for (at, rare_ions) in rare_ions.into_iter().enumerate() {
        if let Some((expected, observed)) = expected.get(at).zip(observed.get(at)) {
            let products = expected.times(*observed);
            similarity[0] += products.measured.iter().sum::<f32>();
            similarity[1] += products.library.iter().sum::<f32>();
            let closeness =
                |ion| sites[at].1.get(ion).map_or(0.0, |found| matcher.closeness(found));
            let comparison = compare(
                expected,
                observed,
                weakest / matched_height,
                std::array::from_fn(closeness),
            );
            residues.set_run(column_of!(ResidueRow, comparison), comparison);
        }
        residues.set_run(column_of!(ResidueRow, rare_ions), rare_ions);
        residues.end_row();
    }

    let is_variable = |token: &&&TokenTraits| {
        token.phospho
            || token.other_variable
            || token.variable_acetyl
            || token.is_oxidised_methionine()
    };
    let all_heights = peaks.all().iter().map(|peak| peak.height.powi(2)).sum::<f32>().sqrt();
    let row = WholeRow {
        similarity: similarity.map(|cosine| 5.0 * (cosine - 0.75)),
        spectral_angle: similarity.map(|cosine| 3.0 * (0.7 - cosine.min(1.0).acos())),
        matched_height: matched_height.ln().max(-2.0) - 1.0,
        matched_share: 3.0 * (matched_height / (all_heights + FAINT) - 0.6),
        explained: 3.0 * (matcher.assignment.explained_share(peaks) - 0.5),
        weakest_peak: weakest.ln().max(-5.0) + 1.5,
        labelled: f32::from(tokens.iter().any(|token| token.is_labelled())),
        basic_end: f32::from(tokens.last().is_some_and(|token| token.is_basic())),
        variable_modifications: tokens.iter().filter(is_variable).count().min(3) as f32,
        phosphate_loss,
    };
    wholes.set_full_run(0, row);
    wholes.end_row();
}

/// Scales each kind of height to a norm of 1. Returns the norm that the measured ones had.
fn normalise(sites: &mut [Heights]) -> f32 {
    let norm = |part: fn(&Heights) -> &[f32]| {
        sites.iter().flat_map(part).map(|height| height * height).sum::<f32>().sqrt().max(1e-12)
    };
    let (measured, library) = (norm(|site| &site.measured), norm(|site| &site.library));
    let scale = Heights {
        measured: [1.0 / measured; PLAIN_IONS],
        library: [1.0 / library; LIBRARY_IONS.len()],
    };
    sites.iter_mut().for_each(|site| *site = site.times(scale));
    measured
}

fn compare(
    expected: &Heights,
    observed: &Heights,
    weakest: f32,
    closeness: [f32; MAIN_IONS],
) -> Comparison {
    // As good as the logarithm for ratios near 1, and bounded.
    let log_ratio = |observed: f32, expected: f32| {
        2.0 * (observed - expected) / (observed + expected + 2.0 * FAINT)
    };
    let differences: [f32; PLAIN_IONS] =
        std::array::from_fn(|ion| observed.measured[ion] - expected.measured[ion]);
    let missed = |ion: usize| {
        f32::from(observed.measured[ion] == 0.0)
            * (expected.measured[ion] / (2.0 * weakest)).min(2.0)
    };
    Comparison {
        expected: expected
            .times(Heights { measured: [4.0; PLAIN_IONS], library: [4.0; LIBRARY_IONS.len()] }),
        log_ratios: std::array::from_fn(|ion| {
            log_ratio(observed.measured[ion], expected.measured[ion])
        }),
        library_log_ratios: [0, 1]
            .map(|ion| log_ratio(observed.library[ion], expected.library[ion])),
        missed: std::array::from_fn(missed),
        closeness,
        product: 8.0 * expected.times(*observed).measured.iter().sum::<f32>(),
        distance: [
            2.0 * differences.iter().map(|difference| difference.abs()).sum::<f32>(),
            5.0 * differences.iter().map(|difference| difference * difference).sum::<f32>().sqrt(),
        ],
    }
}

fn add_strays(
    peaks: &Peaks,
    sites: &[(Site, SiteMatches)],
    explained: &[bool],
    rows: &mut [RareIons],
) {
    let total = sites.last().map_or(0.0, |site| site.0.prefix);
    let strays = peaks
        .all()
        .iter()
        .zip(explained)
        .filter(|(peak, explained)| !**explained && peak.isotopes[0][0] < 0.4);
    for (peak, _) in strays {
        for (series, prefix) in
            [peak.mz - PROTON, total + WATER + PROTON - peak.mz].into_iter().enumerate()
        {
            let at = sites.partition_point(|site| site.0.prefix < prefix);
            if let Some(row) = rows.get_mut(at).filter(|_| prefix > 0.0) {
                row.strays[series] = row.strays[series].max(peak.height);
            }
        }
    }
}

struct StrictMatcher<'a> {
    peaks: &'a Peaks,
    assignment: &'a mut Assignment,
}

impl StrictMatcher<'_> {
    fn closeness(&self, found: Match) -> f32 {
        let mz = self.peaks.all()[found.peak].mz;
        // The errors of light ions do not shrink in proportion.
        let spread = 2e-6 * (self.assignment.scatter_ppm + 1.0) * mz.max(300.0);
        1.0 / (1.0 + ((found.error - self.assignment.bias_ppm * 1e-6 * mz) / spread).powi(2))
    }

    #[inline]
    fn strength(&mut self, mz: f32) -> f32 {
        let Some(found) = self.peaks.find(mz) else { return 0.0 };
        let (peak, closeness) = (&self.peaks.all()[found.peak], self.closeness(found));
        self.assignment.explained[found.peak] |= closeness > 0.3;
        let unclaimed = if self.assignment.claims[found.peak] > 0 { 0.2 } else { 1.0 };
        (0.7 * peak.rank_weight + peak.height) * closeness * unclaimed
    }

    /// The rare ions of the residue at this place, and of the site after it.
    fn rare_ions(&mut self, tokens: &[&TokenTraits], at: usize, site: Site) -> RareIons {
        let mut row = RareIons {
            immonium: self.strength(tokens[at].mass - CARBON_MONOXIDE + PROTON),
            ..RareIons::default()
        };
        if at + 1 == tokens.len() {
            return row;
        }
        for (strength, (length, loss)) in row.internal.iter_mut().zip(INTERNAL_IONS) {
            if let Some(run) = tokens[..tokens.len() - 1].get(at..at + length).filter(|_| at > 0) {
                *strength =
                    self.strength(run.iter().map(|token| token.mass).sum::<f32>() + PROTON - loss);
            }
        }
        let (b, y) = (site.prefix + PROTON, site.suffix + WATER + PROTON);
        if site.charge > 1 {
            row.doubly_charged_losses =
                [y - WATER, y - AMMONIA, b - WATER].map(|mz| self.strength((mz + PROTON) / 2.0));
        }
        if site.charge > 2 {
            row.triply_charged_b = self.strength((b + 2.0 * PROTON) / 3.0);
        }
        row.a_without_ammonia = self.strength(b - CARBON_MONOXIDE - AMMONIA);
        row.c = self.strength(b + AMMONIA);
        for (series, (mz, part)) in
            [(b, &tokens[..=at]), (y, &tokens[at + 1..])].into_iter().enumerate()
        {
            if part.iter().any(|token| token.is_oxidised_methionine()) {
                row.sulfenic_acid_losses[series] = self.strength(mz - METHANESULFENIC_ACID);
            }
            if site.phospho[series] {
                row.phosphate_and_water_losses[series] =
                    self.strength(mz - PHOSPHORIC_ACID - WATER);
            }
        }
        row
    }
}
