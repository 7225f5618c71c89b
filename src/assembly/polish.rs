//! Corrects drafts by all the reads that align to them.
//!
//! A walk sees only the reads that start before a residue. A pileup also has those that start at
//! it, and knows which differences leave the mass unchanged.

use super::{
    align::have_equal_mass,
    draft::{Draft, Site},
    letters::same,
    pileup::{Pileup, Reading, pile_up},
    sample::Sample,
};

const ROUNDS: usize = 4;
/// A peptide that another chain explains as well says little for this chain's residue.
const SHARED: f32 = 0.15;
/// How many times more evidence a change of the template needs than the template's own letters.
const TEMPLATE_ODDS: f32 = 2.0;
/// The same for a change that leaves the mass as it is. Such mutations are rare, and such mistakes
/// are the commonest.
const EQUAL_MASS_ODDS: f32 = 8.0;
/// A missing peak turns GG into N, whereas only a stray peak turns N into GG.
const LONGER_ODDS: f32 = 2.0;

pub fn polish(sample: &Sample, drafts: &mut [Draft]) {
    let mut pileups = pile_up(sample, drafts, SHARED);
    for _ in 0..ROUNDS {
        let corrected = drafts.iter_mut().zip(&pileups).map(|(draft, pile)| correct(draft, pile));
        if corrected.sum::<usize>() == 0 {
            break;
        }
        pileups = pile_up(sample, drafts, SHARED);
    }
    for (draft, pileup) in drafts.iter_mut().zip(&pileups) {
        choose_asparagines(draft, pileup);
    }
}

/// The template's sites between the neighbours of a stretch, if both neighbours are templated.
fn template_between(draft: &Draft, start: usize, end: usize) -> Option<Vec<Site>> {
    let first = match start.checked_sub(1).and_then(|before| draft.sites[before].column) {
        Some(before) => before + 1,
        None => draft.sites[start].column?,
    };
    let last = match draft.sites.get(end).and_then(|after| after.column) {
        Some(after) => after,
        None => draft.sites[end - 1].column? + 1,
    };
    let site = |column: usize| Site { letter: draft.template[column].letter, column: Some(column) };
    // What a junction trims from a gene is no part of the chain's template.
    let is_firm = |column: usize| draft.template[column].prior > 0.5;
    (first..last).all(is_firm).then(|| (first..last).map(site).collect())
}

fn spell(sites: &[Site], letters: &[u8]) -> bool {
    sites.len() == letters.len() && sites.iter().zip(letters).all(|(a, &b)| same(a.letter, b))
}

/// The sites that a reading should put into the draft, if it has the evidence.
fn accepted(draft: &Draft, pileup: &Pileup, reading: &Reading, evidence: f32) -> Option<Vec<Site>> {
    let present = &draft.sites[reading.range()];
    let own = pileup.evidence(reading.range());
    let is_rearranged = reading.has_equal_mass && reading.letters.len() + present.len() > 2;
    let odds = if is_rearranged { EQUAL_MASS_ODDS } else { TEMPLATE_ODDS };
    let needed = match template_between(draft, reading.start, reading.end) {
        Some(template) if spell(&template, &reading.letters) => {
            return (evidence * odds > own).then_some(template);
        }
        Some(template) if spell(&template, &super::draft::letters(present)) => {
            if reading.letters.len() < present.len() {
                return None;
            }
            odds * (own + 0.4)
        }
        _ if reading.letters.len() > present.len() => (own + 0.2) / LONGER_ODDS,
        _ if reading.letters.len() < present.len() => (own + 0.2) * LONGER_ODDS,
        _ => 1.1 * (own + 0.2),
    };
    let site = |(at, &letter): (usize, &u8)| Site {
        letter,
        column: present.get(at).and_then(|site| site.column),
    };
    (evidence > needed).then(|| reading.letters.iter().enumerate().map(site).collect())
}

