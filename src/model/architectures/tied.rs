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
            Direction, Evidence, Lookahead, Step,
            ion_table::{self, IonTable},
            shortlist::{self, Listed},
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
        evidence.ions = IonTable::new(evidence.peaks, &evidence.precursor, evidence.phospho);
    }

    fn add_steps(
        &self,
        batch: &mut StepBatch,
        evidence: &Evidence,
        steps: &mut dyn Iterator<Item = Step>,
    ) {
        let StepBatch { design, input, places, known_sites, listed } = batch;
        let earlier_sites = input.earlier_sites as u32;
        let [sites, step_table, choice_table] = &mut input.tables[..] else { return };
        let [site_of_step, site_of_choice, step_of_choice] = &mut input.indices[..] else { return };
        if earlier_sites + sites.row_count() as u32 == EMPTY_SITE {
            sites.end_row();
        }
        let mut site_row = |direction: Direction, mass: f64| {
            // Sums of the same formula differ by rounding alone, so round before looking anything
            // up.
            let units = (mass * 4096.0 + 0.5) as u32;
            known_sites.row(evidence, units << 1 | direction as u32, || {
                add_site(design, evidence, direction, f64::from(units) / 4096.0, sites)
                    .map_or(EMPTY_SITE, |row| earlier_sites + row)
            })
        };
        for step in steps {
            let here = (step.mass > 0.0).then(|| site_row(step.direction, step.mass));
            site_of_step.push(here.unwrap_or(EMPTY_SITE));
            let step_row = add_step(design, evidence, &step, step_table);
            shortlist::fill(listed, evidence, &step, design.is_format_1());

            let (first_row, first_place) = (choice_table.row_count(), places.choices.len());
            let unlisted = (Direction::Forward, (first_row + listed.len()) as u32);
            places.choices.resize(first_place + step.choices.len(), unlisted);
            add_choices(evidence, &step, listed, choice_table);
            if listed.len() < step.choices.len() {
                choice_table.set(column_of!(ChoiceRow, unlisted), 1.0);
                choice_table.end_row();
            }
            step_of_choice.resize(choice_table.row_count(), step_row);
            site_of_choice.resize(choice_table.row_count(), EMPTY_SITE);
            for (row, site) in (first_row..).zip(&*listed) {
                places.choices[first_place + usize::from(site.choice)].1 = row as u32;
                if site.likely_ions != 0 {
                    let token =
                        &evidence.tokens[usize::from(step.choices[usize::from(site.choice)].token)];
                    site_of_choice[row] =
                        site_row(step.direction, step.mass + f64::from(token.mass));
                }
            }
        }
    }
}

/// What the network makes of each site.
pub fn sites<B: Backend>(b: &B, tables: &[B::Table]) -> B::Matrix {
    b.linear_of_relu("site.output", b.embed("site.input", &tables[SITES]))
}

/// One logit for each choice.
pub fn logits<B: Backend>(
    b: &B,
    sites: &B::Matrix,
    tables: &[B::Table],
    indices: &[B::Index],
) -> B::Matrix {
    let here = b.linear("step.site", &b.gather(sites, &indices[SITE_OF_STEP]));
    let context =
        b.linear_of_relu("step.output", b.add(b.embed("step.input", &tables[STEPS]), &here));
    let choices = b.embed_and_gather(
        "choice.input",
        &tables[CHOICES],
        &[(sites, &indices[SITE_OF_CHOICE]), (&context, &indices[STEP_OF_CHOICE])],
    );
    b.linear_of_relu("choice.logit", b.linear_of_relu("choice.hidden", choices))
}

