//! The native engine: the networks in SIMD Rust, with no libtorch.

mod kernels;
mod lanes;
mod matrix;
mod products;

pub use kernels::Kernels;
use lanes::{BLOCK, Block, values, values_mut};
use matrix::Matrix;
use products::{Linear, Operand};
use rustc_hash::FxHashMap;

use super::{
    Design, Input, Network, Table, Weights,
    layers::{Backend, Function, NORMALISATION_EPSILON},
};

#[inline(always)]
fn combine(target: &mut [Block], source: &[Block], operation: impl Fn(f32, f32) -> f32) {
    for (target, source) in target.iter_mut().zip(source) {
        let (mut block, source) = (*target, *source);
        for lane in 0..BLOCK {
            block.0[lane] = operation(block.0[lane], source.0[lane]);
        }
        // Keeps the compiler from vectorising across blocks, with gathers, when a block is a
        // register already.
        *std::hint::black_box(target) = block;
    }
}

/// A model's weights, laid out for the kernels.
#[derive(Debug)]
pub struct Native {
    kernels: Kernels,
    layers: FxHashMap<String, Linear>,
    /// What each normalisation multiplies by, then adds.
    normalisations: FxHashMap<String, [Vec<Block>; 2]>,
    exponents: FxHashMap<String, f32>,
}

impl Native {
    /// The weights must have passed [`Weights::check`].
    pub fn new(weights: &Weights, kernels: Kernels) -> Self {
        let padded =
            |values: &[f32], width: usize| Matrix::from_values(values, width).blocks().to_vec();
        let mut native = Self {
            kernels,
            layers: Default::default(),
            normalisations: Default::default(),
            exponents: Default::default(),
        };
        // Only the torch engine runs those.
        let is_binned = |name: &str| name.starts_with("encoder.") || name.starts_with("decoder.");
        for (name, array) in weights.iter().filter(|(name, _)| !is_binned(name)) {
            let Some((layer, part)) = name.rsplit_once('.') else { continue };
            let sibling = |part: &str| weights.values(&format!("{layer}.{part}"));
            match part {
                "weight" => {
                    let outputs = array.shape[1];
                    let linear = Linear {
                        outputs,
                        weights: padded(&array.values, outputs),
                        bias: padded(sibling("bias"), outputs),
                        lone_output: (outputs == 1 && array.shape[0] % BLOCK == 0)
                            .then(|| padded(&array.values, array.shape[0])),
                    };
                    native.layers.insert(layer.into(), linear);
                }
                "scale" => {
                    let deviations = sibling("variance")
                        .iter()
                        .map(|variance| (variance + NORMALISATION_EPSILON).sqrt());
                    let factors: Vec<f32> = array
                        .values
                        .iter()
                        .zip(deviations)
                        .map(|(scale, deviation)| scale / deviation)
                        .collect();
                    let offsets: Vec<f32> = (0..factors.len())
                        .map(|at| sibling("shift")[at] - sibling("mean")[at] * factors[at])
                        .collect();
                    native.normalisations.insert(
                        layer.into(),
                        [&factors, &offsets].map(|row| padded(row, factors.len())),
                    );
                }
                "sharpness" => drop(native.exponents.insert(name.into(), array.values[0].exp())),
                _ => {}
            }
        }
        native
    }

    pub fn run(&self, network: Network, design: &Design, input: &Input, output: &mut Vec<f32>) {
        output.clear();
        for matrix in network.run(design, self, &input.tables, &input.indices) {
            let rows = matrix.blocks().chunks(matrix.stride);
            match matrix.width {
                1 => output.extend(rows.map(|row| row[0].0[0])),
                width => rows.for_each(|row| output.extend_from_slice(&values(row)[..width])),
            }
        }
    }

    fn product(&self, layer: &str, rows: usize, input: Operand) -> Matrix {
        let layer = &self.layers[layer];
        let mut out = Matrix::to_fill(rows, layer.outputs);
        self.kernels.multiply(layer, input, out.blocks_mut());
        out
    }

    #[inline(always)]
    fn map(&self, mut x: Matrix, function: impl Fn(f32) -> f32) -> Matrix {
        self.kernels.vectorised(
            #[inline(always)]
            || values_mut(x.blocks_mut()).iter_mut().for_each(|value| *value = function(*value)),
        );
        x
    }

    #[inline(always)]
    fn pool(
        &self,
        mut onto: Matrix,
        x: &Matrix,
        index: &[u32],
        operation: impl Fn(f32, f32) -> f32,
    ) -> Matrix {
        let stride = x.stride;
        self.kernels.vectorised(
            #[inline(always)]
            || {
                for (row, &target) in x.blocks().chunks_exact(stride).zip(index) {
                    combine(&mut onto.blocks_mut()[target as usize * stride..], row, &operation);
                }
            },
        );
        onto
    }
}

impl Backend for Native {
    type Table = Table;
    type Index = Vec<u32>;
    type Matrix = Matrix;

    fn embed(&self, layer: &str, rows: &Table) -> Matrix {
        self.product(layer, rows.row_count(), Operand::Sparse(rows))
    }