/// Stretches that differ from the template on too little evidence, with the template's sites.
fn unfounded(draft: &Draft, pileup: &Pileup) -> Vec<(usize, usize, Vec<Site>)> {
    let differs = |at: usize| {
        draft.expected(at).is_none_or(|expected| !same(expected.letter, draft.sites[at].letter))
    };
    let mut found = Vec::new();
    for start in (0..draft.sites.len()).filter(|&at| differs(at)) {
        for end in (start + 1..=draft.sites.len().min(start + 4)).filter(|&end| differs(end - 1)) {
            let Some(template) = template_between(draft, start, end) else { continue };
            // Iodoacetamide adds the mass of G, which a search that did not know of it inserts.
            let is_beside_cysteine =
                draft.sites[start.saturating_sub(1)..].iter().take(3).any(|it| it.letter == b'C');
            let is_outside_junction = draft.expected(end).is_some_and(|next| next.prior > 0.5);
            if template.is_empty()
                && is_beside_cysteine
                && is_outside_junction
                && spell(&draft.sites[start..end], b"G")
            {
                found.push((start, end, template));
                continue;
            }
            let letters = |sites: &[Site]| super::draft::letters(sites);
            let is_equal = have_equal_mass(&letters(&draft.sites[start..end]), &letters(&template));
            let is_conserved = draft.expected(start).is_some_and(|own| own.prior > 0.9);
            let needed = match is_equal {
                // A deletion beside a substitution that makes up its mass is never the protein's.
                true if is_conserved && template.len() > end - start => f32::MAX,
                true => EQUAL_MASS_ODDS * 0.4,
                false => 0.25,
            };
            if (is_equal || end == start + 1 && template.len() == 1)
                && pileup.evidence(start..end) < needed
            {
                found.push((start, end, template));
            }
        }
    }
    found
}

/// Returns how many stretches it changed.
fn correct(draft: &mut Draft, pileup: &Pileup) -> usize {
    let by_reads = pileup.readings.iter().filter_map(|(reading, evidence)| {
        Some((reading.start, reading.end, accepted(draft, pileup, reading, *evidence)?))
    });
    let mut edits: Vec<(usize, usize, Vec<Site>)> = Vec::new();
    for edit in by_reads.chain(unfounded(draft, pileup)) {
        if edits.iter().all(|other| edit.1 < other.0 || other.1 < edit.0) {
            edits.push(edit);
        }
    }
    edits.sort_by_key(|edit| std::cmp::Reverse(edit.0));
    for (start, end, sites) in &edits {
        draft.sites.splice(start..end, sites.iter().copied());
    }
    edits.len()
}

/// Whether an N here could have been turned wholly into D: before G, or where a glycan was removed.
pub fn deamidates_fast(sites: &[Site], at: usize) -> bool {
    let letter = |offset: usize| sites.get(at + offset).map(|site| site.letter);
    letter(1) == Some(b'G') || letter(1) != Some(b'P') && matches!(letter(2), Some(b'S' | b'T'))
}

/// Deamidation turns N into D and never back, so two peptides whose masses say N decide for N.
/// Other reads with N have only put a deamidation on the wrong residue.
fn choose_asparagines(draft: &mut Draft, pileup: &Pileup) {
    for (at, tally) in pileup.tallies.iter().enumerate() {
        if !same(draft.sites[at].letter, b'D') {
            continue;
        }
        let (n, all) = (tally.asparagine, tally.evidence);
        let is_clear = tally.exact_asparagine > (0.01 * all).max(1.2);
        let is_asparagine = match draft.expected(at).map(|expected| expected.letter) {
            Some(b'N') => {
                all < 1.5 || is_clear || n > 0.05 * all || deamidates_fast(&draft.sites, at)
            }
            Some(b'D') => n > 0.6 * all + 0.5,
            _ => is_clear || n > 0.4 * all,
        };
        draft.sites[at].letter = if is_asparagine { b'N' } else { b'D' };
    }
}