/// Returns its row, unless it explains no peak.
fn add_site(
    design: &Design,
    evidence: &Evidence,
    direction: Direction,
    mass: f64,
    table: &mut Table,
) -> Option<u32> {
    let (prefix, suffix) = evidence.sides(direction, mass);
    let charge = evidence.precursor.charge;
    let matches = Site { prefix, suffix, charge, phospho: [evidence.phospho; 2] }
        .matches_among(evidence.peaks, evidence.ions.ions(prefix, suffix));
    if matches.is_empty() {
        return None;
    }
    matches.write(evidence.peaks, 0.0, design.elution.then_some(SITE_WIDTH), table);
    let setting = SiteSetting {
        near_termini: [nearness(prefix), nearness(suffix)],
        charge: f32::from(charge.min(5)) / 2.0 - 1.0,
        forward: f32::from(direction == Direction::Forward),
        mass_scatter: evidence.mass_scatter(),
        peak_density: evidence.peak_density(),
    };
    table.set_run(site::WIDTH, setting);
    Some(table.end_row())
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
    table.set_run(column_of!(StepRow, setting), setting);
    table.set(column_of!(StepRow, labelled), f32::from(evidence.labelled && !design.is_format_1()));
    table.end_row()
}

fn add_choices(evidence: &Evidence, step: &Step, listed: &[Listed], table: &mut Table) {
    const PAIR_FORMS: [u8; 3] =
        [ion_table::PLAIN, ion_table::WITHOUT_CARBON_MONOXIDE, ion_table::WITHOUT_WATER];
    let peaks = evidence.peaks;
    // A look-ahead of 0 is never the best.
    let mut best = [f32::MIN_POSITIVE; 2];
    for site in listed {
        for (best, worth) in best.iter_mut().zip(site.lookahead) {
            *best = if worth > *best { worth } else { *best };
        }
    }
    let [last, before] =
        step.recent.map(|token| token.map(|token| evidence.tokens[usize::from(token)].mass));
    // A run that starts at the N terminus is a b ion, which the site already counts.
    let inside =
        |run: f32| step.direction == Direction::Backward || f64::from(run) < step.mass - 1.0;
    let runs = [last, last.zip(before).map(|(last, before)| last + before)]
        .map(|run| run.filter(|&run| inside(run)));
    let (lowest, highest) = peaks.range();
    let unseen = |mz: f32| f32::from((mz < lowest - 1.0) | (mz > highest + 1.0));
    for site in listed {
        let choice = step.choices[usize::from(site.choice)];
        let token = &evidence.tokens[usize::from(choice.token)];
        token.write(table, 0);
        let [next, after_gap] = site.lookahead;
        table.set_run(column_of!(ChoiceRow, lookahead), [next / 2.0, after_gap / 2.0]);
        table.set_run(
            column_of!(ChoiceRow, has_best_lookahead),
            [f32::from(next == best[0]), f32::from(after_gap == best[1])],
        );
        table
            .set_run(column_of!(ChoiceRow, immonium), evidence.immonium[usize::from(choice.token)]);

        let mz = |run: Option<f32>| run.map_or(0.0, |run| run + token.mass + PROTON);
        let (pair, triple) = (mz(runs[0]), mz(runs[1]));
        let pair_forms =
            evidence.ions.forms(pair) & (PAIR_FORMS[0] | PAIR_FORMS[1] | PAIR_FORMS[2]);
        let triple_form = evidence.ions.forms(triple) & ion_table::PLAIN;
        if pair_forms | triple_form != 0 {
            let internal = |forms: u8, mz: f32| match forms {
                0 => 0.0,
                _ => strength(peaks, peaks.find_likely(mz)),
            };
            let strengths = [
                internal(pair_forms & PAIR_FORMS[0], pair),
                internal(pair_forms & PAIR_FORMS[1], pair - CARBON_MONOXIDE),
                internal(triple_form, triple),
                internal(pair_forms & PAIR_FORMS[2], pair - WATER),
            ];
            table.set_run(column_of!(ChoiceRow, internal_ions), strengths);
        }

        let (prefix, suffix) = evidence.sides(step.direction, step.mass + f64::from(token.mass));
        if choice.closes {
            let leftover = if step.direction == Direction::Forward { suffix } else { prefix };
            let error = leftover.abs() / peaks.tolerance.at(step.mass as f32);
            table.set(column_of!(ChoiceRow, closes), 1.0);
            table.set(column_of!(ChoiceRow, closing_error), error.min(1.0) * 2.0);
        } else {
            table.set_run(
                column_of!(ChoiceRow, b_and_y_out_of_range),
                [unseen(prefix + PROTON), unseen(suffix + WATER + PROTON)],
            );
        }
        table.end_row();
    }
}
