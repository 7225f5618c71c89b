//! Which code runs the networks, and on which device.

use std::{fmt, str::FromStr};

use super::Model;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct EngineError(pub String);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Device {
    Cpu,
    Cuda(usize),
}

impl FromStr for Device {
    type Err = EngineError;

    fn from_str(text: &str) -> Result<Self, EngineError> {
        match text.trim().to_ascii_lowercase().as_str() {
            "cpu" => Some(Self::Cpu),
            "cuda" => Some(Self::Cuda(0)),
            other => {
                other.strip_prefix("cuda:").and_then(|index| index.parse().ok()).map(Self::Cuda)
            }
        }
        .ok_or_else(|| EngineError(format!("unknown device {text:?}: write cpu or cuda:N")))
    }
}

impl fmt::Display for Device {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Cpu => out.write_str("cpu"),
            Self::Cuda(index) => write!(out, "cuda:{index}"),
        }
    }
}

impl Device {
    /// Fails if this machine or this build lacks the device.
    pub fn require(self) -> Result<Self, EngineError> {
        match (self, cuda_count()) {
            (Self::Cuda(index), count) if index >= count => Err(EngineError(format!(
                "device {self} is missing: {}",
                match cfg!(feature = "torch") {
                    true => format!("libtorch finds {count} CUDA devices"),
                    false => "this build has no libtorch; build it with --features torch".into(),
                }
            ))),
            _ => Ok(self),
        }
    }
}

fn cuda_count() -> usize {
    #[cfg(feature = "torch")]
    return tch::Cuda::device_count().max(0) as usize;
    #[cfg(not(feature = "torch"))]
    0
}

/// The engine as a user names it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum EngineChoice {
    /// `torch` where there is CUDA or the model needs it, else `native`.
    #[default]
    Auto,
    Native,
    Torch,
}

impl FromStr for EngineChoice {
    type Err = EngineError;

    fn from_str(text: &str) -> Result<Self, EngineError> {
        match text.trim().to_ascii_lowercase().as_str() {
            "auto" => Ok(Self::Auto),
            "native" => Ok(Self::Native),
            "torch" => Ok(Self::Torch),
            _ => Err(EngineError(format!("unknown engine {text:?}: choose auto, native or torch"))),
        }
    }
}

impl EngineChoice {
    /// The choice that this one comes to for a model.
    pub fn for_model(self, model: &Model) -> Result<Self, EngineError> {
        match self {
            _ if !model.design().needs_torch() => Ok(self),
            Self::Native => Err(EngineError(format!(
                "model {} is a {}, which runs only on the torch engine; use --engine auto",
                model.name(),
                model.architecture()
            ))),
            Self::Auto | Self::Torch => Ok(Self::Torch),
        }
    }

    /// One engine for each device, never none. Workers take them in turn.
    pub fn resolve(self, devices: &[Device]) -> Result<Vec<Engine>, EngineError> {
        let mut devices =
            devices.iter().map(|device| device.require()).collect::<Result<Vec<_>, _>>()?;
        if devices.is_empty() && self != Self::Native {
            devices.extend((0..cuda_count()).map(Device::Cuda));
        }
        let on_cuda = devices.iter().any(|device| *device != Device::Cpu);
        match self {
            Self::Native if on_cuda => {
                Err(EngineError("the native engine runs on the cpu only".into()))
            }
            Self::Native | Self::Auto if !on_cuda => Ok(vec![Engine::Native]),
            _ if !cfg!(feature = "torch") => Err(EngineError(
                "this build has no torch engine; build it with --features torch".into(),
            )),
            _ if devices.is_empty() => Ok(vec![Engine::Torch(Device::Cpu)]),
            _ => Ok(devices.into_iter().map(Engine::Torch).collect()),
        }
    }
}

/// An engine that is known to be present.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Engine {
    Native,
    Torch(Device),
}

impl Engine {
    /// A model that the native engine cannot run gets the torch engine on the CPU in its place.
    pub(super) fn for_model(self, model: &Model) -> Self {
        let needs_torch = model.design().needs_torch() && !model.modules.is_empty();
        if self == Self::Native && needs_torch { Self::Torch(Device::Cpu) } else { self }
    }

    /// The most spectra worth taking at once. The native engine gains nothing from a batch but
    /// fewer hand-overs, and on a CPU a larger torch batch outgrows the cache.
    pub fn batch_budget(self) -> usize {
        match self {
            Self::Native => 4,
            Self::Torch(Device::Cpu) => 8,
            Self::Torch(Device::Cuda(_)) => 256,
        }
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Native => out.write_str("native"),
            Self::Torch(device) => write!(out, "torch on {device}"),
        }
    }
}
