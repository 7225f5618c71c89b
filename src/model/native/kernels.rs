//! The choice of an instruction set at run time, and the products compiled for each.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64 as x86;

use super::{
    lanes::Block,
    products::{Linear, Operand, multiply},
};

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

    /// `out` has room for a padded row of the layer's outputs for each row of the input.
    pub fn multiply(self, layer: &Linear, input: Operand, out: &mut [Block]) {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => self.vectorised(
                #[inline(always)]
                || multiply::<[x86::__m512; 1], 4, 4>(layer, input, out),
            ),
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => self.vectorised(
                #[inline(always)]
                || multiply::<[x86::__m256; 2], 6, 1>(layer, input, out),
            ),
            Level::Portable => multiply::<Block, 4, 1>(layer, input, out),
        }
    }
}
