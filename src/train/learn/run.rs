//! One whole training, from labelled spectra to an artifact.

use std::{
    fs,
    path::{Path, PathBuf},
    sync::Arc,
};

use anyhow::{Context, Result, anyhow, bail};

use super::{
    Comparison, Inputs, Recipe, checkpoint::Checkpoint, optimiser::initial_weights,
    rescorer::train_rescorer, stage::Stage, summary,
};
use crate::{
    model::{
        Calibration, Design, Device, Manifest, Model, Network, Training, Weights,
        artifact::{self, WEIGHTS},
        torch,
    },
    train::{
        calibrate::{Calibrated, calibrate, measure},
        data::TrainingData,
    },
};

const INITIAL_WEIGHTS_STREAM: u64 = 9;

/// How a training is getting on.
pub enum Event<'a> {
    /// What was read, and what was dropped and why.
    Loaded {
        account: &'a str,
        training: u64,
        held_out: u64,
    },
    Resumed(&'a Path),
    Stage {
        network: Network,
        first_step: u64,
        steps: u64,
    },
    Updated,
    Validated {
        step: u64,
        training_loss: f64,
        validation_loss: f64,
    },
    Calibrating,
}

pub struct Trainer {
    pub inputs: Inputs,
    pub recipe: Recipe,
    pub parent: Option<Arc<Model>>,
    pub description: String,
    pub output: PathBuf,
    pub device: Device,
    pub threads: usize,
    /// Whether to ignore a checkpoint.
    pub restart: bool,
}

impl Trainer {
    pub fn run(&mut self, notify: &mut dyn FnMut(Event)) -> Result<Comparison> {
        artifact::check_destination(&self.output)?;
        let checkpoint_path = self.checkpoint_path()?;
        let loaded = self.inputs.load(&self.recipe.design)?;
        notify(Event::Loaded {
            account: &loaded.account,
            training: loaded.training.count(),
            held_out: loaded.validation.count(),
        });
        let mut data = TrainingData::new(
            self.recipe.design.clone(),
            loaded.training,
            loaded.validation,
            loaded.library,
            self.recipe.seed,
        );

        // One thread for libtorch keeps a seeded run's sums in the same order on any number of
        // cores.
        tch::set_num_threads(1);
        let mut state = self.starting_point(&data, &checkpoint_path, notify)?;
        data.design = self.recipe.design.clone();
        while let Some(&network) = Network::all(&data.design).get(state.position.stage) {
            let stage = Stage {
                network,
                schedule: self.recipe.schedule(network),
                data: &data,
                model: self.model(&state.weights, network == Network::Ranker)?,
                device: self.device.into(),
                loaders: self.threads.saturating_sub(1).max(1),
                checkpoint_path: &checkpoint_path,
            };
            stage.run(&mut state, notify)?;
        }

        notify(Event::Calibrating);
        let Calibrated { calibration, unseen_by_half, residues } =
            calibrate(&self.model(&state.weights, true)?, &data, self.recipe.calibration_cases())?;
        state.weights.extend(calibration.to_weights(&data.design));
        if data.design.has_rescorer() {
            let schedule = self.recipe.schedule(Network::Rescorer);
            let rescorer = train_rescorer(&data, &schedule, &state.weights, &residues)?;
            state.weights.extend(rescorer);
        }
        let new = measure(&*self.model(&state.weights, true)?, Some(unseen_by_half), &data)?;
        let comparison = Comparison {
            old: self.parent.as_ref().map(|parent| measure(parent, None, &data)).transpose()?,
            new,
        };

        let mut training =
            self.parent.as_ref().map_or(Vec::new(), |parent| parent.manifest().training.clone());
        let Recipe { steps, ranker_steps, seed, .. } = self.recipe;
        let library = data.library.as_ref().map_or(0, |library| library.count());
        training.push(Training { data: loaded.counts, library, steps, ranker_steps, seed });
        let manifest = Manifest {
            description: self.description.clone(),
            residues: loaded.residues,
            training,
            metrics: comparison.metrics(),
            ..Manifest::new(self.recipe.design.clone())
        };
        let report =
            summary::report(&manifest, &loaded.account, &state.position.history, &comparison);
        self.export(manifest, &state.weights, report)?;
        fs::remove_file(&checkpoint_path)?;
        Ok(comparison)
    }

