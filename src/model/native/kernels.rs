//! The choice of an instruction set at run time, and the products compiled for each.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64 as x86;

use super::{
    dense::{self, DenseLayer, Operand},
    lanes::Block,
    sparse::{self, Gathered, SparseLayer},
    sums,
};
use crate::model::Table;

/// An instruction set that this processor has. Only [`Kernels::available`] makes one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Kernels(Level);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Level {
    #[cfg(target_arch = "x86_64")]
    Avx512 { vnni: bool },
    #[cfg(target_arch = "x86_64")]
    Avx2 { vnni: bool },
    #[cfg(target_arch = "x86_64")]
    Sse2,
    /// Plain Rust, for any processor.
    Portable,
}

/// Compiles an expression for more instructions, as far as it is inlined. To run the result, the
/// processor must have them.
#[cfg(target_arch = "x86_64")]
macro_rules! compiled_for {
    ($features:literal, $work:expr) => {{
        #[target_feature(enable = $features)]
        fn run<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: each use is under a level, and `available` saw the instructions of that level.
        unsafe {
            run(
                #[inline(always)]
                || $work,
            )
        }
    }};
}

impl Kernels {
    /// Fastest first.
    pub fn available() -> Vec<Self> {
        let mut levels = Vec::new();
        #[cfg(target_arch = "x86_64")]
        {
            let avx2 = is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma");
            let avx512 =
                avx2 && is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512bw");
            levels.extend([
                (Level::Avx512 { vnni: true }, avx512 && is_x86_feature_detected!("avx512vnni")),
                (Level::Avx512 { vnni: false }, avx512),
                (Level::Avx2 { vnni: true }, avx2 && is_x86_feature_detected!("avxvnni")),
                (Level::Avx2 { vnni: false }, avx2),
                (Level::Sse2, true),
            ]);
        }
        levels.push((Level::Portable, true));
        levels.into_iter().filter(|level| level.1).map(|level| Self(level.0)).collect()
    }

    pub fn fastest() -> Self {
        Self::available()[0]
    }

    /// Compiles `work` for this instruction set, as far as it is inlined.
    #[inline(always)]
    pub(super) fn vectorised<T>(self, work: impl FnOnce() -> T) -> T {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 { .. } => compiled_for!("avx512f", work()),
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 { .. } => compiled_for!("avx2,fma", work()),
            _ => work(),
        }
    }

    /// `out` has room for a padded row of the layer's outputs for each row of the table.
    pub(super) fn sparse(
        self,
        layer: &SparseLayer,
        table: &Table,
        added: &[Gathered],
        out: &mut [Block],
    ) {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 { .. } => compiled_for!(
                "avx512f",
                sparse::multiply::<[x86::__m512; 1]>(layer, table, added, out)
            ),
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 { .. } => compiled_for!(
                "avx2,fma",
                sparse::multiply::<[x86::__m256; 2]>(layer, table, added, out)
            ),
            _ => sparse::multiply::<Block>(layer, table, added, out),
        }
    }

    /// The same for dense rows. Every instruction set gives the very same floats.
    pub(super) fn dense(self, layer: &DenseLayer, input: Operand, out: &mut [Block]) {
        // A VNNI instruction waits for its own sum, so those kernels keep more sums going.
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 { vnni: true } => compiled_for!(
                "avx512f,avx512bw,avx512vnni",
                dense::multiply::<sums::Avx512Vnni, 8>(layer, input, out)
            ),
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 { vnni: false } => compiled_for!(
                "avx512f,avx512bw",
                dense::multiply::<sums::Avx512, 4>(layer, input, out)
            ),
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 { vnni: true } => {
                compiled_for!(
                    "avx2,avxvnni",
                    dense::multiply::<sums::AvxVnni, 6>(layer, input, out)
                )
            }
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 { vnni: false } => {
                compiled_for!("avx2", dense::multiply::<sums::Avx2, 5>(layer, input, out))
            }
            #[cfg(target_arch = "x86_64")]
            Level::Sse2 => dense::multiply::<sums::Sse2, 2>(layer, input, out),
            Level::Portable => dense::multiply::<sums::Portable, 2>(layer, input, out),
        }
    }
}
