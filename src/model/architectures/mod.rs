//! The step networks. Each architecture is one file that has its features and its layers.
//!
//! To add one, write that file and add a variant here: the compiler then names each match to
//! extend.

mod batch;
pub mod binned;
mod known_sites;
pub mod pointnovo;
mod slots;
pub(super) mod tied;

pub use batch::StepBatch;
use serde::{Deserialize, Serialize};

use super::{
    Design, Input,
    features::{Evidence, Step},
    layers::{Backend, Parameters},
};
#[cfg(feature = "torch")]
use super::{
    Network,
    torch::{Torch, TorchTable},
};
use crate::spectrum::{FragmentTolerance, Peaks};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Architecture {
    PointnovoTied,
    Pointnovo,
    DeepnovoV2,
    Smsnet,
    Deepnovo,
    DeepnovoDia,
}

const NO_ELUTION: &str = "elution profiles need pointnovo-tied or deepnovo-dia";
const NO_BINS: &str = "the bin width belongs to deepnovo and deepnovo-dia";

impl Architecture {
    pub fn network(self) -> &'static dyn StepNetwork {
        match self {
            Self::PointnovoTied => &tied::Tied,
            Self::Pointnovo => &pointnovo::POINTNOVO,
            Self::DeepnovoV2 => &pointnovo::DEEPNOVO_V2,
            Self::Smsnet => &binned::Smsnet,
            Self::Deepnovo => &binned::DEEPNOVO,
            Self::DeepnovoDia => &binned::DEEPNOVO_DIA,
        }
    }

    /// `Some` if the architecture reads a binned spectrum. The trainer needs its parts one by one.
    pub fn binned(self) -> Option<&'static dyn binned::Binned> {
        match self {
            Self::PointnovoTied | Self::Pointnovo | Self::DeepnovoV2 => None,
            Self::Smsnet => Some(&binned::Smsnet),
            Self::Deepnovo => Some(&binned::DEEPNOVO),
            Self::DeepnovoDia => Some(&binned::DEEPNOVO_DIA),
        }
    }

    /// Generic over the engine, so it cannot be a method of [`StepNetwork`].
    pub(super) fn run<B: Backend>(
        design: &Design,
        b: &B,
        tables: &[B::Table],
        indices: &[B::Index],
    ) -> Vec<B::Matrix> {
        match design.architecture {
            Self::PointnovoTied => vec![tied::logits(b, &tied::sites(b, tables), tables, indices)],
            Self::Pointnovo | Self::DeepnovoV2 => pointnovo::run(design, b, tables, indices),
            // These run only through `StepNetwork::run_on_torch`.
            Self::Smsnet | Self::Deepnovo | Self::DeepnovoDia => Vec::new(),
        }
    }
}

/// What is fixed about an architecture.
#[derive(Clone, Copy)]
pub struct Profile {
    pub name: &'static str,
    pub fragment_tolerance: FragmentTolerance,
    pub max_peaks: usize,
    /// Whether it is trained by its paper's schedule.
    pub published: bool,
    pub loss: Loss,
    pub cost: StepCost,
}

/// What a step network is trained to lower. The focal losses (Lin et al., 2017) count a case less
/// the better it is answered.
#[derive(Clone, Copy)]
pub enum Loss {
    CrossEntropy,
    /// Of the softmax.
    Focal {
        gamma: f64,
    },
    /// Of a sigmoid for each residue, summed.
    SigmoidFocal {
        alpha: f64,
        gamma: f64,
    },
}

/// What the search's budget of work counts for a step, and for each residue that may come next.
#[derive(Clone, Copy)]
pub struct StepCost {
    pub step: i64,
    pub choice: i64,
}

/// How much of its past a step network sees. Paths that agree on that much share their cost.
#[derive(Clone, Copy, PartialEq)]
pub enum Memory {
    MassOnly,
    TwoResidues,
    Everything,
}

/// What the search and the trainer need of an architecture.
pub trait StepNetwork {
    fn profile(&self) -> Profile;
    /// Refuses the choices of a design that this network does not have.
    fn check(&self, design: &Design) -> Result<(), &'static str>;
    fn memory(&self, design: &Design) -> Memory;
    /// The width of the hidden state that a step hands to the next. The cell state is as wide.
    fn state_width(&self, _: &Design) -> usize {
        0
    }
    /// An empty input of the right shape.
    fn input(&self, design: &Design) -> Input;
    /// An input of two made-up rows, to trace the network with.
    fn example_input(&self, design: &Design) -> Input {
        self.input(design).with_two_rows()
    }
    /// The input of the encoder for one spectrum, if the architecture has an encoder.
    fn spectrum_input(&self, _: &Design, _: &Peaks) -> Option<Input> {
        None
    }
    /// Lists the arrays of weights, given the widths of the input's tables.
    fn list(&self, design: &Design, widths: &[usize], list: &mut Parameters);
    /// Runs one of a model's networks on libtorch. An architecture overrides this if it has layers
    /// that a [`Backend`] lacks.
    #[cfg(feature = "torch")]
    fn run_on_torch(
        &self,
        network: Network,
        design: &Design,
        b: &Torch,
        tables: &[TorchTable],
        indices: &[tch::Tensor],
    ) -> Vec<tch::Tensor> {
        network.run(design, b, tables, indices)
    }
    /// Adds what all the steps of one precursor hypothesis share.
    fn prepare(&self, design: &Design, evidence: &mut Evidence);
    fn add_steps(
        &self,
        batch: &mut StepBatch,
        evidence: &Evidence,
        steps: &mut dyn Iterator<Item = Step>,
    );
}
