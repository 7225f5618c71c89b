//! The layers that only the binned architectures have. They run on libtorch alone.

use tch::Tensor;

use crate::model::{
    Design,
    layers::Backend,
    torch::{Torch, TorchTable},
};

/// An LSTM's hidden and cell state, with its layers side by side.
pub type State = [Tensor; 2];

/// What each row of an input gives before its LSTM state is known.
pub struct Reading {
    /// For the first LSTM layer.
    pub gates: Tensor,
    /// The share that passes the LSTM by.
    pub logits: Option<Tensor>,
}

impl Reading {
    pub fn logits(self, b: &Torch, lstm_output: &Tensor) -> Tensor {
        self.logits.iter().fold(b.linear("decoder.logits", lstm_output), |sum, share| sum + share)
    }
}

/// A network in the parts that a search and a training put together in different orders.
pub trait Recurrent {
    /// The first state, for each spectrum.
    fn encode(
        &self,
        design: &Design,
        b: &Torch,
        tables: &[TorchTable],
        indices: &[Tensor],
    ) -> State;
    fn read(
        &self,
        design: &Design,
        b: &Torch,
        tables: &[TorchTable],
        indices: &[Tensor],
    ) -> Reading;
    /// The next state, and the LSTM's output.
    fn step(&self, design: &Design, b: &Torch, gates: &Tensor, state: State) -> (State, Tensor);
}

impl Torch<'_> {
    /// A linear layer and a ReLU.
    pub(super) fn layer(&self, name: &str, x: &Tensor) -> Tensor {
        self.relu(self.linear(name, x))
    }

    pub(super) fn inputs_of(&self, layer: &str) -> i64 {
        self.part(layer, "weight").size()[0]
    }

    /// With a ReLU, and padded to keep its size.
    pub(super) fn convolution(&self, name: &str, x: &Tensor) -> Tensor {
        let kernel = self.part(name, "kernel");
        let padding = [2, 3].map(|axis| kernel.size()[axis] / 2);
        self.relu(x.conv2d(kernel, Some(self.part(name, "bias")), [1, 1], padding, [1, 1], 1))
    }

    /// `gates` are what the layer's input gives.
    pub(super) fn lstm(&self, name: &str, gates: &Tensor, [hidden, cell]: [&Tensor; 2]) -> State {
        let gates = (gates + self.linear(&format!("{name}.hidden"), hidden)).chunk(4, 1);
        let cell = gates[0].sigmoid() * gates[2].tanh() + gates[1].sigmoid() * cell;
        [gates[3].sigmoid() * cell.tanh(), cell]
    }
}
