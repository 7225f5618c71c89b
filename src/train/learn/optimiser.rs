//! AdamW over a network's arrays. tch's own optimisers cannot save their moments, which a resume needs.

use std::collections::BTreeMap;

use rand::Rng;
use rand_distr::StandardNormal;
use tch::{Device, Kind, TchError, Tensor};

use crate::model::{Array, Weights, layers::Parameter};

const BETAS: (f64, f64) = (0.9, 0.99);
const MAX_GRADIENT_NORM: f64 = 2.0;

/// New weights, or those of `parent` where it has them. Inputs that the parent lacks start with no influence.
pub fn initial_weights(
    parameters: &[Parameter],
    parent: Option<&Weights>,
    random: &mut impl Rng,
) -> Weights {
    let mut weights = Weights::default();
    for Parameter { name, shape, mean, deviation, .. } in parameters {
        let count = shape.iter().product();
        let mut values = match parent
            .and_then(|parent| parent.get(name))
            .filter(|old| old.shape[1..] == shape[1..])
        {
            Some(old) => old.values.clone(),
            None => (0..count)
                .map(|_| mean + deviation * random.sample::<f32, _>(StandardNormal))
                .collect(),
        };
        values.resize(count, 0.0);
        weights.insert(name.clone(), Array { shape: shape.clone(), values });
    }
    weights
}

pub struct Optimiser {
    pub arrays: BTreeMap<String, Tensor>,
    /// The first and the second moment of each trained array.
    moments: BTreeMap<String, [Tensor; 2]>,
}

fn moment_name(name: &str, order: usize) -> String {
    format!("{name}#{}", order + 1)
}

impl Optimiser {
    /// Moments that `saved` lacks start at zero.
    pub fn new(
        parameters: &[Parameter],
        weights: &Weights,
        saved: &Weights,
        device: Device,
    ) -> Result<Self, TchError> {
        let mut optimiser = Self { arrays: BTreeMap::new(), moments: BTreeMap::new() };
        for Parameter { name, shape, trained, .. } in parameters {
            let shape: Vec<i64> = shape.iter().map(|&size| size as i64).collect();
            let load = |values: &[f32]| match values {
                [] => Tensor::f_zeros(&shape, (Kind::Float, device)),
                values => {
                    Ok(Tensor::f_from_slice(values)?.f_view(&*shape)?.f_to_device(device)?.copy())
                }
            };
            optimiser
                .arrays
                .insert(name.clone(), load(weights.values(name))?.set_requires_grad(*trained));
            if *trained {
                let [first, second] =
                    [0, 1].map(|order| load(saved.values(&moment_name(name, order))));
                optimiser.moments.insert(name.clone(), [first?, second?]);
            }
        }
        Ok(optimiser)
    }

    /// `count` is the number of updates before this one.
    pub fn update(
        &mut self,
        loss: &Tensor,
        count: u64,
        rate: f64,
        weight_decay: f64,
    ) -> Result<(), TchError> {
        let trained: Vec<&Tensor> = self.moments.keys().map(|name| &self.arrays[name]).collect();
        let gradients = Tensor::f_run_backward(&[loss], &trained, false, false)?;
        let _no_gradients = tch::no_grad_guard();
        let norm = Tensor::stack(&gradients.iter().map(Tensor::norm).collect::<Vec<_>>(), 0)
            .norm()
            .f_double_value(&[])?;
        let clip = (MAX_GRADIENT_NORM / norm).min(1.0);
        let [first_bias, second_bias] =
            [BETAS.0, BETAS.1].map(|beta| 1.0 - beta.powf(count as f64 + 1.0));
        for ((name, [first, second]), gradient) in self.moments.iter_mut().zip(gradients) {
            let gradient = gradient * clip;
            let _ = first.f_lerp_(&gradient, 1.0 - BETAS.0)?;
            // The floor keeps unused rows from decaying into denormal numbers, which are slow.
            let _ = second.f_lerp_(&gradient.square(), 1.0 - BETAS.1)?.f_clamp_min_(1e-16)?;
            let mut array = self.arrays[name].shallow_clone();
            if array.dim() > 1 {
                array *= 1.0 - rate * weight_decay;
            }
            array -= &*first / (second.sqrt() + 1e-7) * (rate * second_bias.sqrt() / first_bias);
        }
        Ok(())
    }

    pub fn weights(&self) -> Result<Weights, TchError> {
        collect(self.arrays.iter().map(|(name, tensor)| (name.clone(), tensor)))
    }

    pub fn moments(&self) -> Result<Weights, TchError> {
        collect(
            self.moments.iter().flat_map(|(name, pair)| {
                [0, 1].map(|order| (moment_name(name, order), &pair[order]))
            }),
        )
    }
}

fn collect<'a>(tensors: impl Iterator<Item = (String, &'a Tensor)>) -> Result<Weights, TchError> {
    let mut weights = Weights::default();
    for (name, tensor) in tensors {
        let values = Vec::<f32>::try_from(tensor.detach().f_to_device(Device::Cpu)?.f_view([-1])?)?;
        weights.insert(
            name,
            Array { shape: tensor.size().into_iter().map(|size| size as usize).collect(), values },
        );
    }
    Ok(weights)
}
