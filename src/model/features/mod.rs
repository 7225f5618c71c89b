//! What the networks see. Training and both engines get their input from here.
//!
//! A row of features is a struct of `f32`, whose fields name its columns. Stored weights depend on
//! their order and scale: a change needs a new artifact format version.

mod assignment;
mod details;
mod evidence;
pub mod intensities;
pub mod ion_table;
mod lookahead;
pub mod prior;
pub mod ranker;
pub mod shortlist;
pub mod site;
mod steps;
pub mod token;
mod whole;

pub use assignment::{Candidate, sites};
pub use evidence::Evidence;
pub use lookahead::Lookahead;
pub use steps::{Choice, Direction, Step};
