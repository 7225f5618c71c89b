//! A model on an engine: the one place where the two engines differ.

use std::sync::Arc;

#[cfg(feature = "torch")]
use super::torch::Module;
use super::{Architecture, Device, Engine, EngineError, Input, Model, Network, native::Matrix};

pub struct Executor {
    model: Arc<Model>,
    /// None on the native engine.
    #[cfg(feature = "torch")]
    modules: Vec<(Network, Module)>,
    engine: Engine,
    output: Vec<f32>,
    /// See [`Self::keeps_sites`].
    sites: Matrix,
}

impl Executor {
    /// A model that the native engine cannot run gets the torch engine on the CPU in its place.
    pub fn new(model: Arc<Model>, engine: Engine) -> Result<Self, EngineError> {
        let engine = match engine {
            Engine::Native if model.design().needs_torch() && !model.modules.is_empty() => {
                Engine::Torch(Device::Cpu)
            }
            engine => engine,
        };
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

    pub fn run(&mut self, network: Network, input: &Input) -> Result<&[f32], EngineError> {
        #[cfg(feature = "torch")]
        if let Some((_, module)) = self.modules.iter_mut().find(|module| module.0 == network) {
            module.run(input, &mut self.output)?;
            return Ok(&self.output);
        }
        if self.model.design().needs_torch() && matches!(network, Network::Steps | Network::Encoder)
        {
            return Err(no_modules(&self.model));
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
