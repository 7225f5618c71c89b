//! From labelled spectra to the batches that the networks learn from. Every draw follows from a
//! seed.

mod augment;
mod batches;
mod cases;
mod instrument;
mod mutate;
mod plans;
mod refit;
mod relabel;
mod store;

pub use batches::{Batch, Groups, HeightTargets, RankerTargets, Sequences, Targets};
pub use cases::{Case, Cases, TrainingData};
pub use store::{Example, Store, StoreWriter};
