//! One source of settings, read into known keys and checked alone, so that an error can name it.

use std::{collections::BTreeMap, ffi::OsString, path::Path};

use config::{Config, FileFormat, Source, Value, ValueKind};
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::{JobSettings, Settings, UsageError, read_text};
use crate::{
    analysis::{Filters, RunOptions},
    chemistry::Rule,
    search::OptionChanges,
};

const PREFIX: &str = "NOVOSTREAM_";
/// Variables with our prefix that are known not to be settings.
const OTHER_VARIABLES: [&str; 3] = ["config", "data", "bin"];
/// Options that are given by name get the messages of the flags that they stand for.
const FLAGS: &str = "the command line";

/// The settings whose text becomes a typed field of [`Settings`].
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Unparsed {
    pub engine: Option<String>,
    pub device: Vec<String>,
    pub log_format: Option<String>,
    pub log_level: Option<String>,
}

/// Every key with its default, which shows whether it is a list or a table.
struct Schema {
    settings: BTreeMap<String, Json>,
    search: BTreeMap<String, Json>,
}

impl Schema {
    fn new() -> Self {
        let mut settings = fields(&Settings::default());
        settings.extend(fields(&Unparsed::default()));
        settings.extend(fields(&JobSettings::default()));
        settings.extend(fields(&Filters::default()));
        settings.extend(fields(&RunOptions::default()));
        Self { settings, search: fields(&OptionChanges::default()) }
    }

    /// Takes any case, hyphens for underscores, and a list's name in the singular or the plural.
    fn find(&self, spelled: &str) -> Option<(&String, &Json)> {
        let key = spelled.trim().to_lowercase().replace(['-', ' '], "_");
        let all = || self.settings.iter().chain(&self.search);
        let same_list = |name: &str| name.trim_end_matches('s') == key.trim_end_matches('s');
        all()
            .find(|(name, _)| **name == key)
            .or_else(|| all().find(|(name, kind)| kind.is_array() && same_list(name)))
    }
}

pub(super) fn fields(value: &impl Serialize) -> BTreeMap<String, Json> {
    serde_json::to_value(value).and_then(serde_json::from_value).unwrap_or_default()
}

pub struct Layer {
    /// Where it came from, for errors.
    origin: String,
    pub settings: Config,
    pub search: Config,
}

impl Layer {
    pub fn from_file(path: &Path) -> anyhow::Result<Self> {
        let origin = path.display().to_string();
        // Text pasted from a web page brings no-break spaces. Within quotes they may be meant.
        let respaced = |line: &str| {
            let (key, value) = line.split_at(line.find(['"', '\'']).unwrap_or(line.len()));
            key.replace('\u{a0}', " ") + value
        };
        let text: String = read_text(path)?.split_inclusive('\n').map(respaced).collect();
        let table = match text.trim_start().starts_with('{') {
            true => of_summary(&text),
            false => config::File::from_str(&text, FileFormat::Toml).collect(),
        };
        Ok(Self::new(&origin, table.map_err(|error| UsageError(format!("{origin}: {error}")))?)?)
    }

