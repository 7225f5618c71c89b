//! The sizes of the binned networks' layers, and the kinds of array that only these networks have.

use crate::model::{Design, layers::Parameters};

/// The width of the papers' widest hidden layers.
pub const PAPER_WIDTH: usize = 512;

/// The width of the design's widest layers.
pub(super) fn widest(design: &Design) -> usize {
    design.recurrent_width.unwrap_or(PAPER_WIDTH)
}

/// Scales a size that the paper gives to this design's width.
pub(super) fn scaled(design: &Design, size: usize) -> usize {
    (size * widest(design)).div_ceil(PAPER_WIDTH)
}

/// The weights of the input gate, the forget gate, the update and the output gate lie side by side.
pub(super) fn list_lstm(list: &mut Parameters, name: &str, inputs: usize, width: usize) {
    list.linear(&format!("{name}.input"), inputs, 4 * width, 1.0);
    list.linear(&format!("{name}.hidden"), width, 4 * width, 0.5);
}

impl Parameters {
    /// A layer on intensities, of which a narrow network has few. Each starts out answering to a
    /// peak, as one that starts below zero would never learn.
    pub(super) fn filters(&mut self, name: &str, shape: &[usize; 2]) {
        let deviation = (shape[0] as f32).sqrt().recip();
        self.array(format!("{name}.weight"), shape, deviation / 2.0, deviation, true);
        self.array(format!("{name}.bias"), &shape[1..], 0.0, 0.0, true);
    }

    pub(super) fn convolution(
        &mut self,
        name: &str,
        inputs: usize,
        outputs: usize,
        kernel: [usize; 2],
    ) {
        let count = (inputs * kernel[0] * kernel[1]) as f32;
        let shape = [outputs, inputs, kernel[0], kernel[1]];
        self.array(format!("{name}.kernel"), &shape, 1.0 / count, (2.0 / count).sqrt(), true);
        self.array(format!("{name}.bias"), &[outputs], 0.0, 0.0, true);
    }
}
