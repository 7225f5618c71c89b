//! Data sets, the training loop, calibration and export.

pub mod calibrate;
pub mod data;
#[cfg(feature = "torch")]
pub mod learn;
pub mod report;
