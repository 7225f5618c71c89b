//! PointNovo's T-Net, which DeepNovoV2 shares: layers on each peak, a maximum over the peaks, and
//! an optional LSTM.
//!
//! The input is sparse: a row for each peak that is near an ion of any next residue.

use bytemuck::{Pod, Zeroable};

use super::{
    Loss, Memory, Profile, StepBatch, StepCost, StepNetwork,
    slots::{self, SLOTS, SlotRow},
};
use crate::{
    model::{
        Design, Input,
        features::{
            Direction, Evidence, Step,
            site::{AMMONIA, CARBON_MONOXIDE, PROTON, WATER},
            token,
        },
        input::{column_of, width},
        layers::{Backend, Function, Parameters},
    },
    spectrum::{FragmentTolerance, Peaks},
};

/// Unless a design asks for a wider one, such as the paper's 512.
pub const USUAL_LSTM_WIDTH: usize = 128;

// The forward network's tables and indices come first, then the backward network's.
const CLOSENESS: usize = 0;
const PEAK_TRAITS: usize = 1;
pub const LAST_TOKEN: usize = 2;
pub const HIDDEN: usize = 3;
pub const CELL: usize = 4;
const ROW_OF_PEAK: usize = 0;
const VIRTUAL_PEAK_OF_ROW: usize = 1;
const INDICES: usize = 2;

/// Closeness is exp(-5) = 0.007 at the tolerance: with 0.05 Da, the paper's exp(-100 |distance|).
const DECAY: f32 = 5.0;

const PEAK_WIDTHS: [usize; 3] = [64, 128, 256];
const HEAD_WIDTHS: [usize; 2] = [128, 64];
const GATES: [&str; 4] = ["input", "forget", "update", "output"];

/// The first peak of each row is a virtual one, which has all but the height.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct PeakTraits {
    height: f32,
    kind_of_row: [f32; 3],
    ends_the_peptide: [f32; SLOTS],
}

pub(super) struct TNet {
    name: &'static str,
    ion_count: usize,
    max_peaks: usize,
}

pub(super) const POINTNOVO: TNet = TNet { name: "pointnovo", ion_count: 12, max_peaks: 1000 };
pub(super) const DEEPNOVO_V2: TNet = TNet { name: "deepnovo-v2", ion_count: 8, max_peaks: 500 };

impl StepNetwork for TNet {
    fn profile(&self) -> Profile {
        let fragment_tolerance = FragmentTolerance { daltons: 0.05, ppm: 0.0 };
        let cost = StepCost { step: 10_000, choice: 1_500 };
        Profile {
            name: self.name,
            fragment_tolerance,
            max_peaks: self.max_peaks,
            published: true,
            loss: Loss::Focal { gamma: 2.0 },
            cost,
        }
    }

