//! From labelled spectra to the batches that the networks learn from. Every draw follows from a seed.

mod augment;
mod batches;
mod plans;
mod relabel;
mod store;

pub use batches::{Batch, Groups, RankerTargets, Sequences, Targets, TrainingData};
pub use store::{Example, Store, StoreWriter};
