//! From labelled spectra to the batches that the networks learn from. Every draw follows from a
//! seed.

mod augment;
mod batches;
mod cases;
mod example;
mod instrument;
mod mutate;
mod plans;
mod refit;
mod relabel;
mod store;
mod store_writer;

pub use batches::{
    Batch, Groups, HeightTargets, RankerTargets, Sequences, Targets, USUAL_BATCH_SIZE,
};
pub use cases::{Case, Cases, TrainingData};
pub use example::Example;
pub use store::{Part, Store, Stores};
pub use store_writer::StoreWriter;
