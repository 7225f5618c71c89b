//! Training on libtorch: the networks in turn, then calibration and export.

mod checkpoint;
mod hardware;
mod inputs;
mod loss;
mod optimiser;
mod recipe;
mod rescorer;
mod rotation;
mod run;
mod stage;
mod stamp;
mod stored_runs;
mod summary;
mod unroll;

pub use hardware::Hardware;
pub use inputs::{Inputs, Unusable};
pub use recipe::Recipe;
pub use run::{Event, Trainer};
pub use summary::Comparison;
