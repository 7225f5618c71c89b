//! Data sets, networks, the training loop and export.

pub mod evaluation;
pub mod psms;
pub mod report;
pub mod simulate;
mod split;

pub use split::is_held_out;