    /// A layer for each variable that is a setting, and a warning for others with our prefix.
    pub fn from_variables(
        variables: impl IntoIterator<Item = (OsString, OsString)>,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Self>, UsageError> {
        let schema = Schema::new();
        let mut layers = Vec::new();
        // Reverse order puts PRESET before the BEAM that refines it.
        for (name, value) in BTreeMap::from_iter(variables).into_iter().rev() {
            let name = name.to_string_lossy();
            let Some(key) = name.strip_prefix(PREFIX).map(str::to_lowercase) else { continue };
            if schema.find(&key).is_some() {
                let value = value
                    .to_str()
                    .ok_or_else(|| UsageError(format!("{name} is not UTF-8")))?
                    .trim();
                if !value.is_empty() {
                    layers.push(Self::new(&name, [(key, value.into())])?);
                }
            } else if !OTHER_VARIABLES.contains(&key.as_str()) {
                warnings.push(format!("the variable {name} is not a setting and is ignored"));
            }
        }
        Ok(layers)
    }

    pub fn from_flags(flags: &impl Serialize) -> Result<Self, UsageError> {
        let table = Config::try_from(flags).and_then(|config| config.collect());
        let table = table.map_err(|error| UsageError(error.to_string()))?;
        let given = |value: &Value| match &value.kind {
            ValueKind::Nil | ValueKind::Boolean(false) => false,
            ValueKind::Array(items) => !items.is_empty(),
            _ => true,
        };
        Self::new(FLAGS, table.into_iter().filter(|(_, value)| given(value)))
    }

    /// Each value is one item, whatever it holds. `allowed` has the keys that may be given.
    pub fn from_named(
        options: Vec<(String, String)>,
        allowed: &BTreeMap<String, Json>,
    ) -> Result<Self, UsageError> {
        let (schema, mut table) = (Schema::new(), BTreeMap::<_, Vec<String>>::new());
        for (name, value) in options {
            let Some((key, _)) = schema.find(&name).filter(|(key, _)| allowed.contains_key(*key))
            else {
                let known = allowed.keys().map(String::as_str).collect::<Vec<_>>().join(", ");
                return Err(UsageError(format!(
                    "unknown option {name:.60}; the options are {known}"
                )));
            };
            table.entry(key.clone()).or_default().push(value);
        }
        let entry = |(key, mut values): (String, Vec<String>)| match values.len() {
            _ if allowed.get(&key).is_some_and(Json::is_array) => Ok((key, values.into())),
            1 => Ok((key, values.remove(0).into())),
            _ => Err(UsageError(format!("{key} takes one value"))),
        };
        Self::new(FLAGS, table.into_iter().map(entry).collect::<Result<Vec<_>, _>>()?)
    }

    fn new(
        origin: &str,
        table: impl IntoIterator<Item = (String, Value)>,
    ) -> Result<Self, UsageError> {
        let schema = Schema::new();
        let error = |cause: &dyn std::fmt::Display| UsageError(format!("{origin}: {cause}"));
        let (mut settings, mut search, mut seen) =
            (Config::builder(), Config::builder(), Vec::new());
        for (spelled, value) in table {
            let Some((key, default)) = schema.find(&spelled) else {
                let known = schema.settings.keys().chain(schema.search.keys());
                let known = known.map(String::as_str).collect::<Vec<_>>().join(", ");
                return Err(error(&format!("unknown key {spelled:?}; the keys are {known}")));
            };
            if seen.contains(&key) {
                return Err(error(&format!("{key} is set twice")));
            }
            seen.push(key);
            let value =
                shaped(key, value, default).map_err(|cause| error(&format!("{key}: {cause}")))?;
            let builder = if schema.search.contains_key(key) { &mut search } else { &mut settings };
            *builder =
                std::mem::take(builder).set_override(key, value).map_err(|cause| error(&cause))?;
        }
        let build = |builder: config::ConfigBuilder<config::builder::DefaultState>| {
            builder.build().map_err(|cause| error(&cause))
        };
        Ok(Self { origin: origin.into(), settings: build(settings)?, search: build(search)? })
    }

    pub fn error(&self, cause: impl std::fmt::Display) -> UsageError {
        UsageError(format!("{}: {cause}", self.origin))
    }
}

/// The settings of a `--summary`, or a JSON object of settings by itself.
fn of_summary(text: &str) -> Result<config::Map<String, Value>, config::ConfigError> {
    let unreadable = |error: serde_json::Error| config::ConfigError::Message(error.to_string());
    let whole: Json = serde_json::from_str(text).map_err(unreadable)?;
    Config::try_from(whole.get("settings").unwrap_or(&whole))?.collect()
}

/// Lets one string stand for a list, and `NAME=VALUE` items for a table.
fn shaped(key: &str, value: Value, default: &Json) -> Result<Value, String> {
    let separates = |c: char| c == ';' || c == ',';
    let items = match (&value.kind, default) {
        // A modification rule may hold commas and spaces of its own.
        (ValueKind::String(text), Json::Array(_)) if key.ends_with("_mods") => {
            Rule::split_list(text)
        }
        (ValueKind::String(text), Json::Array(_) | Json::Object(_)) => {
            let parts = text.split(|c: char| {
                separates(c) || (c.is_whitespace() && default.is_array() && key != "fasta")
            });
            parts.map(str::trim).filter(|part| !part.is_empty()).map(String::from).collect()
        }
        (ValueKind::Array(items), Json::Object(_)) => {
            items.iter().map(Value::to_string).collect::<Vec<_>>()
        }
        (ValueKind::String(text), _) => return Ok(text.trim().into()),
        // `config` would round 2.5 threads to 3.
        (ValueKind::Float(number), _) => return Ok(number.to_string().into()),
        _ => return Ok(value),
    };
    if default.is_array() {
        return Ok(items.into());
    }
    let pair = |item: &String| match item.split_once('=') {
        Some((name, value)) => Ok((name.trim().to_owned(), value.trim().to_owned())),
        None => Err(format!("write {item:?} as NAME=PATH")),
    };
    Ok(items.iter().map(pair).collect::<Result<config::Map<_, _>, _>>()?.into())
}
