//! A layer on dense rows, in 16-bit integers, written once for any [`Sums`].
//!
//! An instruction multiplies twice as many of these as floats, and the weights take half the cache.
//! Each row is rounded on its own scale, so its result does not depend on the rows beside it. The
//! rounding moves an output by about a ten-thousandth of its usual size, which keeps this engine in
//! agreement with the floats of the torch engine. Bytes would not.

use super::{
    lanes::{BLOCK, Block},
    matrix::Matrix,
    rounding::{Rounded, Rounding, TINY},
    sums::{Sums, WeightPairs},
};

const PAIRS: usize = BLOCK / 2;

#[derive(Debug)]
pub struct DenseLayer {
    /// For each block of outputs, each pair of inputs.
    weights: Vec<WeightPairs>,
    /// For each output, what a sum of 1 stands for if the largest input is 1.
    units: Vec<Block>,
    bias: Vec<Block>,
    /// What the largest input of a row is rounded to.
    input_limit: f32,
    /// The weights as floats, if there is one output. Rounding its inputs would not pay.
    lone_output: Option<Vec<Block>>,
}

/// The rows that a layer is applied to.
#[derive(Clone, Copy)]
pub struct Operand<'a> {
    pub x: &'a Matrix,
    /// Whether negative values count as 0.
    pub rectified: bool,
}

impl DenseLayer {
    /// `weights` has a row for each input, as long as `bias`.
    pub fn new(weights: &[f32], bias: &[f32]) -> Self {
        let (outputs, inputs) = (bias.len(), weights.len() / bias.len());
        let pairs = inputs.div_ceil(BLOCK) * PAIRS;
        // This shares the 31 bits of a sum about evenly between the inputs and the weights.
        let input_limit = (3.0 * i32::MAX as f32 / inputs as f32).sqrt().floor().min(32_767.0);
        // No sum can overflow if the sizes of an output's weights add up to this before rounding.
        let weight_limit = 0.999 * i32::MAX as f32 / input_limit - inputs as f32;
        let mut rounded = vec![WeightPairs::default(); outputs.div_ceil(BLOCK) * pairs];
        let mut units = Vec::with_capacity(outputs);
        for output in 0..outputs {
            let column = || weights[output..].iter().step_by(outputs);
            let (sum, largest) = column().fold((0.0, TINY), |(sum, largest), weight| {
                (sum + weight.abs(), largest.max(weight.abs()))
            });
            let unit = (sum / weight_limit).max(largest / 32_767.0);
            for (input, weight) in column().enumerate() {
                rounded[output / BLOCK * pairs + input / 2].0[output % BLOCK][input % 2] =
                    (weight / unit).round() as i16;
            }
            units.push(unit / input_limit);
        }
        let padded = |row: &[f32]| Matrix::from_values(row, row.len()).blocks().to_vec();
        Self {
            weights: rounded,
            units: padded(&units),
            bias: padded(bias),
            input_limit,
            lone_output: (outputs == 1).then(|| padded(weights)),
        }
    }
}

/// The sums of `R` rows fit in the registers. `out` has a padded row for each row of the input.
#[inline(always)]
pub fn multiply<S: Sums, const R: usize>(layer: &DenseLayer, input: Operand, out: &mut [Block]) {
    if let Some(weights) = &layer.lone_output {
        return dot_products(weights, layer.bias[0].0[0], input, out);
    }
    let mut scratch = Matrix::to_fill(R.div_ceil(2), input.x.width);
    let scratch = bytemuck::cast_slice_mut(scratch.blocks_mut());
    let mut done = rows::<S, R>(layer, input, 0, scratch, out);
    done = rows::<S, 2>(layer, input, done, scratch, out);
    rows::<S, 1>(layer, input, done, scratch, out);
}

/// Works through `R` rows at a time, from `first` on. Returns the first row that is left over.
#[inline(always)]
fn rows<S: Sums, const R: usize>(
    layer: &DenseLayer,
    Operand { x, rectified }: Operand,
    mut first: usize,
    rounded: &mut [Rounded],
    out: &mut [Block],
) -> usize {
    let (stride, blocks, pairs) = (x.stride, layer.bias.len(), x.stride * PAIRS);
    let rounding = Rounding { limit: layer.input_limit, rectified };
    while first + R <= x.rows {
        let mut largest = [0.0; R];
        for (row, largest) in largest.iter_mut().enumerate() {
            let target = &mut rounded[row * stride..][..stride];
            *largest = S::round(rounding, x.row((first + row) as u32), target);
        }
        let all_inputs = rounded.as_flattened().as_chunks::<2>().0;
        let mut inputs = [&all_inputs[..pairs]; R];
        for (row, inputs) in inputs.iter_mut().enumerate() {
            *inputs = &all_inputs[row * pairs..][..pairs];
        }
        let out = &mut out[first * blocks..][..R * blocks];
        for column in 0..blocks {
            let mut sums = [S::zero(); R];
            // The compiler would reorder the sums of an unrolled loop, and run out of registers.
            let weights = &layer.weights[column * pairs..][..pairs];
            for pair in 0..pairs {
                for row in 0..R {
                    sums[row] = sums[row].add(&inputs[row][pair], &weights[pair]);
                }
            }
            let (units, bias) = (layer.units[column].0, layer.bias[column].0);
            for row in 0..R {
                let (sums, mut block) = (sums[row].values(), Block::default());
                for lane in 0..BLOCK {
                    block.0[lane] = sums[lane] as f32 * largest[row] * units[lane] + bias[lane];
                }
                out[row * blocks + column] = block;
            }
        }
        first += R;
    }
    first
}

#[inline(always)]
fn dot_products(weights: &[Block], bias: f32, input: Operand, out: &mut [Block]) {
    let floor = if input.rectified { 0.0 } else { f32::MIN };
    // Each lane first sums its own products. In one loop with the sum across the lanes, the compiler
    // would take the blocks apart.
    out.fill(Block::default());
    for (block, weights) in weights.iter().enumerate() {
        for (row, sums) in input.x.blocks().chunks_exact(input.x.stride).zip(&mut *out) {
            let (values, mut new) = (row[block].0, *sums);
            for ((sum, value), weight) in new.0.iter_mut().zip(values).zip(weights.0) {
                *sum += weight * if value > floor { value } else { floor };
            }
            // This keeps the compiler from vectorising across rows.
            *std::hint::black_box(sums) = new;
        }
    }
    for out in out {
        let sums = std::mem::take(out).0;
        let half: [f32; 8] = std::array::from_fn(|lane| sums[lane] + sums[lane + 8]);
        let quarter: [f32; 4] = std::array::from_fn(|lane| half[lane] + half[lane + 4]);
        std::hint::black_box(out).0[0] =
            (quarter[0] + quarter[2]) + (quarter[1] + quarter[3]) + bias;
    }
}
