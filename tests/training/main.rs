//! The trainer, through its binary, on simulated spectra.
#![cfg(feature = "torch")]

mod architectures;
mod resume;
mod rig;
mod usage;
