//! All that a training needs to go on after a kill. Batches follow from the seed, so no random
//! state is in it.
//!
//! The file is one line of JSON, then the arrays as safetensors.

use std::{fs, io, path::Path};

use anyhow::{Context, Result, anyhow, ensure};
use serde::{Deserialize, Serialize};

use crate::{
    formats,
    model::{Weights, artifact::checksum},
};

const FORMAT_VERSION: u32 = 1;

/// The losses at one validation.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Validation {
    pub step: u64,
    pub rate: f64,
    pub training_loss: f64,
    pub validation_loss: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Position {
    /// The place in `Network::all` of the network in training.
    pub stage: usize,
    pub step: u64,
    pub best_loss: Option<f64>,
    pub validations_since_best: u32,
    pub halvings: u32,
    /// For each stage.
    pub history: Vec<Vec<Validation>>,
}

#[derive(Serialize, Deserialize)]
struct Header {
    format_version: u32,
    fingerprint: String,
    arrays_checksum: String,
    position: Position,
}

#[derive(Default)]
pub struct Checkpoint {
    /// Of the data and the recipe.
    pub fingerprint: String,
    pub position: Position,
    pub weights: Weights,
    pub moments: Weights,
    /// The best weights of the network in training, where its recipe keeps them.
    pub best: Weights,
}

const PARTS: [&str; 3] = ["weights/", "moments/", "best/"];

impl Checkpoint {
    pub fn save(&self, path: &Path) -> Result<()> {
        let mut all = Weights::default();
        for (prefix, part) in PARTS.into_iter().zip([&self.weights, &self.moments, &self.best]) {
            part.iter()
                .for_each(|(name, array)| all.insert(format!("{prefix}{name}"), array.clone()));
        }
        let arrays = all.to_safetensors().map_err(|cause| anyhow!(cause))?;
        let (fingerprint, position) = (self.fingerprint.clone(), self.position.clone());
        let header = Header {
            format_version: FORMAT_VERSION,
            fingerprint,
            arrays_checksum: checksum(&arrays),
            position,
        };
        let bytes = [serde_json::to_vec(&header)?, b"\n".to_vec(), arrays].concat();
        formats::write_atomically(path, &bytes)
            .with_context(|| format!("cannot write the checkpoint {}", path.display()))
    }

    /// `None` if there is no such file.
    pub fn load(path: &Path) -> Result<Option<Self>> {
        let read = || {
            let bytes = match fs::read(path) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
                bytes => bytes?,
            };
            let (header, arrays) =
                bytes.split_at(memchr::memchr(b'\n', &bytes).map_or(0, |end| end + 1));
            let header: Header = serde_json::from_slice(header)?;
            ensure!(
                header.format_version == FORMAT_VERSION,
                "format version {} is unknown to this release",
                header.format_version
            );
            ensure!(header.arrays_checksum == checksum(arrays), "it is damaged");
            let all = Weights::from_safetensors(arrays).map_err(|cause| anyhow!(cause))?;
            let [weights, moments, best] = PARTS.map(|prefix| {
                let mut part = Weights::default();
                let own = all
                    .iter()
                    .filter_map(|(name, array)| Some((name.strip_prefix(prefix)?, array)));
                own.for_each(|(name, array)| part.insert(name.into(), array.clone()));
                part
            });
            Ok(Some(Self {
                fingerprint: header.fingerprint,
                position: header.position,
                weights,
                moments,
                best,
            }))
        };
        read().with_context(|| {
            format!("cannot read the checkpoint {}; --restart ignores it", path.display())
        })
    }
}
