//! Runs an LSTM along whole peptides, so that the gradient follows. A search runs it a step at a
//! time.

use tch::{Device, Tensor};

use super::loss::index;
use crate::{
    model::{
        Design,
        architectures::pointnovo::{self, CELL, HIDDEN, LAST_TOKEN},
        features::Direction,
        layers::Backend,
        torch::{Reading, Recurrent, State, Torch, TorchTable},
    },
    train::data::Sequences,
};

/// The logits of both directions.
pub fn pointnovo(
    design: &Design,
    b: &Torch,
    tables: &[TorchTable],
    indices: &[Tensor],
    sequences: &Sequences,
    device: Device,
) -> Vec<Tensor> {
    let logits = |(direction, peptides): (Direction, &Vec<Vec<u32>>)| {
        let own = pointnovo::own_tables(design, direction, tables);
        // A peptide that has ended repeats its last row, and nothing reads the result.
        let rows_at = |depth: usize| {
            index(peptides.iter().map(|rows| rows[depth.min(rows.len() - 1)] as usize), device)
        };
        let gates = pointnovo::token_gates(b, direction, &own[LAST_TOKEN]);
        let mut state = [HIDDEN, CELL].map(|table| b.gather(&b.dense(&own[table]), &rows_at(0)));
        let mut hidden = Vec::new();
        for depth in 0..peptides.iter().map(Vec::len).max().unwrap_or(0) {
            let rows = rows_at(depth);
            state = pointnovo::lstm_cell(
                b,
                direction,
                gates.each_ref().map(|gate| b.gather(gate, &rows)),
                state,
            );
            hidden.push(state[0].shallow_clone());
        }
        // A step's further rows follow its first, and share its state.
        let mut places = vec![None; gates[0].size()[0] as usize];
        for (peptide, rows) in peptides.iter().enumerate() {
            rows.iter().enumerate().for_each(|(depth, &row)| {
                places[row as usize] = Some(depth * peptides.len() + peptide)
            });
        }
        let places = places.into_iter().scan(0, |last, place| {
            *last = place.unwrap_or(*last);
            Some(*last)
        });
        pointnovo::logits(
            design,
            b,
            direction,
            tables,
            indices,
            Some(&b.gather(&Tensor::cat(&hidden, 0), &index(places, device))),
        )
    };
    Direction::BOTH.into_iter().zip(sequences).map(logits).collect()
}

/// The logits of all rows. `encoded` has the first state of each spectrum, which has two peptides.
pub fn binned(
    design: &Design,
    b: &Torch,
    layers: &dyn Recurrent,
    reading: Reading,
    encoded: State,
    peptides: &[Vec<u32>],
) -> Tensor {
    let (device, row_count) = (reading.gates.device(), reading.gates.size()[0] as usize);
    // For each depth: its rows, each with the place of its state among those of the depth before.
    let mut depths: Vec<Vec<(usize, usize)>> = Vec::new();
    let mut starts = peptides.iter().flatten().map(|&row| row as usize).skip(1);
    for (peptide, steps) in peptides.iter().enumerate() {
        depths.resize(depths.len().max(steps.len()), Vec::new());
        let mut state = peptide / 2;
        for (rows, &first) in depths.iter_mut().zip(steps) {
            let (own, next) = (first as usize..starts.next().unwrap_or(row_count), rows.len());
            rows.extend(own.map(|row| (row, state)));
            state = next;
        }
    }
    let order = || depths.iter().flatten().map(|&(row, _)| row);
    let sizes: Vec<i64> = depths.iter().map(|rows| rows.len() as i64).collect();
    let gates = b.gather(&reading.gates, &index(order(), device)).split_with_sizes(sizes, 0);
    let (mut state, mut outputs) = (encoded, Vec::new());
    for (rows, gates) in depths.iter().zip(gates) {
        let places = index(rows.iter().map(|&(_, state)| state), device);
        let (next, output) = layers.step(design, b, &gates, state.map(|it| b.gather(&it, &places)));
        state = next;
        outputs.push(output);
    }
    let by_row = index(order(), device).argsort(0, false);
    reading.logits(b, &b.gather(&Tensor::cat(&outputs, 0), &by_row))
}
