//! The networks of one model. The step network, an encoder and a rescorer are its architecture's;
//! the others are the same for all.

mod intensities;
mod prior;
mod ranker;

use super::{
    Architecture, Design, Input,
    architectures::binned::rescorer,
    features,
    layers::{Backend, Parameter, Parameters},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Network {
    /// Gives each precursor hypothesis a logit.
    Prior,
    /// Scores the next residue.
    Steps,
    /// Gives each candidate its [`features::ranker::Outputs`], then each residue a logit of being
    /// right.
    Ranker,
    /// Gives each cleavage site of a peptide the logs of its ions'
    /// [`features::intensities::Heights`].
    Intensities,
    /// Gives a binned spectrum the first state of the step network, whose weights include its own.
    Encoder,
    /// Gives each residue a logit of being right, in the ranker's place.
    Rescorer,
}

impl Network {
    /// In the order of their training.
    pub fn all(design: &Design) -> &'static [Self] {
        &[Self::Intensities, Self::Prior, Self::Steps, Self::Ranker]
            [usize::from(design.is_format_1())..]
    }

    /// [`Self::all`], and any rescorer, which learns from their results.
    pub fn with_weights(design: &Design) -> impl Iterator<Item = Self> {
        Self::all(design).iter().copied().chain(design.has_rescorer().then_some(Self::Rescorer))
    }

    /// The networks that the torch engine runs, each with its file. The others are too small to be
    /// worth a call.
    pub fn modules(design: &Design) -> &'static [(Self, &'static str)] {
        &[(Self::Steps, "model.pt"), (Self::Ranker, "ranker.pt"), (Self::Encoder, "encoder.pt")]
            [..2 + usize::from(design.needs_torch())]
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Prior => "precursor prior",
            Self::Steps => "step network",
            Self::Ranker => "ranker",
            Self::Intensities => "intensities",
            Self::Encoder => "encoder",
            Self::Rescorer => "rescorer",
        }
    }

    /// An empty input of the right shape.
    pub fn input(self, design: &Design) -> Input {
        match self {
            Self::Prior => Input::new(&[features::prior::WIDTH], 0),
            Self::Steps => design.architecture.network().input(design),
            Self::Ranker => features::ranker::input(design),
            Self::Intensities => Input::new(&[features::intensities::WIDTH], 0),
            Self::Encoder => {
                design.architecture.binned().map(|it| it.encoder_input()).unwrap_or_default()
            }
            Self::Rescorer => Input::new(&[rescorer::WIDTH], 0),
        }
    }

    pub fn parameters(self, design: &Design) -> Vec<Parameter> {
        let widths: Vec<usize> =
            self.input(design).tables.iter().map(|table| table.width()).collect();
        let mut list = Parameters::default();
        match self {
            Self::Prior => prior::list(&widths, &mut list),
            Self::Rescorer => rescorer::list(&mut list),
            Self::Steps | Self::Encoder => {
                design.architecture.network().list(design, &widths, &mut list)
            }
            Self::Ranker => ranker::list(design, &widths, &mut list),
            Self::Intensities => intensities::list(design, &widths, &mut list),
        }
        list.0
    }

    /// The output is these matrices, one after another, row by row.
    pub fn run<B: Backend>(
        self,
        design: &Design,
        b: &B,
        tables: &[B::Table],
        indices: &[B::Index],
    ) -> Vec<B::Matrix> {
        match self {
            Self::Prior => vec![prior::run(b, tables)],
            Self::Rescorer => vec![rescorer::run(b, tables)],
            Self::Steps | Self::Encoder => Architecture::run(design, b, tables, indices),
            Self::Ranker => ranker::run(b, tables, indices),
            Self::Intensities => vec![intensities::run(b, tables)],
        }
    }
}
