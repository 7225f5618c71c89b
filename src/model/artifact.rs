//! A model as it is stored: a folder with a manifest, the weights and the TorchScript modules.

use std::{
    borrow::Cow,
    fs::{self, File},
    io::{self, Read, Write},
    path::Path,
};

use sha2::{Digest, Sha256};

use super::{
    Calibration, Design, Input, Kernels, Manifest, Network, ResidueTerms, Weights, embedded,
    features::intensities::Heights, native::Native, rescorer,
};

const MANIFEST: &str = "manifest.json";
pub const WEIGHTS: &str = "weights.safetensors";
const MAX_FILE_BYTES: u64 = 512 << 20;

#[derive(Debug, thiserror::Error)]
#[error("model {place}: {cause}")]
pub struct ModelError {
    place: String,
    cause: String,
}

impl ModelError {
    fn new(place: impl ToString, cause: impl ToString) -> Self {
        Self { place: place.to_string(), cause: cause.to_string() }
    }
}

/// A trained model, verified and ready for its engines.
#[derive(Debug)]
pub struct Model {
    name: String,
    manifest: Manifest,
    weights: Weights,
    pub(crate) calibration: Calibration,
    pub(crate) native: Native,
    /// Empty in a build without the torch engine.
    pub(crate) modules: Vec<Cow<'static, [u8]>>,
}

impl Model {
    /// The names of the models inside the binary. `default` is the first.
    pub fn embedded_names() -> Vec<&'static str> {
        embedded::MODELS.iter().map(|model| model.name).collect()
    }

    /// An embedded model by its name, or else an artifact folder.
    pub fn open(name_or_folder: &str) -> Result<Self, ModelError> {
        let folder = Path::new(name_or_folder);
        match embedded::find(name_or_folder) {
            Some(_) => Self::embedded(name_or_folder),
            None if folder.exists() => Self::from_folder(folder),
            None => Err(ModelError::new(
                name_or_folder,
                format!("no such folder, and not one of {}", Self::embedded_names().join(", ")),
            )),
        }
    }

    /// Never touches the file system.
    pub fn embedded(name: &str) -> Result<Self, ModelError> {
        let unknown =
            || ModelError::new(name, format!("not one of {}", Self::embedded_names().join(", ")));
        let model = embedded::find(name).ok_or_else(unknown)?;
        let read = || {
            let (manifest, weights) =
                (Manifest::from_json(model.manifest)?, Weights::from_safetensors(model.weights)?);
            let modules = model.modules.iter().copied().map(Cow::Borrowed).collect();
            Ok(Self { modules, ..Self::from_parts(name, manifest, weights)? })
        };
        read().map_err(|cause: String| ModelError::new(name, cause))
    }

    /// Reads and verifies the whole artifact. The model is named after the folder.
    pub fn from_folder(folder: &Path) -> Result<Self, ModelError> {
        let load = || {
            let manifest = Manifest::from_json(&read_file(folder, MANIFEST)?)
                .map_err(|cause| format!("{MANIFEST}: {cause}"))?;
            let verified = |file: &str| match read_file(folder, file)? {
                bytes if manifest.checksums.get(file) == Some(&checksum(&bytes)) => Ok(bytes),
                _ => Err(format!(
                    "{file} does not match its checksum in {MANIFEST}: the artifact is damaged"
                )),
            };
            let weights = Weights::from_safetensors(&verified(WEIGHTS)?)
                .map_err(|cause| format!("{WEIGHTS}: {cause}"))?;
            let mut modules = Network::modules(&manifest.design)
                .iter()
                .map(|(_, file)| verified(file).map(Cow::Owned))
                .collect::<Result<Vec<_>, _>>()?;
            modules.retain(|_| cfg!(feature = "torch"));
            let whole_path = std::path::absolute(folder).unwrap_or_else(|_| folder.into());
            let name = whole_path.file_name().unwrap_or_default().to_string_lossy();
            Ok(Self { modules, ..Self::from_parts(&name, manifest, weights)? })
        };
        load().map_err(|cause: String| ModelError::new(folder.display(), cause))
    }

    /// A model without its TorchScript modules.
    #[doc(hidden)]
    pub fn from_parts(name: &str, manifest: Manifest, weights: Weights) -> Result<Self, String> {
        if manifest.design.needs_torch() && !cfg!(feature = "torch") {
            return Err(format!(
                "{} runs only on the torch engine, which this build lacks; build it with \
                 --features torch",
                manifest.design.architecture.network().profile().name
            ));
        }
        weights.check(&manifest.design)?;
        let (native, calibration) = (
            native_engine(&manifest.design, &weights, Kernels::fastest()),
            Calibration::from_weights(&weights),
        );
        Ok(Self { name: name.into(), manifest, weights, calibration, native, modules: Vec::new() })
    }

    #[doc(hidden)]
    pub fn with_kernels(self, kernels: Kernels) -> Self {
        Self { native: native_engine(self.design(), &self.weights, kernels), ..self }
    }

    /// A copy that gives other confidences.
    pub(crate) fn with_calibration(&self, calibration: Calibration) -> Self {
        Self {
            name: self.name.clone(),
            manifest: self.manifest.clone(),
            weights: self.weights.clone(),
            calibration,
            native: native_engine(self.design(), &self.weights, Kernels::fastest()),
            modules: self.modules.clone(),
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// The SHA-256 of the weights, in hex.
    pub fn checksum(&self) -> &str {
        self.manifest.checksums.get(WEIGHTS).map_or("", String::as_str)
    }

    pub fn architecture(&self) -> &'static str {
        self.design().architecture.network().profile().name
    }

    pub fn description(&self) -> &str {
        &self.manifest.description
    }

    #[doc(hidden)]
    pub fn design(&self) -> &Design {
        &self.manifest.design
    }

    /// The expected ion heights for each row of the intensity network's input. None under format 1.
    pub(crate) fn predict_heights(&self, input: &Input) -> Vec<Heights> {
        let mut logs = Vec::new();
        if !self.design().is_format_1() {
            self.native.run(Network::Intensities, self.design(), input, &mut logs);
        }
        Heights::from_logs(logs)
    }

    /// The logit that each residue of a candidate is right. A model with a rescorer reads it from
    /// the step network's log-probabilities, and any other from the calibration's terms.
    pub(crate) fn residue_logits(
        &self,
        log_probabilities: &[[f32; 2]],
        terms: impl FnOnce() -> Vec<ResidueTerms>,
    ) -> Vec<f32> {
        if !self.design().has_rescorer() {
            let logit = |terms| Calibration::logit(&self.calibration.residue, &terms);
            return terms().into_iter().map(logit).collect();
        }
        let (mut input, mut logits) = (Network::Rescorer.input(self.design()), Vec::new());
        rescorer::add(log_probabilities, &mut input.tables[0]);
        self.native.run(Network::Rescorer, self.design(), &input, &mut logits);
        logits
    }

    #[doc(hidden)]
    pub fn manifest(&self) -> &Manifest {
        &self.manifest
    }

    #[doc(hidden)]
    pub fn weights(&self) -> &Weights {
        &self.weights
    }
}

