//! A model on an engine: the one place where the two engines differ.

use std::sync::Arc;

#[cfg(feature = "torch")]
use super::torch::Module;
use super::{Architecture, Engine, EngineError, Input, Model, Network, native::Matrix};
use crate::spectrum::Peaks;

pub struct Executor {
    model: Arc<Model>,
    /// Empty on the native engine.
    #[cfg(feature = "torch")]
    modules: Vec<(Network, Module)>,
    engine: Engine,
    output: Vec<f32>,
    /// See [`Self::keeps_sites`].
    sites: Matrix,
}

impl Executor {
    pub fn new(model: Arc<Model>, engine: Engine) -> Result<Self, EngineError> {
        let engine = engine.for_model(&model);
        #[cfg(feature = "torch")]
        let mut modules = Vec::new();
        #[cfg(feature = "torch")]
        if let Engine::Torch(device) = engine {
            for ((network, _), bytes) in Network::modules(model.design()).iter().zip(&model.modules)
            {
                modules.push((*network, Module::load(bytes, device.require()?)?));
            }
            if modules.is_empty() {
                return Err(no_modules(&model));
            }
        }
        if engine != Engine::Native && !cfg!(feature = "torch") {
            return Err(EngineError(
                "this build has no torch engine; build it with --features torch".into(),
            ));
        }
        Ok(Self {
            model,
            #[cfg(feature = "torch")]
            modules,
            engine,
            output: Vec::new(),
            sites: Matrix::default(),
        })
    }

    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    pub fn engine(&self) -> Engine {
        self.engine
    }

    /// Whether an input of the step network may refer to the sites of the inputs before it.
    pub fn keeps_sites(&self) -> bool {
        self.engine == Engine::Native
            && self.model.design().architecture == Architecture::PointnovoTied
    }

    /// The state that the model's encoder starts the step network with. Empty without an encoder.
    pub fn first_state(&mut self, peaks: &Peaks) -> Result<Vec<f32>, EngineError> {
        let design = self.model.design();
        match design.architecture.network().spectrum_input(design, peaks) {
            None => Ok(Vec::new()),
            Some(_) if self.engine == Engine::Native => Err(no_modules(&self.model)),
            Some(input) => Ok(self.run(Network::Encoder, &input)?.to_vec()),
        }
    }

    pub fn run(&mut self, network: Network, input: &Input) -> Result<&[f32], EngineError> {
        #[cfg(feature = "torch")]
        if let Some((_, module)) = self.modules.iter_mut().find(|module| module.0 == network) {
            module.run(input, &mut self.output)?;
            return Ok(&self.output);
        }
        match network == Network::Steps && self.keeps_sites() {
            true => self.model.native.run_tied(input, &mut self.sites, &mut self.output),
            false => self.model.native.run(network, self.model.design(), input, &mut self.output),
        }
        Ok(&self.output)
    }
}

fn no_modules(model: &Model) -> EngineError {
    EngineError(format!("model {} has no TorchScript modules", model.name()))
}
