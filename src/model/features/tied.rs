//! The input of `pointnovo-tied`: a row for each site with a peak, each step, and each residue that may come next.

use super::{
    Direction, Evidence, Step,
    site::{self, CARBON_MONOXIDE, PROTON, Site, WATER, strength},
    token,
};
use crate::{
    model::{Design, Input, Table},
    spectrum::Peaks,
};

pub const SITES: usize = 0;
pub const STEPS: usize = 1;
pub const CHOICES: usize = 2;
pub const SITE_OF_STEP: usize = 0;
pub const SITE_OF_CHOICE: usize = 1;
pub const STEP_OF_CHOICE: usize = 2;
pub const INDICES: usize = 3;

const SITE_WIDTH: usize = site::WIDTH + 6;
const STEP_WIDTH: usize = 2 * token::WIDTH + 20;
const CHOICE_WIDTH: usize = token::WIDTH + 14;
/// Most sites explain no peak. They all share this row.
const EMPTY_SITE: u32 = 0;
const CACHE_BITS: u32 = 10;

pub fn table_widths(design: &Design) -> Vec<usize> {
    vec![SITE_WIDTH + usize::from(design.elution) * site::ELUTION_WIDTH, STEP_WIDTH, CHOICE_WIDTH]
}

pub(super) fn begin(input: &mut Input) {
    input.tables[SITES].end_row();
}

/// The strength of a residue's immonium ion, and whether the spectrum starts too high to show it.
pub(super) fn immonium(peaks: &Peaks, token: &token::TokenTraits) -> [f32; 2] {
    let mz = token.mass - CARBON_MONOXIDE + PROTON;
    [strength(peaks, peaks.find(mz)), f32::from(mz < peaks.range().0 - 0.5)]
}

/// What is known of a site, whichever step reaches it.
#[derive(Clone, Copy)]
struct Reached {
    row: u32,
    lookahead: [f32; 2],
}

pub(super) fn add<'s>(design: &Design, evidence: &Evidence, steps: impl Iterator<Item = Step<'s>>, input: &mut Input) {
    let [sites, step_table, choice_table] = &mut input.tables[..] else { return };
    // Beams reach many sites twice. A site that is pushed out of this cache merely gets a second, equal row.
    let mut known = [(0, Reached { row: EMPTY_SITE, lookahead: [0.0; 2] }); 1 << CACHE_BITS];
    let mut reach = |direction: Direction, mass: f64| {
        // Sums of the same formula differ by rounding alone, so round before looking anything up.
        let units = (mass * 4096.0 + 0.5) as u32;
        let key = units << 1 | direction as u32;
        let entry = &mut known[(key.wrapping_mul(0x9E37_79B1) >> (32 - CACHE_BITS)) as usize];
        if entry.0 != key {
            let mass = f64::from(units) / 4096.0;
            let lookahead = evidence.lookahead[direction as usize].at(mass as f32);
            *entry = (key, Reached { row: add_site(design, evidence, direction, mass, sites), lookahead });
        }
        entry.1
    };
    let mut reached = Vec::new();
    for step in steps {
        let here = if step.mass > 0.0 { reach(step.direction, step.mass).row } else { EMPTY_SITE };
        input.indices[SITE_OF_STEP].push(here);
        let step_row = add_step(evidence, &step, step_table);
        reached.clear();
        reached.extend(step.choices.iter().map(|choice| match choice.closes {
            true => Reached { row: EMPTY_SITE, lookahead: [0.0; 2] },
            false => reach(step.direction, step.mass + f64::from(evidence.tokens[usize::from(choice.token)].mass)),
        }));
        input.indices[SITE_OF_CHOICE].extend(reached.iter().map(|site| site.row));
        input.indices[STEP_OF_CHOICE].extend(reached.iter().map(|_| step_row));
        add_choices(evidence, &step, &reached, choice_table);
    }
}

fn add_site(design: &Design, evidence: &Evidence, direction: Direction, mass: f64, table: &mut Table) -> u32 {
    let (prefix, suffix) = evidence.sides(direction, mass);
    let charge = evidence.precursor.charge;
    let matches = Site { prefix, suffix, charge, phospho: [evidence.phospho; 2] }.matches(evidence.peaks);
    if matches.is_empty() {
        return EMPTY_SITE;
    }
    matches.write(evidence.peaks, 0.0, design.elution.then_some(SITE_WIDTH), table);
    let setting = [
        nearness(prefix),
        nearness(suffix),
        f32::from(charge.min(5)) / 2.0 - 1.0,
        f32::from(direction == Direction::Forward),
        (evidence.peaks.accuracy.scatter_ppm / 8.0).min(2.0),
        crowding(evidence.peaks.all().len()),
    ];
    table.set_full_run(site::WIDTH, setting);
    table.end_row()
}

