//! Data sets, networks, the training loop and export.

pub mod psms;
