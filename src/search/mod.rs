//! From a spectrum to ranked de novo peptides, with confidences and tags.

mod anchors;
mod beam;
mod confidence;
mod join;
mod knapsack;
mod lattice;
mod meter;
mod options;
mod plan;
mod preset;
mod repair;
mod result;
mod sequencer;
mod spectrum_search;
mod tag;
mod unsearched;

pub use confidence::Ranking;
pub use lattice::{Lattice, StateId, Walk};
pub use meter::{Meter, Supervisor, Work};
pub use options::{
    Ingredients, MAX_BEAM, MAX_MODIFICATION_RULES, MAX_TOP, OptionChanges, OptionError, Options,
};
pub use plan::Plan;
pub use preset::{Effort, Gate, Preset};
pub use result::{DeNovoPeptide, ResidueScore, RunnerUp, SearchResult};
pub use sequencer::{Job, Sequencer};
pub use spectrum_search::{Candidate, Prepared, SpectrumSearch};
pub use tag::{Tag, TagPart};
pub use unsearched::Unsearched;
