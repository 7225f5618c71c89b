//! From a spectrum to ranked de novo peptides, with confidences and tags.

mod anchors;
mod beam;
mod candidate;
mod confidence;
mod join;
mod knapsack;
mod lattice;
mod meter;
mod options;
mod plan;
mod prepared;
mod preset;
mod ranker_calls;
mod repair;
mod result;
mod sequencer;
mod softmax;
mod spectrum_search;
mod tag;
mod unsearched;

pub use candidate::Candidate;
pub use confidence::Ranking;
pub use lattice::{Lattice, StateId, Walk};
pub use meter::{Meter, Supervisor, Work};
pub use options::{
    Ingredients, MAX_BEAM, MAX_MODIFICATION_RULES, OptionChanges, OptionError, Options,
};
pub use plan::Plan;
pub use prepared::{Job, Prepared};
pub use preset::{Effort, Gate, Preset};
pub use result::{DeNovoPeptide, ResidueScore, RunnerUp, SearchResult};
pub use sequencer::Sequencer;
pub use spectrum_search::SpectrumSearch;
pub use tag::{Tag, TagPart};
pub use unsearched::Unsearched;
