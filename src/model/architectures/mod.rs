//! The step networks. Each architecture is one file that has its features and its layers.
//!
//! To add one, write that file and add a variant here: the compiler then names each match to
//! extend.

mod batch;
pub mod pointnovo;
mod tied;

pub use batch::StepBatch;
use serde::{Deserialize, Serialize};

use super::{
    Design, Input,
    features::{Evidence, Step},
    layers::{Backend, Parameters},
};
use crate::spectrum::FragmentTolerance;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Architecture {
    PointnovoTied,
    Pointnovo,
    DeepnovoV2,
}

impl Architecture {
    pub fn network(self) -> &'static dyn StepNetwork {
        match self {
            Self::PointnovoTied => &tied::Tied,
            Self::Pointnovo => &pointnovo::POINTNOVO,
            Self::DeepnovoV2 => &pointnovo::DEEPNOVO_V2,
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
            Self::PointnovoTied => vec![tied::run(b, tables, indices)],
            Self::Pointnovo | Self::DeepnovoV2 => pointnovo::run(design, b, tables, indices),
        }
    }
}

/// What is fixed about an architecture.
#[derive(Clone, Copy)]
pub struct Profile {
    pub name: &'static str,
    pub fragment_tolerance: FragmentTolerance,
    pub max_peaks: usize,
    /// Whether it is trained by its paper's recipe.
    pub published: bool,
    pub cost: StepCost,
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
    /// An empty input of the right shape.
    fn input(&self, design: &Design) -> Input;
    fn list(&self, design: &Design, widths: &[usize], list: &mut Parameters);
    /// Adds what all the steps of one precursor hypothesis share.
    fn prepare(&self, design: &Design, evidence: &mut Evidence);
    fn add_steps(
        &self,
        batch: &mut StepBatch,
        evidence: &Evidence,
        steps: &mut dyn Iterator<Item = Step>,
    );
}
