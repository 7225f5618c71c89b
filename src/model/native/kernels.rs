//! Matrix products for each instruction set, chosen at run time.
//!
//! Every output value is one chain of multiply-adds in a fixed order, so it does not depend on the rows beside it.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64 as x86;

use crate::model::Table;

/// Rows are padded to a multiple of this many values: one AVX-512 register, and one cache line.
pub const BLOCK: usize = 16;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C, align(64))]
pub struct Block(pub [f32; BLOCK]);

/// A linear layer. Its weights are one padded row for each input.
#[derive(Debug)]
pub struct Linear {
    pub outputs: usize,
    pub weights: Vec<Block>,
    pub bias: Vec<Block>,
    /// The weights as one padded row, if there is one output and the inputs fill whole blocks.
    pub lone_output: Option<Vec<Block>>,
}

/// An instruction set that this processor has. Only [`Kernels::available`] makes one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Kernels(Level);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Level {
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    /// Plain Rust, which the compiler turns into NEON or SSE2.
    Portable,
}

/// One block in registers.
trait Lanes: Copy {
    fn load(block: &Block) -> Self;
    fn store(self) -> Block;
    /// `self + factor * other`
    fn add_scaled(self, factor: f32, other: Self) -> Self;
}

impl Lanes for Block {
    #[inline(always)]
    fn load(block: &Block) -> Self {
        *block
    }

    #[inline(always)]
    fn store(self) -> Block {
        self
    }

    #[inline(always)]
    fn add_scaled(mut self, factor: f32, other: Self) -> Self {
        for (sum, value) in self.0.iter_mut().zip(other.0) {
            // Without the instruction a fused multiply-add is a slow library call.
            *sum = if cfg!(target_arch = "aarch64") { value.mul_add(factor, *sum) } else { *sum + value * factor };
        }
        self
    }
}

#[cfg(target_arch = "x86_64")]
macro_rules! x86_lanes {
    ($register:ty, $count:literal, $splat:ident, $multiply_add:ident) => {
        impl Lanes for [$register; $count] {
            #[inline(always)]
            fn load(block: &Block) -> Self {
                // SAFETY: both are 16 floats.
                unsafe { std::mem::transmute(*block) }
            }

            #[inline(always)]
            fn store(self) -> Block {
                // SAFETY: both are 16 floats.
                unsafe { std::mem::transmute(self) }
            }

            #[inline(always)]
            fn add_scaled(mut self, factor: f32, other: Self) -> Self {
                for at in 0..$count {
                    // SAFETY: these lanes are used only for a `Level` that the processor reported.
                    self[at] = unsafe { x86::$multiply_add(x86::$splat(factor), other[at], self[at]) };
                }
                self
            }
        }
    };
}
#[cfg(target_arch = "x86_64")]
x86_lanes!(x86::__m512, 1, _mm512_set1_ps, _mm512_fmadd_ps);
#[cfg(target_arch = "x86_64")]
x86_lanes!(x86::__m256, 2, _mm256_set1_ps, _mm256_fmadd_ps);

impl Kernels {
    /// Fastest first.
    pub fn available() -> Vec<Self> {
        let levels = [
            #[cfg(target_arch = "x86_64")]
            (Level::Avx512, is_x86_feature_detected!("avx512f")),
            #[cfg(target_arch = "x86_64")]
            (Level::Avx2, is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma")),
            (Level::Portable, true),
        ];
        levels.into_iter().filter(|level| level.1).map(|level| Self(level.0)).collect()
    }

    pub fn fastest() -> Self {
        Self::available()[0]
    }

    /// Compiles `work` for this instruction set, as far as it is inlined.
    #[inline(always)]
    pub fn vectorised<T>(self, work: impl FnOnce() -> T) -> T {
        #[cfg(target_arch = "x86_64")]
        #[target_feature(enable = "avx512f")]
        fn with_avx512<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        #[cfg(target_arch = "x86_64")]
        #[target_feature(enable = "avx2,fma")]
        fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        match self.0 {
            // SAFETY: `available` saw that the processor has these instructions.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => unsafe { with_avx512(work) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => unsafe { with_avx2(work) },
            Level::Portable => work(),
        }
    }

    /// `x` holds padded rows of the layer's inputs, and `out` has room for as many rows of its outputs.
    pub fn dense(self, layer: &Linear, x: &[Block], out: &mut [Block]) {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => self.vectorised(
                #[inline(always)]
                || dense::<[x86::__m512; 1], 4, 4>(layer, x, out),
            ),
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => self.vectorised(
                #[inline(always)]
                || dense::<[x86::__m256; 2], 6, 1>(layer, x, out),
            ),
            Level::Portable => dense::<Block, 4, 1>(layer, x, out),
        }
    }

    pub fn sparse(self, layer: &Linear, table: &Table, out: &mut [Block]) {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => self.vectorised(
                #[inline(always)]
                || sparse::<[x86::__m512; 1]>(layer, table, out),
            ),
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => self.vectorised(
                #[inline(always)]
                || sparse::<[x86::__m256; 2]>(layer, table, out),
            ),
            Level::Portable => sparse::<Block>(layer, table, out),
        }
    }
}

pub fn values(blocks: &[Block]) -> &[f32] {
    // SAFETY: a block is 16 floats with no padding.
    unsafe { std::slice::from_raw_parts(blocks.as_ptr().cast(), blocks.len() * BLOCK) }
}

pub fn values_mut(blocks: &mut [Block]) -> &mut [f32] {
    // SAFETY: a block is 16 floats with no padding.
    unsafe { std::slice::from_raw_parts_mut(blocks.as_mut_ptr().cast(), blocks.len() * BLOCK) }
}

/// The sums of `TALLEST` rows by `WIDEST` blocks fit in the registers.
#[inline(always)]
fn dense<L: Lanes, const TALLEST: usize, const WIDEST: usize>(layer: &Linear, x: &[Block], out: &mut [Block]) {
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
        let weights =
            load::<L, C>(unsafe { layer.weights.get_unchecked(input * blocks + column..input * blocks + column + C) });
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
fn sparse<L: Lanes>(layer: &Linear, table: &Table, out: &mut [Block]) {
    let mut column = 0;
    while column < layer.bias.len() {
        column += match layer.bias.len() - column {
            6 => sparse_columns::<L, 6>(layer, column, table, out),
            4.. => sparse_columns::<L, 4>(layer, column, table, out),
            _ => sparse_columns::<L, 1>(layer, column, table, out),
        };
    }
}

#[inline(always)]
fn sparse_columns<L: Lanes, const C: usize>(layer: &Linear, column: usize, table: &Table, out: &mut [Block]) -> usize {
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

#[inline(always)]
fn load<L: Lanes, const C: usize>(blocks: &[Block]) -> [L; C] {
    let blocks = &blocks[..C];
    let mut lanes = [L::load(&blocks[0]); C];
    for at in 1..C {
        lanes[at] = L::load(&blocks[at]);
    }
    lanes
}
