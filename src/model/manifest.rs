//! `manifest.json`: what an artifact is, where it came from, and the checksums of its other files.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Design;

pub const FORMAT_VERSION: u32 = 2;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Manifest {
    pub format_version: u32,
    #[serde(default)]
    pub description: String,
    #[serde(flatten)]
    pub design: Design,
    /// The residues of the training labels, in ProForma. A search is not limited to them.
    #[serde(default)]
    pub residues: Vec<String>,
    /// The model's own training comes last, after those of the models that it started from.
    #[serde(default)]
    pub training: Vec<Training>,
    /// On the held-out spectra of the last training.
    #[serde(default)]
    pub metrics: BTreeMap<String, f64>,
    /// The SHA-256 of each file, in hex.
    pub checksums: BTreeMap<String, String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Training {
    /// The number of spectra from each input, by its file name.
    pub data: Vec<(String, u64)>,
    /// The number of predicted spectra that the intensity network learned from.
    pub library: u64,
    pub steps: u64,
    pub ranker_steps: u64,
    /// The spectra in an update of the step network, if not 16.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub batch_size: Option<usize>,
    pub seed: u64,
}

impl Manifest {
    pub fn new(design: Design) -> Self {
        Self {
            format_version: if design.is_format_1() { 1 } else { FORMAT_VERSION },
            description: String::new(),
            design,
            residues: Vec::new(),
            training: Vec::new(),
            metrics: BTreeMap::new(),
            checksums: BTreeMap::new(),
        }
    }

    pub fn from_json(bytes: &[u8]) -> Result<Self, String> {
        #[derive(Deserialize)]
        struct Versioned {
            format_version: u32,
        }
        // An editor on Windows may have added a byte-order mark.
        let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
        let Versioned { format_version } =
            serde_json::from_slice(bytes).map_err(|error| error.to_string())?;
        if !(1..=FORMAT_VERSION).contains(&format_version) {
            return Err(format!(
                "format version {format_version} is unknown to this release, which reads up to \
                 {FORMAT_VERSION}. Upgrade novostream"
            ));
        }
        let manifest: Self = serde_json::from_slice(bytes).map_err(|error| error.to_string())?;
        manifest.design.check()?;
        Ok(manifest)
    }
}