    fn check(&self, design: &Design) -> Result<(), &'static str> {
        if design.elution {
            Err(super::NO_ELUTION)
        } else if design.bins_per_dalton.is_some() {
            Err(super::NO_BINS)
        } else {
            Ok(())
        }
    }

    fn memory(&self, design: &Design) -> Memory {
        if design.lstm { Memory::Everything } else { Memory::MassOnly }
    }

    fn state_width(&self, design: &Design) -> usize {
        design.recurrent_width.unwrap_or(USUAL_LSTM_WIDTH)
    }

    fn input(&self, design: &Design) -> Input {
        let lstm_width = self.state_width(design);
        let widths =
            [SLOTS * self.ion_count, width::<PeakTraits>(), token::WIDTH, lstm_width, lstm_width];
        Input::new(&widths[..tables_per_direction(design)].repeat(2), 2 * INDICES)
    }

    fn list(&self, design: &Design, widths: &[usize], list: &mut Parameters) {
        let lstm_width = self.state_width(design);
        for direction in Direction::BOTH {
            let name = |layer: &str| name(direction, layer);
            // Small weights before a normalisation learn quickly at the paper's fixed rate.
            list.layer(&name("closeness"), widths[CLOSENESS], PEAK_WIDTHS[0], 0.03);
            list.layer(&name("traits"), widths[PEAK_TRAITS], PEAK_WIDTHS[0], 0.03);
            for (at, width) in PEAK_WIDTHS.into_iter().enumerate() {
                if at > 0 {
                    list.linear(&name(&format!("peak{at}")), PEAK_WIDTHS[at - 1], width, 0.6);
                }
                list.normalisation(&name(&format!("norm{at}")), width);
            }
            list.linear(&name("head0"), PEAK_WIDTHS[2], HEAD_WIDTHS[0], 0.6);
            list.linear(&name("head1"), HEAD_WIDTHS[0], HEAD_WIDTHS[1], 1.0);
            list.linear(&name("logits"), HEAD_WIDTHS[1], SLOTS, 0.6);
            if design.learned_sharpness {
                list.array(name("sharpness"), &[1], 0.0, 0.0, true);
            }
            if design.lstm {
                for gate in GATES {
                    list.sparse(
                        &name(&format!("lstm.{gate}.token")),
                        widths[LAST_TOKEN],
                        lstm_width,
                    );
                    list.linear(&name(&format!("lstm.{gate}.hidden")), lstm_width, lstm_width, 0.6);
                }
                list.linear(&name("lstm.head"), lstm_width, HEAD_WIDTHS[1], 0.6);
            }
        }
    }

    fn prepare(&self, design: &Design, evidence: &mut Evidence) {
        if design.lstm {
            evidence.first_state =
                spectrum_embedding(evidence.peaks, self.state_width(design)).repeat(2);
        }
    }

    fn add_steps(
        &self,
        batch: &mut StepBatch,
        evidence: &Evidence,
        steps: &mut dyn Iterator<Item = Step>,
    ) {
        steps.for_each(|step| add_step(batch, evidence, &step, self.ion_count));
    }
}

fn name(direction: Direction, layer: &str) -> String {
    format!("{}.{layer}", if direction == Direction::Forward { "forward" } else { "backward" })
}

fn tables_per_direction(design: &Design) -> usize {
    1 + if design.lstm { CELL } else { PEAK_TRAITS }
}

/// The forward and the backward logits. With an LSTM, then the hidden and the cell state of each
/// direction.
pub(super) fn run<B: Backend>(
    design: &Design,
    b: &B,
    tables: &[B::Table],
    indices: &[B::Index],
) -> Vec<B::Matrix> {
    let (mut outputs, mut states) = (Vec::new(), Vec::new());
    for direction in Direction::BOTH {
        let own = own_tables(design, direction, tables);
        let state = design.lstm.then(|| {
            let gates = token_gates(b, direction, &own[LAST_TOKEN]);
            lstm_cell(b, direction, gates, [b.dense(&own[HIDDEN]), b.dense(&own[CELL])])
        });
        outputs.push(logits(
            design,
            b,
            direction,
            tables,
            indices,
            state.as_ref().map(|state| &state[0]),
        ));
        states.extend(state.into_iter().flatten());
    }
    outputs.extend(states);
    outputs
}

pub fn own_tables<'a, T>(design: &Design, direction: Direction, tables: &'a [T]) -> &'a [T] {
    &tables[tables_per_direction(design) * direction as usize..]
}

/// A logit for each slot of each row of one direction.
pub fn logits<B: Backend>(
    design: &Design,
    b: &B,
    direction: Direction,
    tables: &[B::Table],
    indices: &[B::Index],
    lstm_hidden: Option<&B::Matrix>,
) -> B::Matrix {
    let name = |layer: &str| name(direction, layer);
    let (tables, indices) =
        (own_tables(design, direction, tables), &indices[INDICES * direction as usize..]);
    let closeness = match design.learned_sharpness {
        true => b.embed_sharpened(&name("closeness"), &name("sharpness"), &tables[CLOSENESS]),
        false => b.embed(&name("closeness"), &tables[CLOSENESS]),
    };
    let mut peaks = b.relu(b.normalise(
        &name("norm0"),
        b.add(closeness, &b.embed(&name("traits"), &tables[PEAK_TRAITS])),
    ));
    for (layer, norm) in [("peak1", "norm1"), ("peak2", "norm2")] {
        peaks = b.relu(b.normalise(&name(norm), b.linear(&name(layer), &peaks)));
    }
    let pooled =
        b.pool_max(b.gather(&peaks, &indices[VIRTUAL_PEAK_OF_ROW]), &peaks, &indices[ROW_OF_PEAK]);
    let mut x = b.linear(&name("head1"), &b.relu(b.linear(&name("head0"), &pooled)));
    if let Some(hidden) = lstm_hidden {
        x = b.add(x, &b.linear(&name("lstm.head"), hidden));
    }
    b.linear(&name("logits"), &b.relu(x))
}

