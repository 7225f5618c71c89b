//! A model on an engine: the one place where the two engines differ.

use std::sync::Arc;

#[cfg(feature = "torch")]
use super::torch::Module;
use super::{Engine, EngineError, Input, Model, Network};

pub struct Executor {
    model: Arc<Model>,
    /// The step network and the ranker. The others are too small to be worth a call.
    #[cfg(feature = "torch")]
    modules: Option<[Module; 2]>,
    engine: Engine,
    output: Vec<f32>,
}

impl Executor {
    pub fn new(model: Arc<Model>, engine: Engine) -> Result<Self, EngineError> {
        #[cfg(feature = "torch")]
        let modules = match (engine, &model.modules[..]) {
            (Engine::Native, _) => None,
            (Engine::Torch(device), [steps, ranker]) => {
                Some([Module::load(steps, device.require()?)?, Module::load(ranker, device)?])
            }
            _ => {
                return Err(EngineError(format!(
                    "model {} has no TorchScript modules",
                    model.name()
                )));
            }
        };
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
        })
    }

    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    pub fn engine(&self) -> Engine {
        self.engine
    }

    pub fn run(&mut self, network: Network, input: &Input) -> Result<&[f32], EngineError> {
        #[cfg(feature = "torch")]
        if let Some(modules) =
            self.modules.as_mut().filter(|_| matches!(network, Network::Steps | Network::Ranker))
        {
            modules[usize::from(network == Network::Ranker)].run(input, &mut self.output)?;
            return Ok(&self.output);
        }
        self.model.native.run(network, self.model.design(), input, &mut self.output);
        Ok(&self.output)
    }
}
