//! The gRPC server and client, with authentication, metrics and configuration.

mod client;
mod convert;
mod databases;
pub mod proto;
mod runner;
pub mod server;
mod settings;
mod tokens;

pub use runner::{ModelIdentity, Runner};
pub use settings::{ClientFlags, EngineFlags, LogFormat, ServerFlags, Settings, UsageError};
