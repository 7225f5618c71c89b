//! A layer on sparse rows, in floats, written once for any [`Lanes`].
//!
//! Every output value is one chain of multiply-adds in a fixed order, so it does not depend on the
//! rows beside it.

use super::{
    lanes::{Block, Lanes},
    matrix::Matrix,
};
use crate::model::Table;

/// The weights are one padded row for each input.
#[derive(Debug)]
pub struct SparseLayer {
    pub weights: Vec<Block>,
    pub bias: Vec<Block>,
}

/// A matrix, and which of its rows is added to each row of a product.
pub type Gathered<'a> = (&'a Matrix, &'a Vec<u32>);

#[inline(always)]
pub fn multiply<L: Lanes>(
    layer: &SparseLayer,
    table: &Table,
    added: &[Gathered],
    out: &mut [Block],
) {
    // The usual widths are constants here, which saves a multiplication for each entry.
    match layer.bias.len() {
        4 => drop(columns::<L, 4>(layer, 4, 0, table, added, out)),
        6 => drop(columns::<L, 6>(layer, 6, 0, table, added, out)),
        blocks => {
            let mut column = 0;
            while column < blocks {
                column += match blocks - column {
                    4.. => columns::<L, 4>(layer, blocks, column, table, added, out),
                    _ => columns::<L, 1>(layer, blocks, column, table, added, out),
                };
            }
        }
    }
}

/// Fills `C` of each row's `blocks`, from `column` on, and returns `C`.
#[inline(always)]
fn columns<L: Lanes, const C: usize>(
    layer: &SparseLayer,
    blocks: usize,
    column: usize,
    table: &Table,
    added: &[Gathered],
    out: &mut [Block],
) -> usize {
    let (weights, bias) = (&layer.weights[..], &layer.bias[column..column + C]);
    for (row, (entries, out)) in table.rows().zip(out.chunks_exact_mut(blocks)).enumerate() {
        let mut sums = [L::load(&bias[0]); C];
        for at in 1..C {
            sums[at] = L::load(&bias[at]);
        }
        for (source, index) in added {
            add_scaled(&mut sums, 1.0, &source.row(index[row])[column..column + C]);
        }
        for &(input, value) in entries {
            let start = input as usize * blocks + column;
            add_scaled(&mut sums, value, &weights[start..start + C]);
        }
        for at in 0..C {
            out[column + at] = sums[at].store();
        }
    }
    C
}

#[inline(always)]
fn add_scaled<L: Lanes, const C: usize>(sums: &mut [L; C], factor: f32, blocks: &[Block]) {
    for at in 0..C {
        sums[at] = sums[at].add_scaled(factor, L::load(&blocks[at]));
    }
}
