//! From a spectrum to ranked peptides with confidences.

mod beam;
mod confidence;
mod fdr;
mod join;
mod knapsack;
mod lattice;
mod options;
mod outcome;
mod plan;
mod repair;
mod sequencer;
mod spectrum_search;

pub use confidence::Ranking;
pub use fdr::{Confidences, FdrFilter};
pub use lattice::{Lattice, StateId, Walk};
pub use options::{
    Ingredients, MAX_BEAM, MAX_MODIFICATION_RULES, MAX_TOP, OptionChanges, OptionError, Options,
};
pub use outcome::{Outcome, Peptide, ResidueScore, Status};
pub use plan::Plan;
pub use sequencer::{Job, Sequencer};
pub use spectrum_search::{Candidate, SpectrumSearch};
