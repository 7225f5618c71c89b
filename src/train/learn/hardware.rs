//! How a training uses its device and its threads.

use crate::{
    model::{Device, Network},
    train::data::USUAL_BATCH_SIZE,
};

/// A GPU takes about as long for a small update as for a large one.
const GPU_BATCH_SIZE: usize = 128;
/// The matrices of fewer spectra are too small to share among threads.
const SPECTRA_PER_CPU_THREAD: usize = 32;
/// Beside a GPU, libtorch's own threads only copy tensors.
const MAX_THREADS_BESIDE_GPU: usize = 4;

#[derive(Clone, Copy)]
pub struct Hardware {
    pub device: Device,
    pub threads: usize,
}

pub struct Threads {
    pub libtorch: usize,
    /// Those that prepare batches.
    pub loaders: usize,
}

impl Hardware {
    /// The batch sizes that a training can have without `--batch-size`.
    pub const DEFAULT_BATCH_SIZES: [usize; 2] = [USUAL_BATCH_SIZE, GPU_BATCH_SIZE];

    pub fn default_batch_size(self) -> usize {
        match self.device {
            Device::Cpu => USUAL_BATCH_SIZE,
            Device::Cuda(_) => GPU_BATCH_SIZE,
        }
    }

    /// With one thread for libtorch, sums come in the same order on any number of cores. So a
    /// seeded run of the usual batch size gives the same model with any `--threads`.
    pub fn threads_for(self, network: Network, batch_size: usize) -> Threads {
        let libtorch = match self.device {
            // The other networks are small, and wait for their batches.
            _ if network != Network::Steps => 1,
            Device::Cpu => (batch_size / SPECTRA_PER_CPU_THREAD).min(self.threads / 2),
            Device::Cuda(_) => (self.threads / 4).min(MAX_THREADS_BESIDE_GPU),
        }
        .max(1);
        Threads { libtorch, loaders: self.threads.saturating_sub(libtorch).max(1) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_batch_and_the_threads_follow_the_device() {
        let gpu = Device::Cuda(0);
        for (device, threads, given, network, expected) in [
            (Device::Cpu, 1, None, Network::Steps, (16, 1, 1)),
            (Device::Cpu, 64, None, Network::Steps, (16, 1, 63)),
            (Device::Cpu, 64, Some(256), Network::Steps, (256, 8, 56)),
            (Device::Cpu, 4, Some(256), Network::Steps, (256, 2, 2)),
            (Device::Cpu, 64, Some(256), Network::Ranker, (256, 1, 63)),
            (gpu, 2, None, Network::Steps, (128, 1, 1)),
            (gpu, 8, None, Network::Steps, (128, 2, 6)),
            (gpu, 64, Some(16), Network::Steps, (16, 4, 60)),
        ] {
            let hardware = Hardware { device, threads };
            let batch_size = given.unwrap_or(hardware.default_batch_size());
            let Threads { libtorch, loaders } = hardware.threads_for(network, batch_size);
            assert_eq!((batch_size, libtorch, loaders), expected, "{device}, {threads} threads");
        }
    }
}
