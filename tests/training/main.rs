//! The trainer, through its binary, on simulated spectra.
#![cfg(feature = "torch")]

mod architectures;
mod nine_species;
mod resume;
mod rig;
mod store;
mod stored_runs;
mod usage;
