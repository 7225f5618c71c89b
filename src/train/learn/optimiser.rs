//! AdamW over a network's arrays, in rotated bases if asked. tch's own optimisers cannot save their
//! moments, which a resume needs.

use std::collections::BTreeMap;

use rand::Rng;
use rand_distr::StandardNormal;
use tch::{Device, Kind, TchError, Tensor};

use super::rotation::Rotation;
use crate::model::{Array, Weights, layers::Parameter};

const BETAS: (f64, f64) = (0.9, 0.99);
const MAX_GRADIENT_NORM: f64 = 2.0;

/// New weights, or those of `parent` where it has them. Inputs that the parent lacks start with no
/// influence.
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
    /// For each trained array.
    moments: BTreeMap<String, Moments>,
}

struct Moments {
    first: Tensor,
    /// In the rotated bases, if there are any.
    second: Tensor,
    rotation: Option<Rotation>,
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
        rotated: bool,
        device: Device,
    ) -> Result<Self, TchError> {
        let mut optimiser = Self { arrays: BTreeMap::new(), moments: BTreeMap::new() };
        for Parameter { name, shape, trained, .. } in parameters {
            let shape: Vec<i64> = shape.iter().map(|&size| size as i64).collect();
            let load = |values: &[f32], shape: &[i64]| match values {
                [] => Tensor::f_zeros(shape, (Kind::Float, device)),
                values => {
                    Ok(Tensor::f_from_slice(values)?.f_view(shape)?.f_to_device(device)?.copy())
                }
            };
            optimiser.arrays.insert(
                name.clone(),
                load(weights.values(name), &shape)?.set_requires_grad(*trained),
            );
            let moment =
                |order: usize, shape: &[i64]| load(saved.values(&moment_name(name, order)), shape);
            let square = |order: usize| moment(order, &[shape[order % 2]; 2]);
            if *trained {
                let rotation = match rotated && shape.len() == 2 {
                    true => Some(Rotation {
                        covariances: [square(2)?, square(3)?],
                        bases: [square(4)?, square(5)?],
                    }),
                    false => None,
                };
                let moments =
                    Moments { first: moment(0, &shape)?, second: moment(1, &shape)?, rotation };
                optimiser.moments.insert(name.clone(), moments);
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
        for ((name, moments), gradient) in self.moments.iter_mut().zip(gradients) {
            let (Moments { first, second, rotation }, mut gradient) = (moments, gradient * clip);
            // The offset and the floor keep unused rows from decaying into denormal numbers, which
            // are slow.
            let _ = first.f_lerp_(&(&gradient + 1e-20), 1.0 - BETAS.0)?;
            let mut momentum = first.shallow_clone();
            if let Some(rotation) = rotation.as_mut() {
                rotation.observe(&gradient, count, second)?;
                (gradient, momentum) = (rotation.rotate(&gradient), rotation.rotate(first));
            }
            let _ = second.f_lerp_(&gradient.square(), 1.0 - BETAS.1)?.f_clamp_min_(1e-16)?;
            let mut step = momentum / (second.sqrt() + 1e-7);
            if let Some(rotation) = rotation {
                step = rotation.rotate_back(&step);
            }
            let mut array = self.arrays[name].shallow_clone();
            if array.dim() > 1 {
                array *= 1.0 - rate * weight_decay;
            }
            array -= step * (rate * second_bias.sqrt() / first_bias);
        }
        Ok(())
    }

    pub fn weights(&self) -> Result<Weights, TchError> {
        collect(self.arrays.iter().map(|(name, tensor)| (name.clone(), tensor)))
    }

    pub fn moments(&self) -> Result<Weights, TchError> {
        collect(self.moments.iter().flat_map(|(name, Moments { first, second, rotation })| {
            let rotation = rotation
                .iter()
                .flat_map(|rotation| rotation.covariances.iter().chain(&rotation.bases));
            [first, second]
                .into_iter()
                .chain(rotation)
                .enumerate()
                .map(|(order, tensor)| (moment_name(name, order), tensor))
        }))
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
