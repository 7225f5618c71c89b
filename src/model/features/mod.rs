//! What the networks see. Training and both engines get their input from here.
//!
//! A row of features is a struct of `f32`, whose fields name its columns. Stored weights depend on
//! their order and scale: a change needs a new artifact format version.

mod assignment;
mod evidence;
mod lookahead;
pub mod prior;
pub mod ranker;
pub mod site;
mod steps;
pub mod token;
mod whole;

pub use assignment::Candidate;
pub use evidence::Evidence;
pub use lookahead::Lookahead;
pub use steps::{Choice, Direction, Step};
