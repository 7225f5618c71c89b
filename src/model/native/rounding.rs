//! Rounds a row of floats to 16-bit integers, on a scale of its own.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
use std::{arch::x86_64 as x86, mem::transmute};

use super::lanes::{BLOCK, Block, values};

/// Keeps the scale of a row or a column of zeros finite.
pub const TINY: f32 = 1e-20;

/// A block of inputs, rounded.
pub type Rounded = [i16; BLOCK];

#[derive(Clone, Copy)]
pub struct Rounding {
    /// What a row's largest value becomes.
    pub limit: f32,
    /// Whether negative values count as 0.
    pub rectified: bool,
}

impl Rounding {
    /// As integers, the bits of positive floats sort as the floats do, and above all negative ones.
    /// So only a row that keeps its negative values needs their signs masked.
    #[inline(always)]
    fn sign_mask(self) -> i32 {
        if self.rectified { -1 } else { i32::MAX }
    }

    /// Returns the largest value.
    #[inline(always)]
    pub fn portable(self, row: &[Block], rounded: &mut [Rounded]) -> f32 {
        // Adding this to a small float leaves its rounded value in the low bits.
        const ROUNDER: f32 = (3 << 22) as f32;
        let bits = |value: f32| value.to_bits().cast_signed();
        let mut largest = bits(TINY);
        for &value in values(row) {
            largest = largest.max(bits(value) & self.sign_mask());
        }
        let largest = f32::from_bits(largest.cast_unsigned());
        let scale = self.limit / largest;
        let lowest = if self.rectified { bits(ROUNDER) } else { i32::MIN };
        for (rounded, &value) in rounded.as_flattened_mut().iter_mut().zip(values(row)) {
            *rounded = bits(value * scale + ROUNDER).max(lowest) as i16;
        }
        largest
    }

    /// The same, in half the instructions that the compiler finds.
    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    #[inline]
    pub fn avx2(self, row: &[Block], rounded: &mut [Rounded]) -> f32 {
        use x86::*;
        let (mask, mut largest) =
            (_mm256_set1_epi32(self.sign_mask()), _mm256_castps_si256(_mm256_set1_ps(TINY)));
        for block in row {
            // SAFETY: both are 64 bytes, and any bits are valid.
            let [low, high] = unsafe { transmute::<Block, [__m256i; 2]>(*block) };
            let both = _mm256_max_epi32(_mm256_and_si256(low, mask), _mm256_and_si256(high, mask));
            largest = _mm256_max_epi32(largest, both);
        }
        largest = _mm256_max_epi32(largest, _mm256_permute2x128_si256::<1>(largest, largest));
        largest = _mm256_max_epi32(largest, _mm256_shuffle_epi32::<0b0100_1110>(largest));
        largest = _mm256_max_epi32(largest, _mm256_shuffle_epi32::<0b1011_0001>(largest));
        let largest = _mm256_castsi256_ps(largest);
        let scale = _mm256_div_ps(_mm256_set1_ps(self.limit), largest);
        let lowest = _mm256_set1_epi16(if self.rectified { 0 } else { i16::MIN });
        for (block, rounded) in row.iter().zip(rounded) {
            // SAFETY: as above.
            let [low, high] = unsafe { transmute::<Block, [__m256; 2]>(*block) };
            let packed = _mm256_packs_epi32(
                _mm256_cvtps_epi32(_mm256_mul_ps(low, scale)),
                _mm256_cvtps_epi32(_mm256_mul_ps(high, scale)),
            );
            // Packing interleaves the halves of the two registers.
            let ordered = _mm256_permute4x64_epi64::<0b1101_1000>(_mm256_max_epi16(packed, lowest));
            // SAFETY: both are 32 bytes, and any bits are valid.
            *rounded = unsafe { transmute::<__m256i, Rounded>(ordered) };
        }
        _mm256_cvtss_f32(largest)
    }
}
