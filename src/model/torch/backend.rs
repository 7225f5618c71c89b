//! The networks' operations on libtorch, for training and for tracing.
//!
//! A trace keeps sizes and new tensors as constants, so nothing here reads a size or makes a tensor
//! from nothing.

use std::collections::BTreeMap;

use tch::Tensor;

use crate::model::layers::{Backend, Function, NORMALISATION_EPSILON};

pub enum TorchTable {
    /// Quicker to differentiate.
    Dense(Tensor),
    /// Far less to move to a device.
    Sparse { columns: Tensor, starts: Tensor, values: Tensor, width: i64 },
}

pub struct Torch<'a> {
    pub arrays: &'a BTreeMap<String, Tensor>,
    pub training: bool,
}

impl Torch<'_> {
    pub fn part(&self, layer: &str, part: &str) -> &Tensor {
        &self.arrays[&format!("{layer}.{part}")]
    }

    fn embed_with(
        &self,
        layer: &str,
        rows: &TorchTable,
        transform: impl Fn(&Tensor) -> Tensor,
    ) -> Tensor {
        const SUM: i64 = 0;
        match rows {
            TorchTable::Dense(x) => self.linear(layer, &transform(x)),
            TorchTable::Sparse { columns, starts, values, .. } => {
                let weight = self.part(layer, "weight");
                Tensor::embedding_bag(
                    weight,
                    columns,
                    starts,
                    false,
                    SUM,
                    false,
                    Some(transform(values)),
                    false,
                )
                .0 + self.part(layer, "bias")
            }
        }
    }
}

impl Backend for Torch<'_> {
    type Table = TorchTable;
    type Index = Tensor;
    type Matrix = Tensor;

    fn embed(&self, layer: &str, rows: &TorchTable) -> Tensor {
        self.embed_with(layer, rows, Tensor::shallow_clone)
    }

    fn embed_sharpened(&self, layer: &str, exponent: &str, rows: &TorchTable) -> Tensor {
        self.embed_with(layer, rows, |values| values.pow(&self.arrays[exponent].exp()))
    }

    fn dense(&self, rows: &TorchTable) -> Tensor {
        match rows {
            TorchTable::Dense(x) => x.shallow_clone(),
            TorchTable::Sparse { values, width, .. } => values.view([-1, *width]),
        }
    }

    fn linear(&self, layer: &str, x: &Tensor) -> Tensor {
        self.part(layer, "bias").addmm(x, self.part(layer, "weight"))
    }

    fn normalise(&self, layer: &str, x: Tensor) -> Tensor {
        let [scale, shift, mean, variance] =
            ["scale", "shift", "mean", "variance"].map(|part| Some(self.part(layer, part)));
        x.batch_norm(
            scale,
            shift,
            mean,
            variance,
            self.training,
            0.1,
            f64::from(NORMALISATION_EPSILON),
            false,
        )
    }

    fn apply(&self, function: Function, mut x: Tensor) -> Tensor {
        match function {
            Function::Relu => x.relu_(),
            Function::Sigmoid => x.sigmoid(),
            Function::Tanh => x.tanh(),
            Function::Scale(factor) => x * f64::from(factor),
        }
    }

    fn copy(&self, x: &Tensor) -> Tensor {
        x * 1.0
    }

    fn add(&self, x: Tensor, y: &Tensor) -> Tensor {
        x + y
    }

    fn multiply(&self, x: Tensor, y: &Tensor) -> Tensor {
        x * y
    }

    fn gather(&self, source: &Tensor, index: &Tensor) -> Tensor {
        source.index_select(0, index)
    }

    fn add_gathered(&self, mut x: Tensor, source: &Tensor, index: &Tensor) -> Tensor {
        x += source.index_select(0, index);
        x
    }

    fn pool_sum(&self, onto: Tensor, x: &Tensor, index: &Tensor) -> Tensor {
        onto.index_add(0, index, x)
    }

    fn pool_max(&self, onto: Tensor, x: &Tensor, index: &Tensor) -> Tensor {
        onto.internal_scatter_reduce(0, &index.unsqueeze(1).expand_as(x), x, "amax", true)
    }
}
