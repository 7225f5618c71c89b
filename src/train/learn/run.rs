//! One whole training, from labelled spectra to an artifact.

use std::{
    fs,
    path::{Path, PathBuf},
    sync::Arc,
};

use anyhow::{Context, Result, anyhow, bail};

use super::{
    Comparison, Hardware, Inputs, Recipe, Unusable, checkpoint::Checkpoint, inputs::Notes,
    optimiser::initial_weights, rescorer::train_rescorer, stage::Stage, summary,
};
use crate::{
    model::{
        Calibration, Manifest, Model, Network, Training, Weights,
        artifact::{self, WEIGHTS},
        torch,
    },
    train::{
        calibrate::{Calibrated, calibrate, measure},
        data::{Stores, TrainingData, USUAL_BATCH_SIZE},
    },
};

const INITIAL_WEIGHTS_STREAM: u64 = 9;

/// How a training is getting on.
pub enum Event<'a> {
    /// The inputs are not read, as an earlier start left their spectra in this file.
    StoreReused(&'a Path),
    StoreReplaced(&'a Path, Unusable),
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
    pub hardware: Hardware,
    /// If not, a checkpoint from another device keeps its own.
    pub batch_size_is_given: bool,
    /// Whether to ignore a checkpoint and its spectra.
    pub restart: bool,
}

impl Trainer {
    pub fn run(&mut self, notify: &mut dyn FnMut(Event)) -> Result<Comparison> {
        artifact::check_destination(&self.output)?;
        let checkpoint_path = self.checkpoint_path()?;
        let store_path = checkpoint_path.with_extension("checkpoint-spectra");
        let (stores, Notes { account, residues: known_residues, .. }) =
            self.spectra(&store_path, notify)?;
        notify(Event::Loaded {
            account: &account,
            training: stores.training.count(),
            held_out: stores.validation.count(),
        });
        let counts = self.inputs.counts(&stores);
        let mut data = TrainingData::new(self.recipe.design.clone(), stores, self.recipe.seed);

        let mut state = self.starting_point(&data, &checkpoint_path, notify)?;
        data.design = self.recipe.design.clone();
        while let Some(&network) = Network::all(&data.design).get(state.position.stage) {
            let stage = Stage {
                network,
                schedule: self.recipe.schedule(network),
                data: &data,
                model: self.model(&state.weights, network == Network::Ranker)?,
                device: self.hardware.device.into(),
                threads: self.hardware.threads_for(network, self.recipe.batch_size),
                checkpoint_path: &checkpoint_path,
            };
            stage.run(&mut state, notify)?;
        }

        notify(Event::Calibrating);
        tch::set_num_threads(1);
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
        let Recipe { steps, ranker_steps, batch_size, seed, .. } = self.recipe;
        let batch_size = Some(batch_size).filter(|&size| size != USUAL_BATCH_SIZE);
        let library = data.library.as_ref().map_or(0, |library| library.count());
        training.push(Training { data: counts, library, steps, ranker_steps, batch_size, seed });
        let manifest = Manifest {
            description: self.description.clone(),
            residues: known_residues,
            training,
            metrics: comparison.metrics(),
            ..Manifest::new(self.recipe.design.clone())
        };
        let report = summary::report(&manifest, &account, &state.position.history, &comparison);
        self.export(manifest, &state.weights, report)?;
        for path in [checkpoint_path, store_path] {
            // The user may have deleted it to make room.
            if path.exists() {
                fs::remove_file(&path)
                    .with_context(|| format!("cannot remove {}", path.display()))?;
            }
        }
        Ok(comparison)
    }

    fn spectra(&self, path: &Path, notify: &mut dyn FnMut(Event)) -> Result<(Stores, Notes)> {
        let design = &self.recipe.design;
        match (!self.restart).then(|| self.inputs.reopen(design, path)) {
            Some(Ok(kept)) => {
                notify(Event::StoreReused(path));
                return Ok(kept);
            }
            None | Some(Err(Unusable::Absent)) => {}
            Some(Err(reason)) => notify(Event::StoreReplaced(path, reason)),
        }
        self.inputs.read(design, path)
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
    fn fingerprint(&self, recipe: &Recipe, data: &TrainingData) -> Result<String> {
        let Recipe { design, steps, ranker_steps, batch_size, learning_rate, seed, .. } = recipe;
        let parent = self.parent.as_ref().map(|parent| parent.checksum());
        let given = serde_json::json!([
            steps,
            ranker_steps,
            learning_rate,
            seed,
            parent,
            data.training.checksum(),
            data.validation.checksum()
        ]);
        // Stored checkpoints hold the checksum of these very bytes.
        let mut text = format!("[{},{}", serde_json::to_string(design)?, &given.to_string()[1..]);
        text.extend(data.library.iter().map(|library| library.checksum()));
        text.extend((*batch_size != USUAL_BATCH_SIZE).then(|| format!(" batch {batch_size}")));
        Ok(artifact::checksum(text.as_bytes()))
    }

    /// What the same flags give here, in an earlier release, or on another device.
    fn recipes_of_same_flags(&self) -> Vec<Recipe> {
        let own = &self.recipe;
        let sizes = match self.batch_size_is_given {
            true => &[own.batch_size][..],
            false => &Hardware::DEFAULT_BATCH_SIZES,
        };
        let mut recipes = Vec::new();
        for design in [own.design.clone(), own.design.in_format_1()] {
            let recipe = |&batch_size| Recipe { design: design.clone(), batch_size, ..own.clone() };
            recipes.extend(sizes.iter().map(recipe));
        }
        recipes
    }

    fn starting_point(
        &mut self,
        data: &TrainingData,
        path: &Path,
        notify: &mut dyn FnMut(Event),
    ) -> Result<Checkpoint> {
        let Some(saved) = (if self.restart { None } else { Checkpoint::load(path)? }) else {
            return self.first_checkpoint(data);
        };
        for recipe in self.recipes_of_same_flags() {
            if self.fingerprint(&recipe, data)? == saved.fingerprint {
                self.recipe = recipe;
                notify(Event::Resumed(path));
                return Ok(saved);
            }
        }
        bail!(
            "{} is of a training with other data or flags. Repeat those to go on, or add --restart",
            path.display()
        )
    }

    fn first_checkpoint(&self, data: &TrainingData) -> Result<Checkpoint> {
        let design = &data.design;
        let parameters: Vec<_> =
            Network::with_weights(design).flat_map(|network| network.parameters(design)).collect();
        let inherited = self.parent.as_ref().map(|parent| parent.weights());
        let mut weights =
            initial_weights(&parameters, inherited, &mut data.random(INITIAL_WEIGHTS_STREAM, 0));
        weights.extend(
            inherited.map(Calibration::from_weights).unwrap_or_default().to_weights(design),
        );
        let fingerprint = self.fingerprint(&self.recipe, data)?;
        Ok(Checkpoint { fingerprint, weights, ..Checkpoint::default() })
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
