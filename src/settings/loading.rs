//! Puts the layers together: the defaults, the file, the variables and the flags.

use std::{collections::BTreeMap, env, path::PathBuf};

use serde::Serialize;

use super::{
    EngineFlags, LogFormat, Settings, UsageError,
    databases::NO_DATABASE,
    layer::{Layer, Unparsed},
};
use crate::{
    model::EngineError,
    search::{OptionChanges, Options},
};

impl Settings {
    /// Reads and checks all layers. `role` is the command's own group of flags.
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
    pub(super) fn load_layers(file: Option<PathBuf>, top: Vec<Layer>) -> anyhow::Result<Self> {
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
