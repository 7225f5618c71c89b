//! Matrix products, written once for any [`Lanes`].
//!
//! Every output value is one chain of multiply-adds in a fixed order, so it does not depend on the
//! rows beside it.
#![allow(unsafe_code)]

use super::lanes::{BLOCK, Block, Lanes, values};
use crate::model::Table;

/// A linear layer. Its weights are one padded row for each input.
#[derive(Debug)]
pub struct Linear {
    pub outputs: usize,
    pub weights: Vec<Block>,
    pub bias: Vec<Block>,
    /// The weights as one padded row, if there is one output and the inputs fill whole blocks.
    pub lone_output: Option<Vec<Block>>,
}

/// The rows that a layer is applied to.
#[derive(Clone, Copy)]
pub enum Operand<'a> {
    Dense(&'a [Block]),
    /// The positive part of dense rows.
    Rectified(&'a [Block]),
    Sparse(&'a Table),
}

/// The sums of `TALLEST` rows by `WIDEST` blocks fit in the registers.
#[inline(always)]
pub fn multiply<L: Lanes, const TALLEST: usize, const WIDEST: usize>(
    layer: &Linear,
    input: Operand,
    out: &mut [Block],
) {
    let mut column = 0;
    while column < layer.bias.len() {
        column += match (input, layer.bias.len() - column) {
            (Operand::Dense(x), _) => return dense::<L, TALLEST, WIDEST>(layer, x, out),
            (Operand::Sparse(table), 6) => sparse::<L, 6>(layer, column, table, out),
            (Operand::Sparse(table), 4..) => sparse::<L, 4>(layer, column, table, out),
            (Operand::Sparse(table), _) => sparse::<L, 1>(layer, column, table, out),
            (Operand::Rectified(x), 6) => rectified::<L, 6>(layer, column, x, out),
            (Operand::Rectified(x), 4..) => rectified::<L, 4>(layer, column, x, out),
            (Operand::Rectified(x), 2 | 3) => rectified::<L, 2>(layer, column, x, out),
            (Operand::Rectified(x), _) => rectified::<L, 1>(layer, column, x, out),
        };
    }
}

#[inline(always)]
fn dense<L: Lanes, const TALLEST: usize, const WIDEST: usize>(
    layer: &Linear,
    x: &[Block],
    out: &mut [Block],
) {
    if let Some(weights) = &layer.lone_output {
        return dot_products(weights, layer.bias[0].0[0], x, out);
    }
    // The rows left over take wider tiles, as a small tile waits on its own sums.
    let (x, out) = dense_rows::<L, TALLEST>(layer, WIDEST, x, out);
    let (x, out) = dense_rows::<L, 2>(layer, 2 * WIDEST, x, out);
    dense_rows::<L, 1>(layer, 4, x, out);
}

#[inline(always)]
fn dot_products(weights: &[Block], bias: f32, x: &[Block], out: &mut [Block]) {
    for (row, out) in x.chunks_exact(weights.len()).zip(out) {
        let mut sums = Block::default();
        for (values, weights) in row.iter().zip(weights) {
            sums = std::hint::black_box(Block(std::array::from_fn(|lane| {
                sums.0[lane] + values.0[lane] * weights.0[lane]
            })));
        }
        let half: [f32; 8] = std::array::from_fn(|lane| sums.0[lane] + sums.0[lane + 8]);
        let quarter: [f32; 4] = std::array::from_fn(|lane| half[lane] + half[lane + 4]);
        out.0[0] = (quarter[0] + quarter[2]) + (quarter[1] + quarter[3]) + bias;
    }
}

/// Works through `R` rows at a time, and returns the rows left over.
#[inline(always)]
fn dense_rows<'a, L: Lanes, const R: usize>(
    layer: &Linear,
    widest: usize,
    x: &'a [Block],
    out: &'a mut [Block],
) -> (&'a [Block], &'a mut [Block]) {
    let blocks = layer.bias.len();
    let stride = (layer.weights.len() / blocks).div_ceil(BLOCK);
    let (mut inputs, mut outputs) = (x.chunks_exact(R * stride), out.chunks_exact_mut(R * blocks));
    for (x, out) in inputs.by_ref().zip(outputs.by_ref()) {
        let mut column = 0;
        while column < blocks {
            column += match (blocks - column).min(widest) {
                4.. => tile::<L, R, 4>(layer, column, x, stride, out),
                2 | 3 => tile::<L, R, 2>(layer, column, x, stride, out),
                _ => tile::<L, R, 1>(layer, column, x, stride, out),
            };
        }
    }
    (inputs.remainder(), outputs.into_remainder())
}

#[inline(always)]
fn tile<L: Lanes, const R: usize, const C: usize>(
    layer: &Linear,
    column: usize,
    x: &[Block],
    stride: usize,
    out: &mut [Block],
) -> usize {
    let (blocks, x) = (layer.bias.len(), values(x));
    let inputs = layer.weights.len() / blocks;
    assert!(column + C <= blocks && inputs <= stride * BLOCK && x.len() >= R * stride * BLOCK);
    let mut sums = [load::<L, C>(&layer.bias[column..]); R];
    for input in 0..inputs {
        // SAFETY: the weights are `inputs` rows of `blocks`, and the assertion bounds the column.
        let weights = load::<L, C>(unsafe {
            layer.weights.get_unchecked(input * blocks + column..input * blocks + column + C)
        });
        for (row, sums) in sums.iter_mut().enumerate() {
            // SAFETY: the assertion shows that `x` has `R` rows of at least `inputs` values.
            let value = unsafe { *x.get_unchecked(row * stride * BLOCK + input) };
            for at in 0..C {
                sums[at] = sums[at].add_scaled(value, weights[at]);
            }
        }
    }
    for (row, sums) in sums.iter().enumerate() {
        for at in 0..C {
            out[row * blocks + column + at] = sums[at].store();
        }
    }
    C
}

#[inline(always)]
fn sparse<L: Lanes, const C: usize>(
    layer: &Linear,
    column: usize,
    table: &Table,
    out: &mut [Block],
) -> usize {
    let blocks = layer.bias.len();
    for (entries, out) in table.rows().zip(out.chunks_exact_mut(blocks)) {
        let mut sums = load::<L, C>(&layer.bias[column..]);
        for &(input, value) in entries {
            let weights = load::<L, C>(&layer.weights[input as usize * blocks + column..]);
            for at in 0..C {
                sums[at] = sums[at].add_scaled(value, weights[at]);
            }
        }
        for at in 0..C {
            out[column + at] = sums[at].store();
        }
    }
    C
}

/// Most inputs are not positive, so only the others are visited.
#[inline(always)]
fn rectified<L: Lanes, const C: usize>(
    layer: &Linear,
    column: usize,
    x: &[Block],
    out: &mut [Block],
) -> usize {
    let blocks = layer.bias.len();
    let inputs = layer.weights.len() / blocks;
    assert!(column + C <= blocks);
    for (row, out) in x.chunks_exact(inputs.div_ceil(BLOCK)).zip(out.chunks_exact_mut(blocks)) {
        let mut sums = load::<L, C>(&layer.bias[column..]);
        for (first, part) in (0..inputs).step_by(128).zip(row.chunks(128 / BLOCK)) {
            let mut positives = 0;
            for block in part.iter().rev() {
                positives = positives << BLOCK | u128::from(L::load(block).positives());
            }
            positives &= u128::MAX >> (first + 128).saturating_sub(inputs);
            while positives != 0 {
                let input = first + positives.trailing_zeros() as usize;
                positives &= positives - 1;
                let start = input * blocks + column;
                // SAFETY: the mask keeps `input` below `inputs`, and the assertion bounds the
                // column.
                let (value, weights) = unsafe {
                    (
                        *values(row).get_unchecked(input),
                        load::<L, C>(layer.weights.get_unchecked(start..start + C)),
                    )
                };
                for at in 0..C {
                    sums[at] = sums[at].add_scaled(value, weights[at]);
                }
            }
        }
        for at in 0..C {
            out[column + at] = sums[at].store();
        }
    }
    C
}

#[inline(always)]
fn load<L: Lanes, const C: usize>(blocks: &[Block]) -> [L; C] {
    let blocks = &blocks[..C];
    let mut lanes = [L::load(&blocks[0]); C];
    for at in 1..C {
        lanes[at] = L::load(&blocks[at]);
    }
    lanes
}
