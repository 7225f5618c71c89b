//! Sixteen floats, in memory and in the registers of each instruction set.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64 as x86;

use bytemuck::{Pod, Zeroable};

/// Rows are padded to a multiple of this many values: one AVX-512 register, and one cache line.
pub const BLOCK: usize = 16;

#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Block(pub [f32; BLOCK]);

#[inline(always)]
pub fn values(blocks: &[Block]) -> &[f32] {
    bytemuck::cast_slice(blocks)
}

#[inline(always)]
pub fn values_mut(blocks: &mut [Block]) -> &mut [f32] {
    bytemuck::cast_slice_mut(blocks)
}

/// One block in registers.
pub trait Lanes: Copy {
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
            *sum = if cfg!(target_arch = "aarch64") {
                value.mul_add(factor, *sum)
            } else {
                *sum + value * factor
            };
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
                    // SAFETY: these lanes are used only for an instruction set that the processor
                    // reported.
                    self[at] =
                        unsafe { x86::$multiply_add(x86::$splat(factor), other[at], self[at]) };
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
