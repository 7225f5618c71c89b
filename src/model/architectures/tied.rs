//! `pointnovo-tied`: one small network scores every residue in both directions, from its site and
//! its context.
//!
//! Its input has a row for each site with a peak, each step, and each residue that may come next.

use bytemuck::{Pod, Zeroable};

use super::{Loss, Memory, Profile, StepBatch, StepCost, StepNetwork};
use crate::{
    model::{
        Design, Input, Table,
        features::{
            Direction, Evidence, Lookahead, Shortlist, Step,
            site::{self, CARBON_MONOXIDE, PROTON, Site, WATER, nearness, strength},
            token,
        },
        input::{column_of, width},
        layers::{Backend, Parameters},
    },
    spectrum::FragmentTolerance,
};

const SITES: usize = 0;
const STEPS: usize = 1;
const CHOICES: usize = 2;
const SITE_OF_STEP: usize = 0;
const SITE_OF_CHOICE: usize = 1;
const STEP_OF_CHOICE: usize = 2;

const SITE_WIDTH: usize = site::WIDTH + width::<SiteSetting>();
const HIDDEN_WIDTH: usize = 32;
/// Most sites explain no peak. They all share this row.
const EMPTY_SITE: u32 = 0;
const CACHE_BITS: u32 = 10;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct SiteSetting {
    near_termini: [f32; 2],
    charge: f32,
    forward: f32,
    mass_scatter: f32,
    peak_density: f32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct StepRow {
    recent: [[f32; token::WIDTH]; 2],
    charge: [f32; 5],
    setting: StepSetting,
    /// Format 2 only.
    labelled: f32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct StepSetting {
    forward: f32,
    /// Each forward, then backward.
    first_step: [f32; 2],
    second_step: [f32; 2],
    near_termini: [f32; 2],
    side_masses: [f32; 2],
    peak_density: f32,
    mass_scatter: f32,
    lock_mass_support: f32,
    lowest_mz: f32,
    complementary_pairs: f32,
    phospho: f32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct ChoiceRow {
    token: [f32; token::WIDTH],
    lookahead: [f32; 2],
    has_best_lookahead: [f32; 2],
    immonium: [f32; 2],
    internal_ions: [f32; 4],
    b_and_y_out_of_range: [f32; 2],
    closes: f32,
    closing_error: f32,
    /// Format 2 only: this row stands for each residue that is not on the shortlist.
    unlisted: f32,
}

pub(super) struct Tied;

impl StepNetwork for Tied {
    fn profile(&self) -> Profile {
        let fragment_tolerance = FragmentTolerance { daltons: 0.01, ppm: 30.0 };
        let cost = StepCost { step: 2_500, choice: 160 };
        Profile {
            name: "pointnovo-tied",
            fragment_tolerance,
            max_peaks: 300,
            published: false,
            loss: Loss::CrossEntropy,
            cost,
        }
    }

    fn check(&self, design: &Design) -> Result<(), &'static str> {
        match design.lstm || design.learned_sharpness {
            true => Err("the LSTM and the learned sharpness belong to pointnovo and deepnovo-v2"),
            false if design.bins_per_dalton.is_some() => Err(super::NO_BINS),
            false => Ok(()),
        }
    }

    fn memory(&self, _: &Design) -> Memory {
        Memory::TwoResidues
    }

    fn input(&self, design: &Design) -> Input {
        let sites = SITE_WIDTH + usize::from(design.elution) * site::ELUTION_WIDTH;
        let widths = match design.is_format_1() {
            true => [sites, column_of!(StepRow, labelled), column_of!(ChoiceRow, unlisted)],
            false => [sites, width::<StepRow>(), width::<ChoiceRow>()],
        };
        Input::new(&widths, STEP_OF_CHOICE + 1)
    }

    fn list(&self, design: &Design, widths: &[usize], list: &mut Parameters) {
        let Design { site_width: site, head_width: head, .. } = *design;
        list.sparse("site.input", widths[SITES], site);
        list.linear("site.output", site, head, 1.0);
        list.sparse("step.input", widths[STEPS], site);
        list.linear("step.site", head, site, 0.7);
        list.linear("step.output", site, head, 0.7);
        list.sparse("choice.input", widths[CHOICES], head);
        list.linear("choice.hidden", head, HIDDEN_WIDTH, 1.4);
        list.linear("choice.logit", HIDDEN_WIDTH, 1, 0.5);
    }

    fn prepare(&self, _: &Design, evidence: &mut Evidence) {
        let residues: Vec<f32> = evidence.inner_tokens.iter().map(|token| token.mass).collect();
        let table =
            |direction| Lookahead::new(evidence.peaks, &evidence.precursor, &residues, direction);
        evidence.lookahead = Direction::BOTH.map(table).into();
    }

    fn add_steps(
        &self,
        batch: &mut StepBatch,
        evidence: &Evidence,
        steps: &mut dyn Iterator<Item = Step>,
    ) {
        let StepBatch { design, input, places } = batch;
        let [sites, step_table, choice_table] = &mut input.tables[..] else { return };
        if sites.row_count() == EMPTY_SITE as usize {
            sites.end_row();
        }
        // Beams reach many sites twice. A site that is pushed out of this cache merely gets a
        // second, equal row.
        let mut known = [(0, Reached::default()); 1 << CACHE_BITS];
        let mut reach = |direction: Direction, mass: f64| {
            // Sums of the same formula differ by rounding alone, so round before looking anything
            // up.
            let units = (mass * 4096.0 + 0.5) as u32;
            let key = units << 1 | direction as u32;
            let entry = &mut known[(key.wrapping_mul(0x9E37_79B1) >> (32 - CACHE_BITS)) as usize];
            if entry.0 != key {
                let mass = f64::from(units) / 4096.0;
                let lookahead = evidence.lookahead[direction as usize].at(mass as f32);
                *entry = (
                    key,
                    Reached { row: add_site(design, evidence, direction, mass, sites), lookahead },
                );
            }
            entry.1
        };
        let (mut listed, mut reached) = (Vec::new(), Vec::new());
        for step in steps {
            let here =
                if step.mass > 0.0 { reach(step.direction, step.mass).row } else { EMPTY_SITE };
            input.indices[SITE_OF_STEP].push(here);
            let step_row = add_step(design, evidence, &step, step_table);
            listed.clear();
            let first_row = choice_table.row_count() as u32;
            let shortlist =
                if design.is_format_1() { Shortlist::ALL } else { Shortlist::of(evidence, &step) };
            let unlisted_row = first_row + shortlist.count(step.choices.len());
            for (at, choice) in step.choices.iter().enumerate() {
                let row =
                    if shortlist.has(at) { first_row + listed.len() as u32 } else { unlisted_row };
                places.choices.push((Direction::Forward, row));
                listed.extend(shortlist.has(at).then_some(*choice));
            }
            reached.clear();
            reached.extend(listed.iter().map(|choice| match choice.closes {
                true => Reached::default(),
                false => reach(
                    step.direction,
                    step.mass + f64::from(evidence.tokens[usize::from(choice.token)].mass),
                ),
            }));
            add_choices(evidence, &Step { choices: &listed, ..step }, &reached, choice_table);
            if listed.len() < step.choices.len() {
                choice_table.set(column_of!(ChoiceRow, unlisted), 1.0);
                choice_table.end_row();
                reached.push(Reached::default());
            }
            input.indices[SITE_OF_CHOICE].extend(reached.iter().map(|site| site.row));
            input.indices[STEP_OF_CHOICE].extend(reached.iter().map(|_| step_row));
        }
    }
}

/// One logit for each choice.
pub(super) fn run<B: Backend>(b: &B, tables: &[B::Table], indices: &[B::Index]) -> B::Matrix {
    let sites = b.linear_of_relu("site.output", b.embed("site.input", &tables[SITES]));
    let here = b.linear("step.site", &b.gather(&sites, &indices[SITE_OF_STEP]));
    let context =
        b.linear_of_relu("step.output", b.add(b.embed("step.input", &tables[STEPS]), &here));
    let choices =
        b.add_gathered(b.embed("choice.input", &tables[CHOICES]), &sites, &indices[SITE_OF_CHOICE]);
    let choices = b.relu(b.add_gathered(choices, &context, &indices[STEP_OF_CHOICE]));
    b.linear("choice.logit", &b.relu(b.linear("choice.hidden", &choices)))
}

/// What is known of a site, whichever step reaches it.
#[derive(Clone, Copy, Default)]
struct Reached {
    row: u32,
    lookahead: [f32; 2],
}

fn add_site(
    design: &Design,
    evidence: &Evidence,
    direction: Direction,
    mass: f64,
    table: &mut Table,
) -> u32 {
    let (prefix, suffix) = evidence.sides(direction, mass);
    let charge = evidence.precursor.charge;
    let matches =
        Site { prefix, suffix, charge, phospho: [evidence.phospho; 2] }.matches(evidence.peaks);
    if matches.is_empty() {
        return EMPTY_SITE;
    }
    matches.write(evidence.peaks, 0.0, design.elution.then_some(SITE_WIDTH), table);
    let setting = SiteSetting {
        near_termini: [prefix, suffix].map(nearness),
        charge: f32::from(charge.min(5)) / 2.0 - 1.0,
        forward: f32::from(direction == Direction::Forward),
        mass_scatter: evidence.mass_scatter(),
        peak_density: evidence.peak_density(),
    };
    table.set_full_run(site::WIDTH, setting);
    table.end_row()
}

fn add_step(design: &Design, evidence: &Evidence, step: &Step, table: &mut Table) -> u32 {
    for (back, token) in step.recent.iter().enumerate() {
        token.inspect(|&token| {
            evidence.tokens[usize::from(token)].write(table, back * token::WIDTH)
        });
    }
    let (prefix, suffix) = evidence.sides(step.direction, step.mass);
    let forward = step.direction == Direction::Forward;
    let by_direction = |on: bool| [on && forward, on && !forward].map(f32::from);
    table.set(column_of!(StepRow, charge) + usize::from(evidence.precursor.charge.min(5)) - 1, 1.0);
    let setting = StepSetting {
        forward: f32::from(forward),
        first_step: by_direction(step.recent[0].is_none()),
        second_step: by_direction(step.recent[0].is_some() && step.recent[1].is_none()),
        near_termini: [prefix, suffix].map(nearness),
        side_masses: [prefix, suffix].map(|mass| (mass / 1500.0).min(2.5)),
        peak_density: evidence.peak_density(),
        mass_scatter: evidence.mass_scatter(),
        lock_mass_support: (evidence.peaks.accuracy.support / 10.0).min(2.0),
        lowest_mz: evidence.lowest_mz(),
        complementary_pairs: (evidence.precursor.pairs.total() / 4.0).min(2.0),
        phospho: f32::from(evidence.phospho),
    };
    table.set_full_run(column_of!(StepRow, setting), setting);
    table.set(column_of!(StepRow, labelled), f32::from(evidence.labelled && !design.is_format_1()));
    table.end_row()
}

fn add_choices(evidence: &Evidence, step: &Step, reached: &[Reached], table: &mut Table) {
    let peaks = evidence.peaks;
    let best = reached.iter().fold([0.0f32; 2], |best, site| {
        [0, 1].map(
            |gap| if site.lookahead[gap] > best[gap] { site.lookahead[gap] } else { best[gap] },
        )
    });
    let [last, before] =
        step.recent.map(|token| token.map(|token| evidence.tokens[usize::from(token)].mass));
    // A run that starts at the N terminus is a b ion, which the site already counts.
    let inside =
        |run: f32| step.direction == Direction::Backward || f64::from(run) < step.mass - 1.0;
    let runs = [last, last.zip(before).map(|(last, before)| last + before)]
        .map(|run| run.filter(|&run| inside(run)));
    let (lowest, highest) = peaks.range();
    for (choice, site) in step.choices.iter().zip(reached) {
        let token = &evidence.tokens[usize::from(choice.token)];
        token.write(table, 0);
        let (prefix, suffix) = evidence.sides(step.direction, step.mass + f64::from(token.mass));
        let is_best = |gap: usize| (site.lookahead[gap] > 0.0) & (site.lookahead[gap] == best[gap]);
        table.set_full_run(
            column_of!(ChoiceRow, lookahead),
            site.lookahead.map(|worth| worth / 2.0),
        );
        table
            .set_run(column_of!(ChoiceRow, has_best_lookahead), [0, 1].map(is_best).map(f32::from));
        table
            .set_run(column_of!(ChoiceRow, immonium), evidence.immonium[usize::from(choice.token)]);
        let [pair, triple] = runs.map(|run| run.map_or(0.0, |run| run + token.mass + PROTON));
        let internal = [pair, pair - CARBON_MONOXIDE, triple, pair - WATER];
        if internal.iter().fold(false, |any, &mz| any | peaks.may_hold(mz)) {
            table.set_run(
                column_of!(ChoiceRow, internal_ions),
                internal.map(|mz| strength(peaks, peaks.find(mz))),
            );
        }
        if choice.closes {
            let leftover = if step.direction == Direction::Forward { suffix } else { prefix };
            let error = leftover.abs() / peaks.tolerance.at(step.mass as f32);
            table.set(column_of!(ChoiceRow, closes), 1.0);
            table.set(column_of!(ChoiceRow, closing_error), error.min(1.0) * 2.0);
        } else {
            let unseen = |mz: f32| f32::from((mz < lowest - 1.0) | (mz > highest + 1.0));
            table.set_run(
                column_of!(ChoiceRow, b_and_y_out_of_range),
                [unseen(prefix + PROTON), unseen(suffix + WATER + PROTON)],
            );
        }
        table.end_row();
    }
}
