//! Settings: defaults, then a TOML file, then `NOVOSTREAM_*` variables, then flags.
//!
//! The keys are flat, so that a setting has one name in all three places.

mod caps;
pub(crate) mod certificates;
pub(crate) mod databases;
mod flags;
mod impurities;
mod jobs;
mod layer;
mod named;
pub(crate) mod tokens;

use std::{collections::BTreeMap, env, path::PathBuf};

use databases::NO_DATABASE;
pub use flags::{ClientFlags, EngineFlags, SequenceFlags, ServerFlags};
pub use jobs::JobSettings;
use layer::Layer;
pub(crate) use layer::read_text;
pub use named::filters_named;
use serde::{Deserialize, Serialize};

use crate::{
    analysis::{Filters, RunOptions},
    chemistry::Tolerance,
    model::{Device, Engine, EngineChoice, EngineError},
    search::{MAX_BEAM, OptionChanges, Options},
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

/// The settings whose text becomes a typed field of [`Settings`].
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Unparsed {
    engine: Option<String>,
    device: Vec<String>,
    log_format: Option<String>,
    log_level: Option<String>,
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
    /// Reads and checks all layers. `role` is the command's [`ClientFlags`] or [`ServerFlags`].
    pub fn load(
        engine: &EngineFlags,
        role: &impl Serialize,
        search: &OptionChanges,
    ) -> anyhow::Result<Self> {
        let flags =
            [Layer::from_flags(engine)?, Layer::from_flags(role)?, Layer::from_flags(search)?];
        Self::load_layers(engine.config.clone(), flags.into())
    }

    /// The file and the variables, with the caller's own layers on top.
    fn load_layers(file: Option<PathBuf>, top: Vec<Layer>) -> anyhow::Result<Self> {
        let named_by_variable =
            || env::var_os("NOVOSTREAM_CONFIG").filter(|path| !path.is_empty()).map(PathBuf::from);
        let mut warnings = Vec::new();
        let mut layers = Vec::new();
        let file = file.or_else(named_by_variable);
        layers.extend(file.as_deref().map(Layer::from_file).transpose()?);
        layers.extend(Layer::from_variables(env::vars_os(), &mut warnings)?);
        layers.extend(top);

        let mut merged = config::Config::builder();
        let mut search = OptionChanges::default();
        let mut options = Options::default();
        let mut tolerance_warning = None;
        for layer in layers {
            Self::parse(&layer.settings).map_err(|cause| layer.error(cause))?;
            let changes: OptionChanges =
                layer.search.clone().try_deserialize().map_err(|cause| layer.error(cause))?;
            if let Some(text) = &changes.precursor_tolerance {
                let warning = Self::tolerance_warning(text);
                tolerance_warning =
                    warning.map(|warning| layer.error(format!("the precursor {warning}")).0);
            }
            search = stacked(search, changes)?;
            options = Options::default().with(&search).map_err(|cause| layer.error(cause))?;
            merged = merged.add_source(layer.settings);
        }
        warnings.extend(tolerance_warning);
        let parsed = Self::parse(&merged.build()?).map_err(UsageError)?;
        let mut settings = Self { options, search, file, warnings, ..parsed };
        settings.read_impurities()?;
        if settings.tls_cert.is_some() != settings.tls_key.is_some() {
            let cause = "tls_cert and tls_key go together: give both or neither";
            return Err(UsageError(cause.into()).into());
        }
        let searches_on_server = !settings.server.is_empty()
            && settings.database.as_deref().is_some_and(|name| name != NO_DATABASE);
        if searches_on_server && settings.decoy_prefix.is_some() {
            settings.warnings.push(
                "decoy_prefix does not reach a server's database; set it on the server".into(),
            );
        }
        Ok(settings)
    }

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

    /// Reads and checks each value alone.
    fn parse(values: &config::Config) -> Result<Self, String> {
        let unreadable = |error: config::ConfigError| error.to_string();
        let mut settings: Self = values.clone().try_deserialize().map_err(unreadable)?;
        let text: Unparsed = values.clone().try_deserialize().map_err(unreadable)?;
        settings.filters = values.clone().try_deserialize().map_err(unreadable)?;
        settings.run = values.clone().try_deserialize().map_err(unreadable)?;
        settings.jobs = values.clone().try_deserialize().map_err(unreadable)?;
        if let Some(engine) = text.engine {
            settings.engine = engine.parse().map_err(|EngineError(cause)| cause)?;
        }
        for device in text.device {
            settings.devices.push(device.parse().map_err(|EngineError(cause)| cause)?);
        }
        settings.log_format = match text.log_format {
            None => None,
            Some(name) if name.eq_ignore_ascii_case("json") => Some(LogFormat::Json),
            Some(name) if name.eq_ignore_ascii_case("text") => Some(LogFormat::Text),
            Some(name) => return Err(format!("log_format: {name:?} is neither json nor text")),
        };
        if let Some(level) = text.log_level {
            settings.log_level =
                level.parse().or(Err("log_level: choose error, warn, info or debug"))?;
        }
        settings.check().map(|()| settings)
    }

    fn check(&self) -> Result<(), String> {
        const YEAR: f64 = 365.0 * 86_400.0;
        self.filters.check()?;
        let is_unusable = |prefix: &str| prefix.is_empty() || prefix.contains(char::is_whitespace);
        if self.decoy_prefix.as_deref().is_some_and(is_unusable) {
            let advice = "give the start of the decoys' accessions, such as DECOY_";
            return Err(format!("decoy_prefix: {advice}"));
        }
        let addresses = [("listen", &self.listen), ("metrics_listen", &self.metrics_listen)];
        let http = self.http_listen.as_ref().map(|address| ("http_listen", address));
        for (key, address) in addresses.into_iter().chain(http) {
            if !address
                .rsplit_once(':')
                .is_some_and(|(host, port)| !host.is_empty() && port.parse::<u16>().is_ok())
            {
                return Err(format!(
                    "{key}: {address:?} is not a host and port, such as 127.0.0.1:50051"
                ));
            }
        }
        let within =
            |key: &str, value: f64, low: f64, high: f64| match (low..=high).contains(&value) {
                true => Ok(()),
                false => Err(format!("{key}: {value} is outside the limits of {low} to {high}")),
            };
        within("threads", self.threads.unwrap_or(1) as f64, 1.0, 1024.0)?;
        within("max_batch", self.max_batch.unwrap_or(1) as f64, 1.0, 65_536.0)?;
        within("max_request_bytes", self.max_request_bytes as f64, 1024.0, f64::from(i32::MAX))?;
        within("max_admitted_bytes", self.max_admitted_bytes as f64, 1024.0, 1e12)?;
        within("max_calls", self.max_calls as f64, 1.0, 65_536.0)?;
        within("max_live_calls", self.max_live_calls as f64, 1.0, 65_536.0)?;
        within("max_uploads", self.max_uploads as f64, 1.0, 1024.0)?;
        within("max_upload_bytes", self.max_upload_bytes as f64, 1024.0, 1e15)?;
        within("queue_capacity", self.queue_capacity as f64, 1.0, 1e7)?;
        within("max_connections", self.max_connections as f64, 1.0, 1e6)?;
        within("max_beam", self.max_beam.unwrap_or(1) as f64, 1.0, MAX_BEAM.into())?;
        self.tolerance_cap()?;
        within("stuck_worker_seconds", self.stuck_worker_seconds, 0.1, YEAR)?;
        within("connect_seconds", self.connect_seconds, 0.0, YEAR)?;
        within("retry_seconds", self.retry_seconds, 0.0, YEAR)?;
        within("stall_timeout_seconds", self.stall_timeout_seconds, 0.1, YEAR)?;
        within("max_connection_age_seconds", self.max_connection_age_seconds, 0.0, YEAR)?;
        within("reload_interval_seconds", self.reload_interval_seconds, 0.0, YEAR)?;
        within("drain_delay_seconds", self.drain_delay_seconds, 0.0, YEAR)?;
        within("drain_timeout_seconds", self.drain_timeout_seconds, 0.0, YEAR)?;
        self.jobs
            .ranges()
            .into_iter()
            .try_for_each(|(key, value, low, high)| within(key, value, low, high))
    }
}

/// The one set of changes that does what these two do in turn.
fn stacked(mut lower: OptionChanges, upper: OptionChanges) -> serde_json::Result<OptionChanges> {
    use serde_json::Value;

    if upper.preset.is_some() {
        lower.beam = None;
    }
    let mut merged = serde_json::to_value(lower)?;
    for (key, value) in
        serde_json::from_value::<BTreeMap<String, Value>>(serde_json::to_value(upper)?)?
    {
        match (&mut merged[key], value) {
            (_, Value::Null) => {}
            (Value::Array(earlier), Value::Array(later)) => earlier.extend(later),
            (earlier, later) => *earlier = later,
        }
    }
    serde_json::from_value(merged)
}
