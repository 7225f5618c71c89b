//! A model as it is stored.

use std::path::Path;

#[derive(Debug, thiserror::Error)]
#[error("model {place}: {cause}")]
pub struct ModelError {
    place: String,
    cause: String,
}

#[derive(Debug)]
pub struct Model {
    name: String,
}

impl Model {
    /// The names of the models inside the binary. `default` is the first.
    pub fn embedded_names() -> Vec<&'static str> {
        vec!["default", "pointnovo"]
    }

    /// An embedded model by its name, or else an artifact folder.
    pub fn open(name_or_folder: &str) -> Result<Self, ModelError> {
        Self::embedded(name_or_folder).or_else(|_| Self::from_folder(Path::new(name_or_folder)))
    }

    /// Never touches the file system.
    pub fn embedded(name: &str) -> Result<Self, ModelError> {
        match Self::embedded_names().contains(&name) {
            true => Ok(Self { name: name.into() }),
            false => Err(ModelError { place: name.into(), cause: "no such model".into() }),
        }
    }

    /// Reads and verifies the whole artifact. The model is named after the folder.
    pub fn from_folder(folder: &Path) -> Result<Self, ModelError> {
        Err(ModelError { place: folder.display().to_string(), cause: "artifacts cannot be read yet".into() })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// The SHA-256 of the weights, in hex.
    pub fn checksum(&self) -> &str {
        ""
    }

    pub fn architecture(&self) -> &'static str {
        "pointnovo-tied"
    }

    pub fn description(&self) -> &str {
        ""
    }
}
