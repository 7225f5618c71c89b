//! PointNovo's T-Net, which DeepNovoV2 shares: layers on each peak, a maximum over the peaks, and an optional LSTM.

use super::{Backend, Function, Parameters};
use crate::model::{
    Design,
    features::{
        Direction,
        points::{
            self, CELL, CLOSENESS, HIDDEN, LAST_TOKEN, LSTM_WIDTH, PEAK_TRAITS, ROW_OF_PEAK, SLOTS, VIRTUAL_PEAK_OF_ROW,
        },
    },
};

const PEAK_WIDTHS: [usize; 3] = [64, 128, 256];
const HEAD_WIDTHS: [usize; 2] = [128, 64];
const GATES: [&str; 4] = ["input", "forget", "update", "output"];

fn name(direction: Direction, layer: &str) -> String {
    format!("{}.{layer}", if direction == Direction::Forward { "forward" } else { "backward" })
}

pub(super) fn list(design: &Design, widths: &[usize], list: &mut Parameters) {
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
            list.array(name("sharpness"), &[1], (0.0, 0.0), true);
        }
        if design.lstm {
            for gate in GATES {
                list.sparse(&name(&format!("lstm.{gate}.token")), widths[LAST_TOKEN], LSTM_WIDTH);
                list.linear(&name(&format!("lstm.{gate}.hidden")), LSTM_WIDTH, LSTM_WIDTH, 0.6);
            }
            list.linear(&name("lstm.head"), LSTM_WIDTH, HEAD_WIDTHS[1], 0.6);
        }
    }
}

/// The forward and the backward logits. With an LSTM, then the hidden and the cell state of each direction.
pub(super) fn run<B: Backend>(design: &Design, b: &B, tables: &[B::Table], indices: &[B::Index]) -> Vec<B::Matrix> {
    let (mut outputs, mut states) = (Vec::new(), Vec::new());
    for direction in Direction::BOTH {
        let own = own_tables(design, direction, tables);
        let state = design.lstm.then(|| {
            let gates = token_gates(b, direction, &own[LAST_TOKEN]);
            lstm_cell(b, direction, gates, [b.dense(&own[HIDDEN]), b.dense(&own[CELL])])
        });
        outputs.push(logits(design, b, direction, tables, indices, state.as_ref().map(|state| &state[0])));
        states.extend(state.into_iter().flatten());
    }
    outputs.extend(states);
    outputs
}

pub fn own_tables<'a, T>(design: &Design, direction: Direction, tables: &'a [T]) -> &'a [T] {
    &tables[points::tables_per_direction(design) * direction as usize..]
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
    let (tables, indices) = (own_tables(design, direction, tables), &indices[points::INDICES * direction as usize..]);
    let closeness = match design.learned_sharpness {
        true => b.embed_sharpened(&name("closeness"), &name("sharpness"), &tables[CLOSENESS]),
        false => b.embed(&name("closeness"), &tables[CLOSENESS]),
    };
    let mut peaks =
        b.relu(b.normalise(&name("norm0"), b.add(closeness, &b.embed(&name("traits"), &tables[PEAK_TRAITS]))));
    for (layer, norm) in [("peak1", "norm1"), ("peak2", "norm2")] {
        peaks = b.relu(b.normalise(&name(norm), b.linear(&name(layer), &peaks)));
    }
    let pooled = b.pool_max(b.gather(&peaks, &indices[VIRTUAL_PEAK_OF_ROW]), &peaks, &indices[ROW_OF_PEAK]);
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
        let sum = b.add(b.linear(&name(direction, &format!("lstm.{}.hidden", GATES[at])), &hidden), &token_gates[at]);
        b.apply(if GATES[at] == "update" { Function::Tanh } else { Function::Sigmoid }, sum)
    });
    let cell = b.add(b.multiply(input, &update), &b.multiply(forget, &cell));
    let squashed = b.apply(Function::Tanh, b.copy(&cell));
    [b.multiply(output, &squashed), cell]
}