fn add_step(evidence: &Evidence, step: &Step, table: &mut Table) -> u32 {
    for (back, token) in step.recent.iter().enumerate() {
        token.inspect(|&token| evidence.tokens[usize::from(token)].write(table, back * token::WIDTH));
    }
    let (peaks, precursor) = (evidence.peaks, &evidence.precursor);
    let (prefix, suffix) = evidence.sides(step.direction, step.mass);
    let forward = step.direction == Direction::Forward;
    let first = step.recent[0].is_none();
    let second = !first && step.recent[1].is_none();
    let column = 2 * token::WIDTH;
    table.set(column + usize::from(precursor.charge.min(5)) - 1, 1.0);
    let setting = [
        f32::from(forward),
        f32::from(first && forward),
        f32::from(first && !forward),
        f32::from(second && forward),
        f32::from(second && !forward),
        nearness(prefix),
        nearness(suffix),
        (prefix / 1500.0).min(2.5),
        (suffix / 1500.0).min(2.5),
        crowding(peaks.all().len()),
        (peaks.accuracy.scatter_ppm / 8.0).min(2.0),
        (peaks.accuracy.support / 10.0).min(2.0),
        (peaks.range().0 / 200.0).min(2.0),
        ((precursor.pairs.singly_charged + precursor.pairs.doubly_charged) / 4.0).min(2.0),
        f32::from(evidence.phospho),
    ];
    table.set_full_run(column + 5, setting);
    table.end_row()
}

fn add_choices(evidence: &Evidence, step: &Step, reached: &[Reached], table: &mut Table) {
    let peaks = evidence.peaks;
    let best = reached.iter().fold([0.0f32; 2], |best, site| {
        [0, 1].map(|gap| if site.lookahead[gap] > best[gap] { site.lookahead[gap] } else { best[gap] })
    });
    let [last, before] = step.recent.map(|token| token.map(|token| evidence.tokens[usize::from(token)].mass));
    // A run that starts at the N terminus is a b ion, which the site already counts.
    let inside = |run: f32| step.direction == Direction::Backward || f64::from(run) < step.mass - 1.0;
    let runs = [last, last.zip(before).map(|(last, before)| last + before)].map(|run| run.filter(|&run| inside(run)));
    let (lowest, highest) = peaks.range();
    for (choice, site) in step.choices.iter().zip(reached) {
        let token = &evidence.tokens[usize::from(choice.token)];
        token.write(table, 0);
        let (prefix, suffix) = evidence.sides(step.direction, step.mass + f64::from(token.mass));
        let [next, after_gap] = site.lookahead;
        let is_best = |worth: f32, best: f32| f32::from((worth > 0.0) & (worth == best));
        let [immonium, immonium_unseen] = evidence.immonium[usize::from(choice.token)];
        table.set_full_run(token::WIDTH, [next / 2.0, after_gap / 2.0]);
        table.set_run(
            token::WIDTH + 2,
            [is_best(next, best[0]), is_best(after_gap, best[1]), immonium, immonium_unseen],
        );
        let [pair, triple] = runs.map(|run| run.map_or(0.0, |run| run + token.mass + PROTON));
        let internal = [pair, pair - CARBON_MONOXIDE, triple, pair - WATER];
        if internal.iter().fold(false, |any, &mz| any | peaks.may_hold(mz)) {
            table.set_run(token::WIDTH + 6, internal.map(|mz| strength(peaks, peaks.find(mz))));
        }
        if choice.closes {
            let leftover = if step.direction == Direction::Forward { suffix } else { prefix };
            table.set_run(
                token::WIDTH + 12,
                [1.0, (leftover.abs() / peaks.tolerance.at(step.mass as f32)).min(1.0) * 2.0],
            );
        } else {
            let unseen = |mz: f32| f32::from((mz < lowest - 1.0) | (mz > highest + 1.0));
            table.set_run(token::WIDTH + 10, [unseen(prefix + PROTON), unseen(suffix + WATER + PROTON)]);
        }
        table.end_row();
    }
}

/// 1 at a terminus, and small a few residues in.
pub(super) fn nearness(mass: f32) -> f32 {
    1.0 / (1.0 + (mass / 300.0).powi(2))
}

/// Chance matches grow with the number of peaks.
pub(super) fn crowding(peak_count: usize) -> f32 {
    (peak_count.min(600) as f32 / 150.0).sqrt() - 0.8
}
