//! The input of the ranker: a row for each whole candidate, and one for each of its residues with the site after it.
//!
//! A whole peptide has an exact mass, and shows which peaks are claimed twice and which are left over.

use super::{
    Evidence,
    site::{self, B_ION, CARBON_MONOXIDE, PROTON, Site, SiteMatches, WATER, Y_ION},
    tied::nearness,
    token::{self, TokenTraits},
    whole::{self, Claims},
};
use crate::{
    chemistry::mass,
    model::{Design, Input},
};

pub const WHOLES: usize = 0;
pub const RESIDUES: usize = 1;
pub const WHOLE_OF_RESIDUE: usize = 0;
pub const PREVIOUS: usize = 1;
pub const NEXT: usize = 2;
pub const INDICES: usize = 3;
/// The outputs for each candidate: a score correction, and logits that it is right and that the peaks are its precursor's.
pub const VERDICTS: usize = 3;

const RESIDUE_WIDTH: usize = site::WIDTH + token::WIDTH + 27;

pub fn table_widths(design: &Design) -> Vec<usize> {
    vec![whole::WIDTH, RESIDUE_WIDTH + usize::from(design.elution) * site::ELUTION_WIDTH]
}

/// A whole peptide that both directions have scored. All runs from the N terminus.
pub struct Whole<'a> {
    pub tokens: &'a [u16],
    /// Forward and backward, for each residue.
    pub log_probabilities: &'a [[f32; 2]],
    /// The exact neutral mass.
    pub mass: f64,
}

pub fn add(design: &Design, evidence: &Evidence, whole: &Whole, input: &mut Input) {
    let peaks = evidence.peaks;
    let tokens: Vec<&TokenTraits> = whole.tokens.iter().map(|&token| &evidence.tokens[usize::from(token)]).collect();
    let sites = sites(evidence, &tokens, whole.mass);
    let mut claims = Claims { by_sites: vec![0; peaks.all().len()], explained: vec![false; peaks.all().len()] };
    let mut errors = Vec::new();
    for (ion, found) in sites.iter().flat_map(|site| site.1.iter()) {
        claims.by_sites[found.peak] = claims.by_sites[found.peak].saturating_add(1);
        claims.explained[found.peak] = true;
        if ion == B_ION || ion == Y_ION {
            errors.push(found.error / peaks.all()[found.peak].mz * 1e6);
        }
    }
    errors.sort_unstable_by(f32::total_cmp);
    let bias_ppm =
        errors.get(errors.len() / 2).map_or(0.0, |median| median * errors.len() as f32 / (errors.len() + 2) as f32);

    let whole_row = input.tables[WHOLES].row_count() as u32;
    let table = &mut input.tables[RESIDUES];
    let count = |tokens: &[&TokenTraits], letters: &[char]| {
        tokens.iter().filter(|token| letters.contains(&token.letter)).count().min(3) as f32
    };
    for (at, (token, (site, matches))) in tokens.iter().zip(&sites).enumerate() {
        matches.write(peaks, bias_ppm, design.elution.then_some(RESIDUE_WIDTH), table);
        token.write(table, site::WIDTH);
        let last = at + 1 == tokens.len();
        let mut shared = [0.0f32; 3];
        for (ion, found) in matches.iter().filter(|(_, found)| claims.by_sites[found.peak] > 1) {
            shared[ion.min(2)] += peaks.all()[found.peak].standing;
        }
        // Internal ions start at this residue and reach neither terminus.
        let mut internal = |length: usize, loss: f32| match tokens[..tokens.len() - 1].get(at..at + length) {
            Some(run) if at > 0 => {
                claims.lesser(peaks, run.iter().map(|token| token.mass).sum::<f32>() + PROTON - loss)
            }
            _ => 0.0,
        };
        let internals = [
            internal(2, 0.0),
            internal(2, CARBON_MONOXIDE),
            internal(2, WATER),
            internal(3, 0.0),
            internal(3, CARBON_MONOXIDE),
            internal(4, 0.0),
            internal(5, 0.0),
        ];
        table.set_run(site::WIDTH + token::WIDTH, internals);
        let [forward, backward] = whole.log_probabilities[at];
        let (before, after) = tokens.split_at(at + 1);
        let unseen = |mz: f32| f32::from(!last && (mz < peaks.range().0 - 1.0 || mz > peaks.range().1 + 1.0));
        let values = [
            (forward / 3.0).max(-4.0),
            (backward / 3.0).max(-4.0),
            forward.exp(),
            backward.exp(),
            shared[0],
            shared[1],
            shared[2],
            claims.lesser(peaks, token.mass - CARBON_MONOXIDE + PROTON),
            if last { 0.0 } else { claims.lesser(peaks, site.prefix + WATER + PROTON) },
            f32::from(at == 0),
            f32::from(last),
            f32::from(matches.is_empty() && !last),
            nearness(site.prefix),
            nearness(site.suffix),
            count(before, &['R']),
            count(before, &['K', 'H']),
            count(after, &['R']),
            count(after, &['K', 'H']),
            unseen(site.prefix + PROTON),
            unseen(site.suffix + WATER + PROTON),
        ];
        table.set_full_run(site::WIDTH + token::WIDTH + 7, values);
        let row = table.end_row();
        input.indices[WHOLE_OF_RESIDUE].push(whole_row);
        input.indices[PREVIOUS].push(row - u32::from(at > 0));
        input.indices[NEXT].push(row + u32::from(!last));
    }
    let scatter = errors.iter().map(|error| (error - bias_ppm).abs()).sum::<f32>() / errors.len().max(1) as f32;
    let matches: Vec<SiteMatches> = sites[..sites.len() - 1].iter().map(|site| site.1).collect();
    whole::add(evidence, whole, claims, [bias_ppm, scatter], &matches, &mut input.tables[WHOLES]);
}

/// The site after each residue. The last has no ions.
fn sites(evidence: &Evidence, tokens: &[&TokenTraits], mass: f64) -> Vec<(Site, SiteMatches)> {
    let phosphates = tokens.iter().filter(|token| token.phospho).count();
    let (mut prefix, mut passed) = (0.0, 0);
    let site = |(at, token): (usize, &&TokenTraits)| {
        prefix += f64::from(token.mass);
        passed += usize::from(token.phospho);
        let suffix = (mass - mass::WATER - prefix) as f32;
        let site = Site {
            prefix: prefix as f32,
            suffix,
            charge: evidence.precursor.charge,
            phospho: [passed > 0, passed < phosphates],
        };
        (site, if at + 1 < tokens.len() { site.matches(evidence.peaks) } else { SiteMatches::default() })
    };
    tokens.iter().enumerate().map(site).collect()
}