/// What the last residue adds to each gate.
pub fn token_gates<B: Backend>(b: &B, direction: Direction, tokens: &B::Table) -> [B::Matrix; 4] {
    GATES.map(|gate| b.embed(&name(direction, &format!("lstm.{gate}.token")), tokens))
}

/// Takes and gives the hidden and the cell state.
pub fn lstm_cell<B: Backend>(
    b: &B,
    direction: Direction,
    token_gates: [B::Matrix; 4],
    state: [B::Matrix; 2],
) -> [B::Matrix; 2] {
    let [hidden, cell] = state;
    let [input, forget, update, output] = std::array::from_fn(|at| {
        let sum = b.add(
            b.linear(&name(direction, &format!("lstm.{}.hidden", GATES[at])), &hidden),
            &token_gates[at],
        );
        b.apply(if GATES[at] == "update" { Function::Tanh } else { Function::Sigmoid }, sum)
    });
    let cell = b.add(b.multiply(input, &update), &b.multiply(forget, &cell));
    let squashed = b.apply(Function::Tanh, b.copy(&cell));
    [b.multiply(output, &squashed), cell]
}

/// b, y and a: each plain, doubly charged, without water and without ammonia.
fn ions(prefix: f32, suffix: f32) -> impl Iterator<Item = f32> {
    let series = [prefix + PROTON, suffix + WATER + PROTON, prefix + PROTON - CARBON_MONOXIDE];
    series.into_iter().flat_map(|mz| [mz, (mz + PROTON) / 2.0, mz - WATER, mz - AMMONIA])
}

fn add_step(batch: &mut StepBatch, evidence: &Evidence, step: &Step, ion_count: usize) {
    let StepBatch { design, input, places, .. } = batch;
    let tables = &mut input.tables[tables_per_direction(design) * step.direction as usize..];
    let indices = &mut input.indices[INDICES * step.direction as usize..];
    let first_row = indices[VIRTUAL_PEAK_OF_ROW].len();
    let rows = slots::rows(places, step.direction, evidence, step);

    let peaks = evidence.peaks;
    let mut near: Vec<(usize, usize, f32)> = Vec::new();
    for (row, SlotRow { kind, slots }) in (first_row as u32..).zip(rows) {
        near.clear();
        tables[PEAK_TRAITS].set_run(column_of!(PeakTraits, kind_of_row), kind.map(f32::from));
        for (slot, choice) in
            slots.iter().enumerate().filter_map(|(slot, at)| Some((slot, step.choices[(*at)?])))
        {
            if choice.closes {
                tables[PEAK_TRAITS].set(column_of!(PeakTraits, ends_the_peptide) + slot, 1.0);
                continue;
            }
            let mass = step.mass + f64::from(evidence.tokens[usize::from(choice.token)].mass);
            let (prefix, suffix) = evidence.sides(step.direction, mass);
            for (ion, mz) in
                ions(prefix, suffix).take(ion_count).enumerate().filter(|ion| peaks.may_hold(ion.1))
            {
                let cut = peaks.tolerance.at(mz);
                let closeness = |error: f32| (-DECAY * error.abs() / cut).exp();
                near.extend(
                    peaks
                        .around(mz, cut)
                        .map(|found| (found.peak, slot * ion_count + ion, closeness(found.error))),
                );
            }
        }
        tables[CLOSENESS].end_row();
        indices[VIRTUAL_PEAK_OF_ROW].push(tables[PEAK_TRAITS].end_row());
        indices[ROW_OF_PEAK].push(row);
        near.sort_unstable_by_key(|&(peak, column, _)| (peak, column));
        for entries in near.chunk_by(|a, b| a.0 == b.0) {
            entries
                .iter()
                .for_each(|&(_, column, closeness)| tables[CLOSENESS].set(column, closeness));
            tables[CLOSENESS].end_row();
            tables[PEAK_TRAITS]
                .set(column_of!(PeakTraits, height), peaks.all()[entries[0].0].height);
            tables[PEAK_TRAITS].end_row();
            indices[ROW_OF_PEAK].push(row);
        }
        if design.lstm {
            step.recent[0].inspect(|&token| {
                evidence.tokens[usize::from(token)].write(&mut tables[LAST_TOKEN], 0)
            });
            tables[LAST_TOKEN].end_row();
            let [hidden, cell] = step.lstm_state(evidence);
            tables[HIDDEN].push_dense(hidden);
            tables[CELL].push_dense(cell);
        }
    }
}

