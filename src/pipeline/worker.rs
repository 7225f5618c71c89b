//! What one worker thread does with a batch.

use std::{
    num::NonZeroUsize,
    sync::{Arc, Weak},
};

use super::{NamedModel, Search, Task};
use crate::{
    chemistry::{AminoAcid, mass},
    identify::{Outcome, identify},
    model::{Device, Engine, EngineChoice, EngineError},
    search::{Job, Sequencer, Supervisor},
    spectrum::Spectrum,
};

/// While one worker's call runs on a GPU, the other builds its next input.
const WORKERS_PER_GPU: usize = 2;

pub trait Worker {
    /// One outcome for each task, in order. The tasks share a model. After an error the worker is
    /// thrown away.
    fn sequence(
        &mut self,
        tasks: &[Task],
        supervisor: Option<&dyn Supervisor>,
    ) -> Result<Vec<Outcome>, EngineError>;
}

/// The engine of each worker. Without a count, a CPU gets a worker for each core.
pub fn worker_engines(engines: &[Engine], threads: Option<usize>) -> Vec<Engine> {
    let usual = |engine: &Engine| match engine {
        Engine::Torch(Device::Cuda(_)) => WORKERS_PER_GPU,
        _ => std::thread::available_parallelism().map_or(1, NonZeroUsize::get),
    };
    match threads {
        Some(threads) => engines.iter().copied().cycle().take(threads.max(engines.len())).collect(),
        None => {
            engines.iter().flat_map(|engine| std::iter::repeat_n(*engine, usual(engine))).collect()
        }
    }
}

/// Calls `start` with the engine of each worker. If `auto` chose a GPU that then fails its first
/// call, as under an old driver, it starts again on the native engine and also returns a warning.
pub fn start_with_fallback<T>(
    choice: EngineChoice,
    engines: &[Engine],
    threads: Option<usize>,
    start: impl Fn(&[Engine]) -> Result<T, EngineError>,
) -> Result<(T, Option<String>), EngineError> {
    let on_cuda = engines.iter().any(|engine| matches!(engine, Engine::Torch(Device::Cuda(_))));
    match start(&worker_engines(engines, threads)) {
        Err(cause) if choice == EngineChoice::Auto && on_cuda => {
            let warning = format!(
                "the GPU failed its first call, so the CPU takes over with the native engine. It \
                 needs compute capability 7.5 and a recent driver. The cause: {cause}"
            );
            Ok((start(&worker_engines(&[Engine::Native], threads))?, Some(warning)))
        }
        started => Ok((started?, None)),
    }
}

/// The worker that sequences, with a sequencer for each model in use.
pub struct EngineWorker {
    engine: Engine,
    sequencers: Vec<(Weak<NamedModel>, Sequencer)>,
}

impl EngineWorker {
    pub fn new(engine: Engine) -> Self {
        Self { engine, sequencers: Vec::new() }
    }

    /// It is made when the model is first needed.
    pub fn sequencer(&mut self, model: &Arc<NamedModel>) -> Result<&mut Sequencer, EngineError> {
        self.sequencers.retain(|(owner, _)| owner.strong_count() > 0);
        let known =
            self.sequencers.iter().position(|(owner, _)| owner.as_ptr() == Arc::as_ptr(model));
        if known.is_none() {
            let sequencer = Sequencer::new(Arc::clone(&model.model), self.engine)?;
            self.sequencers.insert(0, (Arc::downgrade(model), sequencer));
        }
        Ok(&mut self.sequencers[known.unwrap_or(0)].1)
    }

    /// Sequences one spectrum with each search, which warms the worker up and proves that its
    /// device works.
    pub fn warmed_up(engine: Engine, searches: &[Arc<Search>]) -> Result<Self, EngineError> {
        let mut worker = Self::new(engine);
        for search in searches {
            worker.sequence(
                &[Task { index: 0, spectrum: warm_up_spectrum(), search: Arc::clone(search) }],
                None,
            )?;
        }
        Ok(worker)
    }
}

impl Worker for EngineWorker {
    fn sequence(
        &mut self,
        tasks: &[Task],
        supervisor: Option<&dyn Supervisor>,
    ) -> Result<Vec<Outcome>, EngineError> {
        let Some(model) = tasks.first().map(Task::model) else {
            return Ok(Vec::new());
        };
        let jobs: Vec<_> = tasks
            .iter()
            .map(|task| {
                (
                    Job { spectrum: &task.spectrum, plan: &task.search.plan, supervisor },
                    task.search.database.as_deref(),
                )
            })
            .collect();
        identify(self.sequencer(model)?, &jobs)
    }
}

/// The b and y ions of a short peptide.
fn warm_up_spectrum() -> Spectrum {
    let residues: Vec<f64> =
        "SAMPLEK".chars().filter_map(AminoAcid::from_letter).map(AminoAcid::mass).collect();
    let whole = residues.iter().sum::<f64>() + mass::WATER;
    let prefixes = (1..residues.len()).map(|length| residues[..length].iter().sum::<f64>());
    let mz: Vec<f64> =
        prefixes.flat_map(|prefix| [mass::mz(prefix, 1), mass::mz(whole - prefix, 1)]).collect();
    let intensity = vec![1.0; mz.len()];
    Spectrum::new(mass::mz(whole, 2), vec![2], mz, intensity)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_auto_falls_back_from_a_failing_gpu() {
        let start = |engines: &[Engine]| match engines {
            [Engine::Native, ..] => Ok(engines.len()),
            _ => Err(EngineError("no kernel image is available".into())),
        };
        let on_gpu =
            |choice| start_with_fallback(choice, &[Engine::Torch(Device::Cuda(0))], Some(3), start);
        let (workers, warning) = on_gpu(EngineChoice::Auto).unwrap();
        assert!(workers == 3 && warning.unwrap().contains("no kernel image"));
        assert!(on_gpu(EngineChoice::Torch).is_err());
    }
}
