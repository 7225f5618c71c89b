//! Settings: defaults, then a TOML file, then `NOVOSTREAM_*` variables, then flags.
//!
//! The keys are flat, so that a setting has one name in all three places.

mod caps;
pub(crate) mod certificates;
mod checks;
pub(crate) mod databases;
mod flags;
mod impurities;
mod jobs;
mod layer;
mod loading;
mod named;
mod text_file;
pub(crate) mod tokens;

use std::{collections::BTreeMap, path::PathBuf};

pub use flags::{ClientFlags, EngineFlags, SequenceFlags, ServerFlags};
pub use jobs::JobSettings;
pub use named::filters_named;
use serde::{Deserialize, Serialize};
pub(crate) use text_file::read_text;

use crate::{
    analysis::{Filters, RunOptions},
    chemistry::Tolerance,
    model::{Device, Engine, EngineChoice, EngineError},
    search::{OptionChanges, Options},
};

/// The user asked for something that makes no sense. It ends the program with status 2.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct UsageError(pub String);

/// A token, which `Debug` does not show.
#[derive(Clone, PartialEq)]
pub struct Secret(pub String);

impl std::fmt::Debug for Secret {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str("Secret")
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LogFormat {
    Json,
    Text,
}

/// Every setting, checked. `docs/server.md` says what each means.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    pub model: Option<String>,
    pub models: BTreeMap<String, PathBuf>,
    pub fasta: Vec<PathBuf>,
    pub database: Option<String>,
    pub databases: BTreeMap<String, PathBuf>,
    pub decoy_prefix: Option<String>,
    pub features: Vec<PathBuf>,
    pub threads: Option<usize>,
    pub max_batch: Option<usize>,

    pub token_file: Option<PathBuf>,
    pub tls_cert: Option<PathBuf>,
    pub tls_key: Option<PathBuf>,

    pub server: Vec<String>,
    pub tls_ca: Option<PathBuf>,
    pub tls_server_name: Option<String>,
    pub connect_seconds: f64,
    pub retry_seconds: f64,

    pub listen: String,
    pub metrics_listen: String,
    pub http_listen: Option<String>,
    pub http_hosts: Vec<String>,
    pub tls_client_ca: Option<PathBuf>,
    pub allow_anonymous: bool,
    pub max_request_bytes: usize,
    pub max_admitted_bytes: usize,
    pub max_calls: usize,
    pub max_live_calls: usize,
    pub max_uploads: usize,
    pub max_upload_bytes: u64,
    pub max_connections: usize,
    pub max_beam: Option<usize>,
    pub max_precursor_tolerance: Option<String>,
    pub max_modifications: Option<usize>,
    pub queue_capacity: usize,
    pub stuck_worker_seconds: f64,
    pub stall_timeout_seconds: f64,
    pub max_connection_age_seconds: f64,
    pub reload_interval_seconds: f64,
    pub drain_delay_seconds: f64,
    pub drain_timeout_seconds: f64,

    /// What a client sends in place of the token of `token_file`.
    #[serde(skip)]
    pub token: Option<Secret>,
    #[serde(skip)]
    pub engine: EngineChoice,
    #[serde(skip)]
    pub devices: Vec<Device>,
    #[serde(skip)]
    pub log_format: Option<LogFormat>,
    #[serde(skip)]
    pub log_level: tracing::Level,
    /// The defaults under `search`.
    #[serde(skip)]
    pub options: Options,
    /// The search options of all layers as one, as they are sent to a server.
    #[serde(skip)]
    pub search: OptionChanges,
    #[serde(skip)]
    pub filters: Filters,
    #[serde(skip)]
    pub run: RunOptions,
    #[serde(skip)]
    pub jobs: JobSettings,
    /// The settings file that was read.
    #[serde(skip)]
    pub file: Option<PathBuf>,
    /// The file from which the impurities of `run` were read.
    #[serde(skip)]
    pub impurity_file: Option<PathBuf>,
    /// What the user should be told, such as variables that were ignored.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            model: None,
            models: BTreeMap::new(),
            fasta: Vec::new(),
            database: None,
            databases: BTreeMap::new(),
            decoy_prefix: None,
            features: Vec::new(),
            filters: Filters::default(),
            run: RunOptions::default(),
            jobs: JobSettings::default(),
            file: None,
            impurity_file: None,
            engine: EngineChoice::Auto,
            devices: Vec::new(),
            threads: None,
            max_batch: None,
            token: None,
            token_file: None,
            tls_cert: None,
            tls_key: None,
            server: Vec::new(),
            tls_ca: None,
            tls_server_name: None,
            connect_seconds: 5.0,
            retry_seconds: 30.0,
            listen: "127.0.0.1:50051".into(),
            metrics_listen: "127.0.0.1:9090".into(),
            http_listen: None,
            http_hosts: Vec::new(),
            tls_client_ca: None,
            allow_anonymous: false,
            log_format: None,
            log_level: tracing::Level::INFO,
            max_request_bytes: 128 << 20,
            max_admitted_bytes: 256 << 20,
            max_calls: 256,
            max_live_calls: 128,
            max_uploads: 8,
            max_upload_bytes: 8 << 30,
            max_connections: 1000,
            max_beam: None,
            max_precursor_tolerance: None,
            max_modifications: None,
            queue_capacity: 4096,
            stuck_worker_seconds: 30.0,
            stall_timeout_seconds: 60.0,
            max_connection_age_seconds: 300.0,
            reload_interval_seconds: 2.0,
            drain_delay_seconds: 0.0,
            drain_timeout_seconds: 60.0,
            options: Options::default(),
            search: OptionChanges::default(),
            warnings: Vec::new(),
        }
    }
}

impl Settings {
    /// A bare number is in ppm, but one under 1 was more likely meant as daltons.
    pub fn tolerance_warning(text: &str) -> Option<String> {
        let has_unit = text.trim().ends_with(char::is_alphabetic);
        match text.parse() {
            Ok(Tolerance::Ppm(amount)) if amount < 1.0 && !has_unit => Some(format!(
                "tolerance {amount} has no unit and is taken as {amount}ppm; for daltons, write \
                 {amount}Da"
            )),
            _ => None,
        }
    }

    /// For `sequence`: a feature table means a DIA run, and a DIA method has its own model.
    pub fn adapted_to_the_run(mut self) -> Self {
        self.run.dia |= !self.features.is_empty();
        if let Some(method) = self.run.method() {
            self.model.get_or_insert_with(|| method.model().into());
        }
        self
    }

    pub fn check_features(&self, inputs: usize) -> Result<(), UsageError> {
        match self.features.len() {
            tables if tables != 0 && tables != inputs => Err(UsageError(format!(
                "give --features once for each input, in their order: here {tables} for {inputs}"
            ))),
            _ => Ok(()),
        }
    }

    /// Warns of what only `sequence` acts on, which another command would silently ignore.
    pub fn ignoring_run_options(mut self, command: &str) -> Self {
        let given = layer::fields(&self.filters).into_iter().chain(layer::fields(&self.run));
        let given = given.filter(|(_, value)| !value.is_null() && *value != false);
        let ignored =
            |(key, _)| format!("{key} is a setting of sequence, and {command} ignores it");
        self.warnings.extend(given.map(ignored));
        self
    }

    /// One for each device. Fails if a device is missing.
    pub fn engines(&self) -> Result<Vec<Engine>, EngineError> {
        self.engine.resolve(&self.devices)
    }
}
