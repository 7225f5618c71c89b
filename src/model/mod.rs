//! Trained models: their artifacts, the features that their networks see, and the engines that run them.

pub mod artifact;
mod calibration;
mod design;
mod embedded;
mod engine;
mod executor;
pub mod features;
mod input;
mod manifest;
mod native;
pub mod networks;
#[cfg(feature = "torch")]
pub mod torch;
mod weights;

pub use artifact::{Model, ModelError};
pub use calibration::{CALIBRATION_TERMS, Calibration, Terms};
pub use design::{Architecture, Design};
pub use engine::{Device, Engine, EngineChoice, EngineError};
pub use executor::Executor;
pub use input::{Input, Table};
pub use manifest::{Manifest, Training};
pub use native::Kernels;
pub use networks::Network;
pub use weights::{Array, Weights};
