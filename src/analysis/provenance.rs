//! How a search was made: enough to judge its results, and to repeat it.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{Filters, RunOptions, spelling::as_changes};
use crate::search::Options;
use crate::spectrum::Spectrum;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Provenance {
    /// Of novostream.
    pub version: String,
    /// In UTC, as RFC 3339.
    pub started: String,
    pub model: String,
    pub model_checksum: String,
    /// Whether that model is made for low-resolution fragments.
    pub low_resolution: bool,
    /// The model that took the ion-trap spectra, as none was named.
    pub ion_trap_model: Option<String>,
    pub ion_trap_model_checksum: Option<String>,
    /// What to call the protein database, if one was searched.
    pub database: Option<String>,
    pub database_files: Vec<FileChecksum>,
    /// The settings that name the model, the database and any feature tables.
    pub sources: Map<String, Value>,
    #[serde(with = "spelled")]
    pub search: Options,
    /// The search's options and limits in words, as the release that searched had them.
    pub described: Vec<(String, String)>,
    pub options: RunOptions,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FileChecksum {
    pub name: String,
    pub sha256: String,
}

impl Provenance {
    /// Whether a model for low-resolution fragments sequenced it.
    pub fn is_low_resolution(&self, spectrum: &Spectrum) -> bool {
        self.low_resolution || (self.ion_trap_model.is_some() && spectrum.acquisition.is_ion_trap())
    }

    /// Whether two searches differ in nothing but their time, and where their files lay.
    pub fn is_like(&self, other: &Self) -> bool {
        let timeless =
            |it: &Self| Self { started: String::new(), sources: Map::new(), ..it.clone() };
        timeless(self) == timeless(other)
    }

    /// The keys of a settings file that repeats the search, with these filters.
    pub fn settings(&self, filters: &Filters) -> Map<String, Value> {
        let mut settings = self.sources.clone();
        settings.extend(chosen(&as_changes(&self.search)));
        settings.extend(chosen(&self.options));
        settings.extend(chosen(filters));
        settings
    }

    /// The name and value of all that shaped the results, for people to read.
    pub fn listing(&self, filters: &Filters) -> Vec<(String, String)> {
        let in_words = |(name, value): (String, Value)| match value {
            Value::String(text) => (name, text),
            other => (name, other.to_string()),
        };
        let models = [
            ("model", Some(&self.model)),
            ("model_checksum", Some(&self.model_checksum)),
            ("ion_trap_model", self.ion_trap_model.as_ref()),
            ("ion_trap_model_checksum", self.ion_trap_model_checksum.as_ref()),
        ];
        let model =
            models.into_iter().filter_map(|(name, value)| Some((name.into(), value?.clone())));
        let options =
            RunOptions { dia: false, dia_method: self.options.method(), ..self.options.clone() };
        model
            .chain(self.described.iter().cloned())
            .chain(chosen(filters).map(in_words))
            .chain(self.database.clone().map(|name| ("database".into(), name)))
            .chain(chosen(&options).map(in_words))
            .collect()
    }
}

/// The fields that are neither unset nor false.
fn chosen(choices: &impl Serialize) -> impl Iterator<Item = (String, Value)> {
    // By way of text, as an f32 would otherwise show its rounding noise.
    let text = serde_json::to_string(choices).unwrap_or_default();
    let fields: Map<String, Value> = serde_json::from_str(&text).unwrap_or_default();
    fields.into_iter().filter(|(_, value)| !matches!(value, Value::Null | Value::Bool(false)))
}

/// Options are stored as a user would spell them, since that spelling never changes.
mod spelled {
    use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

    use crate::search::{OptionChanges, Options};

    pub fn serialize<S: Serializer>(options: &Options, out: S) -> Result<S::Ok, S::Error> {
        super::as_changes(options).serialize(out)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Options, D::Error> {
        Options::default().with(&OptionChanges::deserialize(from)?).map_err(de::Error::custom)
    }
}
