//! Data sets, networks, the training loop and export.

pub mod calibrate;
pub mod data;
pub mod evaluation;
#[cfg(feature = "torch")]
pub mod learn;
pub mod psms;
pub mod report;
pub mod simulate;
mod split;

pub use split::is_held_out;
