//! What the networks see. Training and both engines get their input from here.
//!
//! Stored weights depend on every column and scale in this module: a change needs a new artifact format version.

mod lookahead;
pub mod points;
pub mod prior;
pub mod ranker;
mod site;
mod steps;
pub mod tied;
pub mod token;
mod whole;

pub use steps::{Choice, Direction, Evidence, Step, StepBatch};