    /// Beside the artifact's folder, which appears only when it is whole.
    fn checkpoint_path(&self) -> Result<PathBuf> {
        let folder =
            fs::canonicalize(&self.output).or_else(|_| std::path::absolute(&self.output))?;
        let (parent, name) =
            folder.parent().zip(folder.file_name()).context("-o needs the name of a folder")?;
        fs::create_dir_all(parent)
            .with_context(|| format!("cannot create {}", parent.display()))?;
        Ok(parent.join(name).with_added_extension("checkpoint"))
    }

    /// Of the data and the recipe.
    fn fingerprint(&self, design: &Design, data: &TrainingData) -> Result<String> {
        let Recipe { steps, ranker_steps, learning_rate, seed, .. } = &self.recipe;
        let parent = self.parent.as_ref().map(|parent| parent.checksum());
        let given = serde_json::json!([
            steps,
            ranker_steps,
            learning_rate,
            seed,
            parent,
            data.training.checksum,
            data.validation.checksum
        ]);
        // Stored checkpoints hold the checksum of these very bytes.
        let mut text = format!("[{},{}", serde_json::to_string(design)?, &given.to_string()[1..]);
        text.extend(data.library.iter().map(|library| library.checksum.as_str()));
        Ok(artifact::checksum(text.as_bytes()))
    }

    fn starting_point(
        &mut self,
        data: &TrainingData,
        path: &Path,
        notify: &mut dyn FnMut(Event),
    ) -> Result<Checkpoint> {
        let design = &data.design;
        let fingerprint = self.fingerprint(design, data)?;
        match if self.restart { None } else { Checkpoint::load(path)? } {
            Some(saved) if saved.fingerprint == fingerprint => {
                notify(Event::Resumed(path));
                Ok(saved)
            }
            Some(saved)
                if saved.fingerprint == self.fingerprint(&design.in_format_1(), data)? =>
            {
                self.recipe.design = design.in_format_1();
                notify(Event::Resumed(path));
                Ok(saved)
            }
            Some(_) => bail!(
                "{} is of a training with other data or flags. Repeat those to go on, or add \
                 --restart",
                path.display()
            ),
            None => {
                let parameters: Vec<_> = Network::with_weights(design)
                    .flat_map(|network| network.parameters(design))
                    .collect();
                let inherited = self.parent.as_ref().map(|parent| parent.weights());
                let mut weights = initial_weights(
                    &parameters,
                    inherited,
                    &mut data.random(INITIAL_WEIGHTS_STREAM, 0),
                );
                weights.extend(
                    inherited.map(Calibration::from_weights).unwrap_or_default().to_weights(design),
                );
                Ok(Checkpoint { fingerprint, weights, ..Checkpoint::default() })
            }
        }
    }

    /// Only a model that `searches` needs TorchScript modules, and only for a binned network.
    fn model(&self, weights: &Weights, searches: bool) -> Result<Arc<Model>> {
        let design = &self.recipe.design;
        let model =
            Model::from_parts("in training", Manifest::new(design.clone()), weights.clone());
        let mut model = model.map_err(|cause| anyhow!(cause))?;
        if searches && design.needs_torch() {
            for &(network, _) in Network::modules(design) {
                model.modules.push(torch::trace(network, design, weights)?.into());
            }
        }
        Ok(Arc::new(model))
    }

    fn export(&self, manifest: Manifest, weights: &Weights, report: String) -> Result<()> {
        let mut files = vec![(WEIGHTS, weights.to_safetensors().map_err(|cause| anyhow!(cause))?)];
        for &(network, name) in Network::modules(&manifest.design) {
            files.push((name, torch::trace(network, &manifest.design, weights)?));
        }
        Ok(artifact::write_artifact(
            &self.output,
            manifest,
            &files,
            &[("report.html", report.into_bytes())],
        )?)
    }
}
