//! The gRPC server and client, with authentication, metrics and configuration.

mod runner;
mod settings;

pub use runner::{ModelIdentity, Runner};
pub use settings::{ClientFlags, EngineFlags, LogFormat, ServerFlags, Settings, UsageError};