/// Lays out the weights that the native engine can use. Those of a step network that needs libtorch
/// would only take memory.
fn native_engine(design: &Design, weights: &Weights, kernels: Kernels) -> Native {
    match design.needs_torch() {
        true => Native::new(&weights.without(Network::Steps, design), kernels),
        false => Native::new(weights, kernels),
    }
}

pub fn checksum(bytes: &[u8]) -> String {
    format!("{:x}", Sha256::digest(bytes))
}

fn read_file(folder: &Path, name: &str) -> Result<Vec<u8>, String> {
    let read = || {
        let path = folder.join(name);
        let metadata = fs::metadata(&path)?;
        if !metadata.is_file() || metadata.len() > MAX_FILE_BYTES {
            return Err(io::Error::other(format!(
                "not a plain file within the limit of {} MiB",
                MAX_FILE_BYTES >> 20
            )));
        }
        let mut bytes = Vec::new();
        File::open(path)?.take(MAX_FILE_BYTES).read_to_end(&mut bytes).map(|_| bytes)
    };
    read().map_err(|cause| format!("{name}: {cause}"))
}

/// Fails if writing an artifact here would destroy something else.
pub fn check_destination(folder: &Path) -> Result<(), ModelError> {
    let holds_other_files = || {
        Ok(fs::read_dir(folder)?.next().is_some()
            && !(folder.join(MANIFEST).is_file() && folder.join(WEIGHTS).is_file()))
    };
    match holds_other_files() {
        Ok(true) => Err(ModelError::new(
            folder.display(),
            "the folder is not empty and holds no model. Choose another",
        )),
        Err::<_, io::Error>(error) if error.kind() != io::ErrorKind::NotFound => {
            Err(ModelError::new(folder.display(), error))
        }
        _ => Ok(()),
    }
}

/// Writes the files and a manifest with their checksums beside `folder`, then moves them into its
/// place.
///
/// Other files of an earlier artifact there, such as its model card, are kept.
pub fn write_artifact(
    folder: &Path,
    mut manifest: Manifest,
    checked: &[(&str, Vec<u8>)],
    extra: &[(&str, Vec<u8>)],
) -> Result<(), ModelError> {
    check_destination(folder)?;
    manifest.checksums =
        checked.iter().map(|(name, bytes)| (name.to_string(), checksum(bytes))).collect();
    let write = || {
        let folder = fs::canonicalize(folder).or_else(|_| std::path::absolute(folder))?;
        let parent = folder.parent().unwrap_or(&folder);
        fs::create_dir_all(parent)?;
        let scratch = tempfile::Builder::new().prefix(".novostream-").tempdir_in(parent)?;
        let (new, old) = (scratch.path().join("new"), scratch.path().join("old"));
        fs::create_dir(&new)?;
        let manifest = [(MANIFEST, (serde_json::to_string_pretty(&manifest)? + "\n").into_bytes())];
        for (name, bytes) in checked.iter().chain(extra).chain(&manifest) {
            let mut file = File::create(new.join(name))?;
            file.write_all(bytes)?;
            file.sync_all()?;
        }
        if !folder.exists() {
            return fs::rename(&new, &folder);
        }
        fs::rename(&folder, &old)?;
        // From here on the scratch folder holds a user's files, so a failure must leave it.
        let scratch = scratch.keep();
        fs::rename(&new, &folder).inspect_err(|_| drop(fs::rename(&old, &folder)))?;
        for entry in fs::read_dir(&old)? {
            let name = entry?.file_name();
            if !folder.join(&name).exists() {
                fs::rename(old.join(&name), folder.join(&name))?;
            }
        }
        fs::remove_dir_all(scratch)
    };
    write().map_err(|cause: io::Error| ModelError::new(folder.display(), cause))
}
