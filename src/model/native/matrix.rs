//! The native engine's matrices. Each thread reuses their memory, as a search makes a thousand of
//! them a spectrum.

use std::cell::RefCell;

use super::lanes::{BLOCK, Block, values, values_mut};

/// A larger buffer goes back to the system, so that one huge search does not hold memory for ever.
const MAX_KEPT_BLOCKS: usize = 1 << 14;

thread_local! {
    static SPARE: RefCell<Vec<Vec<Block>>> = const { RefCell::new(Vec::new()) };
}

/// Rows padded to whole blocks. The padding is worked out like the rest, from weights of 0, so it
/// holds nothing of an earlier matrix.
#[derive(Default)]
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

    /// Keeps its rows before `first`, which must be as wide as the new ones.
    pub fn replace_rows_from(&mut self, first: usize, new: &Self) {
        (self.width, self.stride, self.rows) = (new.width, new.stride, first + new.rows);
        self.buffer.truncate(first * new.stride);
        self.buffer.extend_from_slice(new.blocks());
    }

    /// Row after row, without the padding.
    pub fn append_values_to(&self, output: &mut Vec<f32>) {
        let rows = self.blocks().chunks_exact(self.stride);
        match self.width {
            1 => output.extend(rows.map(|row| row[0].0[0])),
            width => rows.for_each(|row| output.extend_from_slice(&values(row)[..width])),
        }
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
            // A matrix that a thread's own variable holds may outlive the spare ones.
            let buffer = std::mem::take(&mut self.buffer);
            SPARE.try_with(|spare| spare.borrow_mut().push(buffer)).unwrap_or_default();
        }
    }
}
