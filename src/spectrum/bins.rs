//! Tables with a byte for each small stretch of mass, which a search reads far more often than it
//! writes them.

/// How many bins are changed at once. A table is padded by as many.
pub const RUN: usize = 16;

/// The nearest whole number. A negative one gives a very high bin.
#[inline(always)]
pub fn nearest(bins: f32) -> usize {
    // Adding this leaves the rounded value in the low bits, which is quicker than a checked cast.
    const ROUNDER: f32 = (3 << 22) as f32;
    (bins + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits()) as usize
}

/// `value` in the first `count` bins, up to [`RUN`], and 0 in the rest.
#[inline(always)]
pub fn run_of(value: u8, count: usize) -> [u8; RUN] {
    let count = count.min(RUN) as u8;
    std::array::from_fn(|at| if (at as u8) < count { value } else { 0 })
}

/// Merges a run into the bins from `first` on, if the table has them.
#[inline(always)]
pub fn merge(table: &mut [u8], first: usize, run: [u8; RUN], merge: impl Fn(u8, u8) -> u8) {
    if let Some(bins) = table.get_mut(first..).and_then(<[u8]>::first_chunk_mut::<RUN>) {
        *bins = std::array::from_fn(|at| merge(bins[at], run[at]));
    }
}
