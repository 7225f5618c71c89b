//! The loop that trains one network, with batches made ahead on other threads.

use std::{
    path::Path,
    sync::{Arc, mpsc},
    thread,
};

use anyhow::{Context, Result, ensure};
use rand::Rng;

use super::{
    Event,
    checkpoint::{Checkpoint, Position, Validation},
    hardware::Threads,
    loss::loss,
    optimiser::Optimiser,
    recipe::Schedule,
};
use crate::{
    model::{Engine, Model, Network, Weights, torch::Torch},
    search::Sequencer,
    train::data::{Batch, TrainingData, USUAL_BATCH_SIZE},
};

const MAX_VALIDATION_BATCHES: u64 = 40;
const BATCHES_AHEAD: usize = 4;
const DROPOUT_STREAM: u64 = 12;

pub struct Stage<'a> {
    pub network: Network,
    pub schedule: Schedule,
    pub data: &'a TrainingData,
    /// With the networks of the earlier stages trained.
    pub model: Arc<Model>,
    pub device: tch::Device,
    pub threads: Threads,
    pub checkpoint_path: &'a Path,
}

impl Stage<'_> {
    /// Takes the checkpoint from wherever it is in this stage to the start of the next.
    pub fn run(&self, state: &mut Checkpoint, notify: &mut dyn FnMut(Event)) -> Result<()> {
        let first = state.position.step;
        tch::set_num_threads(self.threads.libtorch as i32);
        if first < self.schedule.steps {
            notify(Event::Stage {
                network: self.network,
                first_step: first,
                steps: self.schedule.steps,
            });
            thread::scope(|scope| {
                let loader = |turn: u64| {
                    let (sender, receiver) = mpsc::sync_channel(BATCHES_AHEAD);
                    let named = thread::Builder::new().name("loader".into());
                    named
                        .spawn_scoped(scope, move || {
                            if let Err(error) = self.load(first + turn, &sender) {
                                // Nobody listens if the training has stopped.
                                let _ = sender.send(Err(error));
                            }
                        })
                        .context("cannot start a thread. Try fewer --threads")?;
                    Ok(receiver)
                };
                let receivers: Vec<_> =
                    (0..self.threads.loaders as u64).map(loader).collect::<Result<_>>()?;
                let batches = receivers
                    .iter()
                    .cycle()
                    .map(|receiver| receiver.recv().context("a loader of spectra failed")?);
                self.train(state, batches, notify)
            })?;
        }
        state.weights.extend(std::mem::take(&mut state.best));
        state.moments = Weights::default();
        state.position = Position {
            stage: state.position.stage + 1,
            history: std::mem::take(&mut state.position.history),
            ..Position::default()
        };
        state.save(self.checkpoint_path)
    }

    /// Prepares one loader's share of the batches, from this number on.
    fn load(&self, first: u64, sender: &mpsc::SyncSender<Result<Batch>>) -> Result<()> {
        let mut sequencer = Sequencer::new(Arc::clone(&self.model), Engine::Native)?;
        let size = self.schedule.batch_size;
        for number in (first..self.schedule.steps).step_by(self.threads.loaders) {
            let batch = self.data.batch(self.network, size, number, false, &mut sequencer)?;
            // A failed send means that the training has stopped.
            if sender.send(Ok(batch)).is_err() {
                break;
            }
        }
        Ok(())
    }

    fn train(
        &self,
        state: &mut Checkpoint,
        batches: impl Iterator<Item = Result<Batch>>,
        notify: &mut dyn FnMut(Event),
    ) -> Result<()> {
        let (schedule, design) = (&self.schedule, &self.data.design);
        let mut optimiser = Optimiser::new(
            &self.network.parameters(design),
            &state.weights,
            &state.moments,
            schedule.rotated,
            self.device,
        )?;
        let validation = self.validation_batches()?;
        let (mut total, mut count) = (0.0, 0.0);
        for (step, batch) in (state.position.step..schedule.steps).zip(batches) {
            let rate = schedule.rate(step, state.position.halvings);
            // Dropout then repeats after a resume.
            tch::manual_seed(self.data.random(DROPOUT_STREAM, step).random());
            let batch_loss = loss(
                design,
                &Torch { arrays: &optimiser.arrays, training: true },
                &batch?,
                self.device,
            )?;
            optimiser.update(&batch_loss, step, rate, schedule.weight_decay())?;
            (total, count) = (total + batch_loss.f_double_value(&[])?, count + 1.0);
            ensure!(
                total.is_finite(),
                "the loss is not a number at update {}. Try a lower --learning-rate",
                step + 1
            );
            notify(Event::Updated);

            let done = step + 1;
            if done % schedule.validation_interval() == 0 || done == schedule.steps {
                let losses = Validation {
                    step: done,
                    rate,
                    training_loss: total / count,
                    validation_loss: self.validate(&optimiser, &validation)?,
                };
                (total, count) = (0.0, 0.0);
                self.record(state, &optimiser, losses)?;
                notify(Event::Validated {
                    step: done,
                    training_loss: losses.training_loss,
                    validation_loss: losses.validation_loss,
                });
            }
        }
        Ok(())
    }

    /// Validation may cost about a fifth of the training between two of them. Its batches stay in
    /// memory, so they do not grow with the training's.
    fn validation_batches(&self) -> Result<Vec<Batch>> {
        let mut sequencer = Sequencer::new(Arc::clone(&self.model), Engine::Native)?;
        let count = (self.schedule.validation_interval() / 2).min(MAX_VALIDATION_BATCHES);
        let size = self.schedule.batch_size.min(USUAL_BATCH_SIZE);
        (0..count)
            .map(|number| self.data.batch(self.network, size, number, true, &mut sequencer))
            .collect()
    }

    fn validate(&self, optimiser: &Optimiser, batches: &[Batch]) -> Result<f64> {
        let _no_gradients = tch::no_grad_guard();
        let backend = Torch { arrays: &optimiser.arrays, training: false };
        let losses = batches.iter().map(|batch| {
            loss(&self.data.design, &backend, batch, self.device)?.f_double_value(&[])
        });
        Ok(losses.sum::<Result<f64, _>>()? / batches.len() as f64)
    }

    fn record(
        &self,
        state: &mut Checkpoint,
        optimiser: &Optimiser,
        losses: Validation,
    ) -> Result<()> {
        let (position, weights) = (&mut state.position, optimiser.weights()?);
        position.step = losses.step;
        position.history.resize(position.history.len().max(position.stage + 1), Vec::new());
        position.history[position.stage].push(losses);
        position.validations_since_best += 1;
        if position.best_loss.is_none_or(|best| losses.validation_loss < best) {
            (position.best_loss, position.validations_since_best) =
                (Some(losses.validation_loss), 0);
            if self.schedule.as_published {
                state.best = weights.clone();
            }
        }
        position.halvings += u32::from(Schedule::is_plateau(position.validations_since_best));
        state.weights.extend(weights);
        state.moments = optimiser.moments()?;
        state.save(self.checkpoint_path)
    }
}
