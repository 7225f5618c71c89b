//! The intensity network: the expected heights of one cleavage site's ions, from the peptide alone.

use crate::model::{
    Design,
    features::intensities::OUTPUTS,
    layers::{Backend, Parameters},
};

pub(super) fn list(design: &Design, widths: &[usize], list: &mut Parameters) {
    let (wide, narrow) = (design.intensity_width.unwrap_or(1), design.head_width);
    list.layer("intensities.input", widths[0], wide, 0.1);
    list.linear("intensities.first", wide, narrow, 1.4);
    list.linear("intensities.second", narrow, narrow, 1.0);
    list.linear("intensities.output", narrow, OUTPUTS, 0.3);
}

pub(super) fn run<B: Backend>(b: &B, tables: &[B::Table]) -> B::Matrix {
    let x = b.relu(b.linear_of_relu("intensities.first", b.embed("intensities.input", &tables[0])));
    b.linear("intensities.output", &b.add(b.relu(b.linear("intensities.second", &x)), &x))
}
