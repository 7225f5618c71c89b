//! De novo peptide sequencing from tandem mass spectra.
//!
//! The items at the crate's root are the stable API. The modules are public only so that the binaries, tests and
//! benchmarks can reach them, and may change in any release.

// Each module uses only those above it.
#[doc(hidden)]
pub mod chemistry;

#[doc(hidden)]
pub mod spectrum;

#[doc(hidden)]
pub mod model;

#[doc(hidden)]
pub mod search;

#[doc(hidden)]
pub mod protein;

#[doc(hidden)]
pub mod dia;

#[doc(hidden)]
pub mod pipeline;

#[doc(hidden)]
pub mod formats;

#[doc(hidden)]
pub mod service;

#[doc(hidden)]
pub mod train;
