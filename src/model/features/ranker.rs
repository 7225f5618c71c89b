//! The input of the ranker: a row for each whole candidate, and one for each of its residues with
//! the site after it.
//!
//! A whole peptide has an exact mass, and shows which peaks are claimed twice and which are left
//! over.

use bytemuck::{Pod, Zeroable};

use super::{
    Candidate, Evidence,
    assignment::{Assignment, sites},
    details,
    intensities::Heights,
    site::{self, CARBON_MONOXIDE, PROTON, WATER, nearness},
    token::{self, TokenTraits},
    whole,
};
use crate::model::{
    Design, Input,
    input::{column_of, width},
};

pub const WHOLES: usize = 0;
pub const RESIDUES: usize = 1;
pub const WHOLE_DETAILS: usize = 2;
pub const RESIDUE_DETAILS: usize = 3;
pub const WHOLE_OF_RESIDUE: usize = 0;
pub const PREVIOUS: usize = 1;
pub const NEXT: usize = 2;
pub const OUTPUTS: usize = width::<Outputs>();

/// What the ranker says of a candidate.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Outputs {
    pub score_correction: f32,
    /// The logit that it is right.
    pub logit: f32,
    /// The logit that the peaks are this precursor's at all.
    pub precursor_logit: f32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct ResidueRow {
    site: [[f32; site::PER_ION]; site::IONS],
    token: [f32; token::WIDTH],
    internal_ions: [f32; INTERNAL_IONS.len()],
    setting: Setting,
}

/// Each one's number of residues, and its neutral loss.
const INTERNAL_IONS: [(usize, f32); 7] = [
    (2, 0.0),
    (2, CARBON_MONOXIDE),
    (2, WATER),
    (3, 0.0),
    (3, CARBON_MONOXIDE),
    (4, 0.0),
    (5, 0.0),
];

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Setting {
    /// Forward and backward.
    log_probabilities: [f32; 2],
    probabilities: [f32; 2],
    /// The site's b, y and other ions whose peaks are claimed twice.
    shared_peaks: [f32; 3],
    immonium: f32,
    b_plus_water: f32,
    first: f32,
    last: f32,
    bare_site: f32,
    near_termini: [f32; 2],
    /// How many R, and how many K or H, lie before the site and after it.
    basic_residues: [[f32; 2]; 2],
    b_and_y_out_of_range: [f32; 2],
}

pub fn input(design: &Design) -> Input {
    let residues = width::<ResidueRow>() + usize::from(design.elution) * site::ELUTION_WIDTH;
    let details = if design.is_format_1() { &[][..] } else { &details::WIDTHS };
    Input::new(&[&[whole::WIDTH, residues], details].concat(), NEXT + 1)
}

/// How well a candidate fits its spectrum. The calibration sees this too.
#[derive(Clone, Copy, Debug, Default)]
pub struct Fit {
    pub scatter_ppm: f32,
    pub explained_share: f32,
}

/// `predicted` has the candidate's sites, or nothing under format 1.
pub fn add(
    design: &Design,
    evidence: &Evidence,
    candidate: &Candidate,
    predicted: &[Heights],
    input: &mut Input,
) -> Fit {
    let (peaks, tokens) = (evidence.peaks, &candidate.tokens);
    let sites = sites(peaks, tokens, candidate.mass, evidence.precursor.charge);
    let mut assignment = Assignment::new(peaks, &sites);
    let whole_row = input.tables[WHOLES].row_count() as u32;
    let table = &mut input.tables[RESIDUES];
    let basic = |token: &TokenTraits| {
        [u32::from(token.letter == 'R'), u32::from(matches!(token.letter, 'K' | 'H'))]
    };
    let add = |sum: [u32; 2], more: [u32; 2]| [sum[0] + more[0], sum[1] + more[1]];
    let all_basic = tokens.iter().map(|token| basic(token)).fold([0; 2], add);
    let (mut basic_before, capped) = ([0; 2], |count: u32| count.min(3) as f32);
    for (at, (token, (site, matches))) in tokens.iter().zip(&sites).enumerate() {
        matches.write(
            peaks,
            assignment.bias_ppm,
            design.elution.then_some(width::<ResidueRow>()),
            table,
        );
        token.write(table, column_of!(ResidueRow, token));
        let last = at + 1 == tokens.len();
        basic_before = add(basic_before, basic(token));
        let mut shared_peaks = [0.0f32; 3];
        for (ion, found) in matches.iter().filter(|(_, found)| assignment.claims[found.peak] > 1) {
            shared_peaks[ion.min(2)] += peaks.all()[found.peak].rank_weight;
        }
        // Internal ions start at this residue and reach neither terminus.
        let internal = |(length, loss): (usize, f32)| {
            let Some(run) = tokens[..tokens.len() - 1].get(at..at + length).filter(|_| at > 0)
            else {
                return 0.0;
            };
            assignment
                .minor_ion(peaks, run.iter().map(|token| token.mass).sum::<f32>() + PROTON - loss)
        };
        table.set_run(column_of!(ResidueRow, internal_ions), INTERNAL_IONS.map(internal));
        let unseen = |mz: f32| {
            f32::from(!last && (mz < peaks.range().0 - 1.0 || mz > peaks.range().1 + 1.0))
        };
        let setting = Setting {
            log_probabilities: candidate.log_probabilities[at].map(|log| (log / 3.0).max(-4.0)),
            probabilities: candidate.log_probabilities[at].map(f32::exp),
            shared_peaks,
            immonium: assignment.minor_ion(peaks, token.mass - CARBON_MONOXIDE + PROTON),
            b_plus_water: if last {
                0.0
            } else {
                assignment.minor_ion(peaks, site.prefix + WATER + PROTON)
            },
            first: f32::from(at == 0),
            last: f32::from(last),
            bare_site: f32::from(matches.is_empty() && !last),
            near_termini: [site.prefix, site.suffix].map(nearness),
            basic_residues: [
                basic_before,
                [all_basic[0] - basic_before[0], all_basic[1] - basic_before[1]],
            ]
            .map(|counts| counts.map(capped)),
            b_and_y_out_of_range: [site.prefix + PROTON, site.suffix + WATER + PROTON].map(unseen),
        };
        table.set_run(column_of!(ResidueRow, setting), setting);
        let row = table.end_row();
        input.indices[WHOLE_OF_RESIDUE].push(whole_row);
        input.indices[PREVIOUS].push(row - u32::from(at > 0));
        input.indices[NEXT].push(row + u32::from(!last));
    }
    whole::add(
        evidence,
        candidate,
        &mut assignment,
        &sites[..sites.len() - 1],
        &mut input.tables[WHOLES],
    );
    if let Ok(tables) = (&mut input.tables[WHOLE_DETAILS..]).try_into() {
        details::add(evidence, candidate, &sites, predicted, &mut assignment, tables);
    }
    Fit { scatter_ppm: assignment.scatter_ppm, explained_share: assignment.explained_share(peaks) }
}