/// The sum of the peaks' sinusoidal m/z embeddings, at 0.1 Da, each weighted by its share of the
/// intensity.
fn spectrum_embedding(peaks: &Peaks, lstm_width: usize) -> Vec<f32> {
    let total: f32 = peaks.all().iter().map(|peak| peak.height.powi(2)).sum();
    let pair = |at: usize| {
        let frequency = 10_000f32.powf(-2.0 * at as f32 / lstm_width as f32);
        peaks.all().iter().fold([0.0; 2], |sum, peak| {
            let (sine, cosine) = ((peak.mz * 10.0).round() * frequency).sin_cos();
            let weight = peak.height.powi(2) / total;
            [sum[0] + weight * sine, sum[1] + weight * cosine]
        })
    };
    (0..lstm_width / 2).flat_map(pair).collect()
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::{
        chemistry::{Alphabet, Tolerance},
        model::{
            Architecture,
            features::{Choice, token::TokenTraits},
        },
        spectrum::{PrecursorHypothesis, Spectrum},
    };

    /// The paper's formula for one peak, in double precision and with no cut.
    fn dense_row(peak: f64, prefix: f64, peptide: f64, alphabet: &Alphabet) -> Vec<f64> {
        let mut row = vec![0.0; SLOTS * 12];
        for token in alphabet.inner() {
            let b = prefix + token.mass + 1.007_276;
            for (series, mz) in
                [b, peptide + 2.0 * 1.007_276 - b, b - 27.994_915].into_iter().enumerate()
            {
                for (form, ion) in [mz, (mz + 1.007_276) / 2.0, mz - 18.010_565, mz - 17.026_549]
                    .into_iter()
                    .enumerate()
                {
                    row[token.residue.amino_acid.index() * 12 + series * 4 + form] =
                        (-100.0 * (peak - ion).abs()).exp();
                }
            }
        }
        row
    }

    #[test]
    fn sparse_features_equal_the_papers_dense_formula() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(2);
        let (design, alphabet) = (Design::new(Architecture::Pointnovo), Alphabet::new(&[], &[]));
        let mz = (0..1000).map(|_| random.random_range(100.0..500.0)).collect();
        let peaks = Peaks::new(
            &Spectrum::new(351.2, vec![2], mz, vec![1.0; 1000]),
            1000,
            design.fragment_tolerance,
            false,
        );
        let precursor = PrecursorHypothesis::new(&peaks, 351.2, 2, 0, Tolerance::Ppm(20.0));
        let tokens: Vec<_> = alphabet.inner().iter().map(TokenTraits::of).collect();
        let choices: Vec<_> = (0..tokens.len() as u16)
            .map(|token| Choice { token, closes: false, log_probability: 0.0 })
            .collect();
        let step = Step {
            direction: Direction::Forward,
            mass: 227.127,
            recent: [None; 2],
            choices: &choices,
            memory: &[],
        };
        let mut batch = StepBatch::new(&design);
        batch.add(&Evidence::new(&peaks, precursor, &tokens, tokens.len()), [step].into_iter());

        let sparse = batch.input.tables[CLOSENESS].to_dense();
        let mut sparse_rows = sparse.chunks(SLOTS * 12).skip(1).peekable();
        let mut kept = 0;
        for peak in peaks.all() {
            let dense = dense_row(f64::from(peak.mz), 227.127, precursor.refined, &alphabet);
            let fits = |row: &&[f32]| {
                row.iter().zip(&dense).all(|(&a, b)| (f64::from(a) - b).abs() < 0.007)
            };
            let seen =
                dense.iter().any(|&value| value > 0.0067) && sparse_rows.next_if(fits).is_some();
            assert!(
                seen || dense.iter().all(|&value| value < 0.007),
                "the peak at {} is missing",
                peak.mz
            );
            kept += usize::from(seen);
        }
        assert!(kept > 20 && sparse_rows.next().is_none());
    }
}