    fn embed_sharpened(&self, layer: &str, exponent: &str, rows: &Table) -> Matrix {
        let (exponent, mut sharpened) = (self.exponents[exponent], Table::new(rows.width()));
        for entries in rows.rows() {
            entries
                .iter()
                .for_each(|&(column, value)| sharpened.set(column as usize, value.powf(exponent)));
            sharpened.end_row();
        }
        self.embed(layer, &sharpened)
    }

    fn dense(&self, rows: &Table) -> Matrix {
        Matrix::from_values(&rows.to_dense(), rows.width())
    }

    fn linear(&self, layer: &str, x: &Matrix) -> Matrix {
        self.product(layer, x.rows, Operand::Dense(x.blocks()))
    }

    fn linear_of_relu(&self, layer: &str, x: Matrix) -> Matrix {
        self.product(layer, x.rows, Operand::Rectified(x.blocks()))
    }

    fn normalise(&self, layer: &str, mut x: Matrix) -> Matrix {
        let [factors, offsets] = &self.normalisations[layer];
        self.kernels.vectorised(
            #[inline(always)]
            || {
                for row in x.rows_mut() {
                    combine(row, factors, |value, factor| value * factor);
                    combine(row, offsets, |value, offset| value + offset);
                }
            },
        );
        x
    }

    fn apply(&self, function: Function, x: Matrix) -> Matrix {
        match function {
            // A comparison would compile to masked stores, which are very slow on AMD's AVX2.
            Function::Relu => self.map(x, |value| value.max(0.0)),
            Function::Sigmoid => self.map(x, |value| 1.0 / (1.0 + (-value).exp())),
            Function::Tanh => self.map(x, |value| 2.0 / (1.0 + (-2.0 * value).exp()) - 1.0),
            Function::Scale(factor) => self.map(x, |value| value * factor),
        }
    }

    fn copy(&self, x: &Matrix) -> Matrix {
        let mut out = Matrix::to_fill(x.rows, x.width);
        out.blocks_mut().copy_from_slice(x.blocks());
        out
    }

    fn add(&self, mut x: Matrix, y: &Matrix) -> Matrix {
        self.kernels.vectorised(
            #[inline(always)]
            || combine(x.blocks_mut(), y.blocks(), |a, b| a + b),
        );
        x
    }

    fn multiply(&self, mut x: Matrix, y: &Matrix) -> Matrix {
        self.kernels.vectorised(
            #[inline(always)]
            || combine(x.blocks_mut(), y.blocks(), |a, b| a * b),
        );
        x
    }

    fn gather(&self, source: &Matrix, index: &Vec<u32>) -> Matrix {
        let mut out = Matrix::to_fill(index.len(), source.width);
        out.rows_mut().zip(index).for_each(|(row, &from)| row.copy_from_slice(source.row(from)));
        out
    }

    fn add_gathered(&self, mut x: Matrix, source: &Matrix, index: &Vec<u32>) -> Matrix {
        self.kernels.vectorised(
            #[inline(always)]
            || {
                for (row, &from) in x.rows_mut().zip(index) {
                    combine(row, source.row(from), |a, b| a + b);
                }
            },
        );
        x
    }

    fn pool_sum(&self, onto: Matrix, x: &Matrix, index: &Vec<u32>) -> Matrix {
        self.pool(onto, x, index, |a, b| a + b)
    }

    fn pool_max(&self, onto: Matrix, x: &Matrix, index: &Vec<u32>) -> Matrix {
        self.pool(onto, x, index, |a, b| if b > a { b } else { a })
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::model::Array;

    #[test]
    fn every_instruction_set_agrees_with_a_plain_product() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(3);
        for (rows, inputs, outputs) in
            [(1, 1, 1), (7, 33, 23), (9, 64, 96), (4, 17, 48), (15, 96, 256), (3, 150, 32)]
        {
            let mut draw = |count: usize| {
                (0..count).map(|_| random.random_range(-1.0..1.0)).collect::<Vec<f32>>()
            };
            let (x, weight, bias) = (draw(rows * inputs), draw(inputs * outputs), draw(outputs));
            let mut weights = Weights::default();
            weights.insert(
                "layer.weight".into(),
                Array { shape: vec![inputs, outputs], values: weight.clone() },
            );
            weights
                .insert("layer.bias".into(), Array { shape: vec![outputs], values: bias.clone() });
            let mut table = Table::new(inputs);
            x.chunks(inputs).for_each(|row| table.push_dense(row));
            for kernels in Kernels::available() {
                let native = Native::new(&weights, kernels);
                let products = [
                    (native.embed("layer", &table), f32::MIN),
                    (native.linear("layer", &native.dense(&table)), f32::MIN),
                    (native.linear_of_relu("layer", native.dense(&table)), 0.0),
                ];
                for (product, floor) in products {
                    for (row, output) in
                        (0..rows).flat_map(|row| (0..outputs).map(move |output| (row, output)))
                    {
                        let sum: f32 = (0..inputs)
                            .map(|at| {
                                x[row * inputs + at].max(floor) * weight[at * outputs + output]
                            })
                            .sum();
                        let error = values(product.row(row as u32))[output] - sum - bias[output];
                        assert!(error.abs() < 1e-4, "{kernels:?} at {inputs} by {outputs}");
                    }
                }
            }
        }
    }
}
