//! Trains SMSNet's rescorer on the residues that the finished model reads in held-out spectra.

use anyhow::Result;
use rand::Rng;
use tch::{Device, Reduction, Tensor};

use super::{loss::index, optimiser::Optimiser, recipe::Schedule};
use crate::{
    model::{
        Network, Weights,
        torch::{Torch, TorchTable},
    },
    train::{calibrate::Residues, data::TrainingData},
};

const STREAM: u64 = 13;
const BATCH: usize = 256;
/// As in the paper, a tenth of the residues decides when to stop.
const HELD_OUT_SHARE: usize = 10;
const VALIDATION_INTERVAL: u64 = 100;

/// Its weights at the lowest held-out loss.
pub fn train_rescorer(
    data: &TrainingData,
    schedule: &Schedule,
    weights: &Weights,
    Residues { features, right }: &Residues,
) -> Result<Weights> {
    let (design, device) = (&data.design, Device::Cpu);
    let parameters = Network::Rescorer.parameters(design);
    let mut optimiser = Optimiser::new(&parameters, weights, &Weights::default(), false, device)?;
    let (count, mut best) = (right.len(), optimiser.weights()?);
    if count < HELD_OUT_SHARE {
        return Ok(best);
    }
    let features = Tensor::from_slice(&features.to_dense()).view([count as i64, -1]);
    let right = Tensor::from_slice(right);
    let loss = |optimiser: &Optimiser, rows: &Tensor| {
        let backend = Torch { arrays: &optimiser.arrays, training: false };
        let rows_of = |all: &Tensor| all.index_select(0, rows);
        let tables = [TorchTable::Dense(rows_of(&features))];
        let logits = Network::Rescorer.run(design, &backend, &tables, &[]).remove(0).view([-1]);
        logits.binary_cross_entropy_with_logits::<Tensor>(
            &rows_of(&right),
            None,
            None,
            Reduction::Mean,
        )
    };
    let split = count - count / HELD_OUT_SHARE;
    let (held_out, mut random) = (index(split..count, device), data.random(STREAM, 0));
    let mut lowest = f64::INFINITY;
    for step in 0..schedule.steps {
        let rows = index((0..BATCH).map(|_| random.random_range(0..split)), device);
        optimiser.update(&loss(&optimiser, &rows), step, schedule.rate(step, 0), 0.0)?;
        if (step + 1).is_multiple_of(VALIDATION_INTERVAL) {
            let now = loss(&optimiser, &held_out).f_double_value(&[])?;
            if now < lowest {
                (lowest, best) = (now, optimiser.weights()?);
            }
        }
    }
    Ok(best)
}
