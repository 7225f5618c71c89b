//! Trained models: their artifacts, the features that their networks see, and the engines that run them.

mod artifact;
mod engine;

pub use artifact::{Model, ModelError};
pub use engine::{Device, Engine, EngineChoice, EngineError};
