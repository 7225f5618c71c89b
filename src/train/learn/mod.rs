//! Training on libtorch: the networks in turn, then calibration and export.

mod checkpoint;
mod inputs;
mod loss;
mod optimiser;
mod recipe;
mod rescorer;
mod rotation;
mod run;
mod stage;
mod summary;
mod unroll;

pub use inputs::Inputs;
pub use recipe::Recipe;
pub use run::{Event, Trainer};
pub use summary::Comparison;
