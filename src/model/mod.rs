//! Trained models: their artifacts, the features that their networks see, and the engines that run
//! them.

pub mod architectures;
pub mod artifact;
mod calibration;
mod design;
mod embedded;
mod engine;
mod executor;
pub mod features;
mod input;
pub mod layers;
mod manifest;
mod native;
mod networks;
#[cfg(feature = "torch")]
pub mod torch;
mod weights;

pub use architectures::{Architecture, Memory, StepBatch, binned::rescorer};
pub use artifact::{Model, ModelError};
pub use calibration::{Calibration, Covariates, PeptideTerms, ResidueTerms};
pub use design::Design;
pub use engine::{Device, Engine, EngineChoice, EngineError};
pub use executor::Executor;
pub use input::{Input, Table, values};
pub use manifest::{Manifest, Training};
pub use native::{Kernels, Native};
pub use networks::Network;
pub use weights::{Array, Weights};
