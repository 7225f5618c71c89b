//! The native engine: the networks in SIMD Rust, with no libtorch.

mod dense;
mod kernels;
mod lanes;
mod matrix;
mod rounding;
mod sparse;
mod sums;

use dense::{DenseLayer, Operand};
pub use kernels::Kernels;
use lanes::{BLOCK, Block, values_mut};
pub use matrix::Matrix;
use rustc_hash::FxHashMap;
use sparse::{Gathered, SparseLayer};

use super::{
    Design, Input, Network, Table, Weights,
    architectures::tied,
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

/// A stored layer does not say whether its rows are sparse or dense, so it is laid out for both.
#[derive(Debug)]
struct Layer {
    outputs: usize,
    sparse: SparseLayer,
    dense: DenseLayer,
}

/// A model's weights, laid out for the kernels.
#[derive(Debug)]
pub struct Native {
    kernels: Kernels,
    layers: FxHashMap<String, Layer>,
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
        for (name, array) in weights.iter() {
            let Some((layer, part)) = name.rsplit_once('.') else { continue };
            let sibling = |part: &str| weights.values(&format!("{layer}.{part}"));
            match part {
                "weight" => {
                    let (outputs, bias) = (array.shape[1], sibling("bias"));
                    let sparse = SparseLayer {
                        weights: padded(&array.values, outputs),
                        bias: padded(bias, outputs),
                    };
                    let dense = DenseLayer::new(&array.values, bias);
                    native.layers.insert(layer.into(), Layer { outputs, sparse, dense });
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
            matrix.append_values_to(output);
        }
    }

    /// The step network of `pointnovo-tied`. `sites` keeps what it made of the earlier inputs' sites.
    pub fn run_tied(&self, input: &Input, sites: &mut Matrix, output: &mut Vec<f32>) {
        sites.replace_rows_from(input.earlier_sites, &tied::sites(self, &input.tables));
        output.clear();
        tied::logits(self, sites, &input.tables, &input.indices).append_values_to(output);
    }

    fn product(&self, layer: &str, input: Operand) -> Matrix {
        let layer = &self.layers[layer];
        let mut out = Matrix::to_fill(input.x.rows, layer.outputs);
        self.kernels.dense(&layer.dense, input, out.blocks_mut());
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
        self.embed_and_gather(layer, rows, &[])
    }

    fn embed_and_gather(&self, layer: &str, rows: &Table, added: &[Gathered]) -> Matrix {
        let layer = &self.layers[layer];
        let mut out = Matrix::to_fill(rows.row_count(), layer.outputs);
        self.kernels.sparse(&layer.sparse, rows, added, out.blocks_mut());
        out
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
        self.product(layer, Operand { x, rectified: false })
    }

    fn linear_of_relu(&self, layer: &str, x: Matrix) -> Matrix {
        self.product(layer, Operand { x: &x, rectified: true })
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
