//! Sixteen sums of products of 16-bit integers, in the registers of each instruction set.
//!
//! Integers add up alike in any order, so every instruction set gives exactly the same sums.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
use std::{arch::x86_64 as x86, mem::transmute};

use bytemuck::{Pod, Zeroable};

use super::{
    lanes::{BLOCK, Block},
    rounding::{Rounded, Rounding},
};

/// The weights of two neighbouring inputs, for each output of a block.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct WeightPairs(pub [[i16; 2]; BLOCK]);

/// A type that names an instruction set may be used only once the processor has reported that set.
pub trait Sums: Copy {
    fn zero() -> Self;
    /// Adds to each sum the two inputs times its two weights.
    fn add(self, inputs: &[i16; 2], weights: &WeightPairs) -> Self;
    fn values(self) -> [i32; BLOCK];

    /// Rounds a row of inputs, and returns its largest value.
    #[inline(always)]
    fn round(rounding: Rounding, row: &[Block], rounded: &mut [Rounded]) -> f32 {
        rounding.portable(row, rounded)
    }
}

/// The twin that the others are tested against.
#[derive(Clone, Copy)]
pub struct Portable([i32; BLOCK]);

impl Sums for Portable {
    #[inline(always)]
    fn zero() -> Self {
        Self([0; BLOCK])
    }

    #[inline(always)]
    fn add(mut self, inputs: &[i16; 2], weights: &WeightPairs) -> Self {
        for (sum, weights) in self.0.iter_mut().zip(&weights.0) {
            let product = |at: usize| i32::from(inputs[at]) * i32::from(weights[at]);
            *sum = sum.wrapping_add(product(0).wrapping_add(product(1)));
        }
        self
    }

    #[inline(always)]
    fn values(self) -> [i32; BLOCK] {
        self.0
    }
}

#[cfg(target_arch = "x86_64")]
macro_rules! x86_sums {
    ($name:ident, $registers:ty, $splat:ident, $round:ident, |$sums:ident, $x:ident, $w:ident| $add:expr) => {
        #[derive(Clone, Copy)]
        pub struct $name($registers);

        impl Sums for $name {
            #[inline(always)]
            fn zero() -> Self {
                // SAFETY: both are 64 bytes of plain integers.
                Self(unsafe { transmute::<[i32; BLOCK], $registers>([0; BLOCK]) })
            }

            #[inline(always)]
            fn add(mut self, inputs: &[i16; 2], weights: &WeightPairs) -> Self {
                // SAFETY: both are 64 bytes of plain integers.
                let weights = unsafe { transmute::<WeightPairs, $registers>(*weights) };
                for at in 0..weights.len() {
                    let ($sums, $w) = (self.0[at], weights[at]);
                    // SAFETY: `Kernels` uses this type only if the processor has its instructions.
                    self.0[at] = unsafe {
                        let $x = x86::$splat(bytemuck::cast(*inputs));
                        $add
                    };
                }
                self
            }

            #[inline(always)]
            fn values(self) -> [i32; BLOCK] {
                // SAFETY: both are 64 bytes of plain integers.
                unsafe { transmute::<$registers, [i32; BLOCK]>(self.0) }
            }

            #[inline(always)]
            #[allow(unused_unsafe)]
            fn round(rounding: Rounding, row: &[Block], rounded: &mut [Rounded]) -> f32 {
                // SAFETY: each type that rounds with AVX2 is for a processor that has it.
                unsafe { rounding.$round(row, rounded) }
            }
        }
    };
}

#[cfg(target_arch = "x86_64")]
x86_sums!(Sse2, [x86::__m128i; 4], _mm_set1_epi32, portable, |sums, x, w| {
    x86::_mm_add_epi32(sums, x86::_mm_madd_epi16(x, w))
});
#[cfg(target_arch = "x86_64")]
x86_sums!(Avx2, [x86::__m256i; 2], _mm256_set1_epi32, avx2, |sums, x, w| {
    x86::_mm256_add_epi32(sums, x86::_mm256_madd_epi16(x, w))
});
#[cfg(target_arch = "x86_64")]
x86_sums!(AvxVnni, [x86::__m256i; 2], _mm256_set1_epi32, avx2, |sums, x, w| {
    x86::_mm256_dpwssd_avx_epi32(sums, x, w)
});
#[cfg(target_arch = "x86_64")]
x86_sums!(Avx512, [x86::__m512i; 1], _mm512_set1_epi32, avx2, |sums, x, w| {
    x86::_mm512_add_epi32(sums, x86::_mm512_madd_epi16(x, w))
});
#[cfg(target_arch = "x86_64")]
x86_sums!(Avx512Vnni, [x86::__m512i; 1], _mm512_set1_epi32, avx2, |sums, x, w| {
    x86::_mm512_dpwssd_epi32(sums, x, w)
});
