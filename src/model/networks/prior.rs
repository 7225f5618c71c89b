//! The precursor prior: a small network on each hypothesis alone.

use crate::model::layers::{Backend, Parameters};

pub(super) fn list(widths: &[usize], list: &mut Parameters) {
    list.sparse("prior.input", widths[0], 48);
    list.linear("prior.hidden", 48, 32, 1.4);
    list.linear("prior.logit", 32, 1, 0.3);
}

pub(super) fn run<B: Backend>(b: &B, tables: &[B::Table]) -> B::Matrix {
    let x = b.embed("prior.input", &tables[0]);
    b.linear_of_relu("prior.logit", b.linear_of_relu("prior.hidden", x))
}
