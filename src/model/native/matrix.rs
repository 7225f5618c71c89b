//! The native engine's matrices. Each thread reuses their memory, as a search makes a thousand of
//! them a spectrum.

use std::cell::RefCell;

use super::lanes::{BLOCK, Block, values_mut};

/// A larger buffer goes back to the system, so that one huge search does not hold memory for ever.
const MAX_KEPT_BLOCKS: usize = 1 << 14;

thread_local! {
    static SPARE: RefCell<Vec<Vec<Block>>> = const { RefCell::new(Vec::new()) };
}

/// Rows padded to whole blocks. No result depends on what the padding holds.
pub struct Matrix {
    pub width: usize,
    /// Blocks in a row.
    pub stride: usize,
    pub rows: usize,
    buffer: Vec<Block>,
}

impl Matrix {
    /// Its values are left over from an earlier matrix.
    pub fn to_fill(rows: usize, width: usize) -> Self {
        let (mut buffer, stride) =
            (SPARE.with_borrow_mut(Vec::pop).unwrap_or_default(), width.div_ceil(BLOCK));
        if buffer.len() < rows * stride {
            buffer.resize(rows * stride, Block::default());
        }
        Self { width, stride, rows, buffer }
    }

    pub fn from_values(source: &[f32], width: usize) -> Self {
        let mut matrix = Self::to_fill(source.len() / width, width);
        for (row, source) in matrix.rows_mut().zip(source.chunks(width)) {
            row.fill(Block::default());
            values_mut(row)[..width].copy_from_slice(source);
        }
        matrix
    }

    #[inline(always)]
    pub fn blocks(&self) -> &[Block] {
        &self.buffer[..self.rows * self.stride]
    }

    #[inline(always)]
    pub fn blocks_mut(&mut self) -> &mut [Block] {
        &mut self.buffer[..self.rows * self.stride]
    }

    #[inline(always)]
    pub fn row(&self, row: u32) -> &[Block] {
        &self.buffer[row as usize * self.stride..][..self.stride]
    }

    #[inline(always)]
    pub fn rows_mut(&mut self) -> impl Iterator<Item = &mut [Block]> {
        let stride = self.stride;
        self.blocks_mut().chunks_exact_mut(stride)
    }
}

impl Drop for Matrix {
    fn drop(&mut self) {
        if self.buffer.len() <= MAX_KEPT_BLOCKS {
            SPARE.with_borrow_mut(|spare| spare.push(std::mem::take(&mut self.buffer)));
        }
    }
}
