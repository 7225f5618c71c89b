//! What each network is trained to lower.

use tch::{Device, Kind, Reduction, TchError, Tensor};

use super::unroll;
use crate::{
    model::{
        Design, Input, Network,
        architectures::Loss,
        features::intensities::{Heights, LIBRARY_IONS, OUTPUTS},
        torch::{self, Torch, TorchTable},
    },
    train::data::{Batch, Groups, HeightTargets, RankerTargets, Targets},
};

/// Stands for a logit that is not there.
const ABSENT: f64 = -1e4;

pub fn loss(
    design: &Design,
    backend: &Torch,
    batch: &Batch,
    device: Device,
) -> Result<Tensor, TchError> {
    let (tables, indices) = tensors(design, &batch.input, device)?;
    let run = |network: Network| network.run(design, backend, &tables, &indices);
    let logits = match (&batch.targets, design.architecture.binned()) {
        (Targets::Intensities(targets), _) => {
            return Ok(intensities_loss(&run(Network::Intensities)[0], targets));
        }
        (Targets::Prior, _) => {
            return Ok(choice_loss(&run(Network::Prior), &batch.groups, Loss::CrossEntropy));
        }
        (Targets::Ranker(targets), _) => {
            return Ok(ranker_loss(&run(Network::Ranker), &batch.groups, targets));
        }
        (Targets::Steps([peptides, _], spectra), Some(binned)) => {
            let (layers, spectra) = (binned.layers(), tensors(design, spectra, device)?);
            let encoded = layers.encode(design, backend, &spectra.0, &spectra.1);
            let reading = layers.read(design, backend, &tables, &indices);
            vec![unroll::binned(design, backend, layers, reading, encoded, peptides)]
        }
        (Targets::Steps(sequences, _), None) if design.lstm => {
            unroll::pointnovo(design, backend, &tables, &indices, sequences, device)
        }
        (Targets::Steps(..), None) => run(Network::Steps),
    };
    Ok(choice_loss(&logits, &batch.groups, design.architecture.network().profile().loss))
}

/// The mean over the groups.
fn choice_loss(logits: &[Tensor], groups: &Groups, loss: Loss) -> Tensor {
    let logits = torch::flatten(logits);
    let focal = |logs: Tensor, gamma: f64| (-logs.expm1()).pow_tensor_scalar(gamma) * logs;
    match loss {
        Loss::CrossEntropy => -right_log_probabilities(&logits, groups).mean(Kind::Float),
        Loss::Focal { gamma } => {
            -focal(right_log_probabilities(&logits, groups), gamma).mean(Kind::Float)
        }
        Loss::SigmoidFocal { alpha, gamma } => {
            let members = || groups.members.iter().flatten();
            let signs: Vec<f32> =
                members().map(|member| if member.1 { 1.0 } else { -1.0 }).collect();
            let logits = logits.index_select(0, &index(members().map(|it| it.0), logits.device()));
            let logs =
                (Tensor::from_slice(&signs).to_device(logits.device()) * logits).log_sigmoid();
            focal(logs, gamma).sum(Kind::Float) * (-alpha / groups.members.len() as f64)
        }
    }
}

pub fn tensors(
    design: &Design,
    input: &Input,
    device: Device,
) -> Result<(Vec<TorchTable>, Vec<Tensor>), TchError> {
    if design.learned_sharpness {
        // A power of zero has no gradient, so the zeros must stay out.
        let arguments = torch::arguments(input, device, &mut Vec::new())?;
        let (tables, indices) = torch::unpack(&input.tables, &arguments);
        return Ok((tables, indices.iter().map(Tensor::shallow_clone).collect()));
    }
    let dense = |table: &crate::model::Table| {
        Tensor::from_slice(&table.to_dense()).view([-1, table.width() as i64]).to_device(device)
    };
    let tables = input.tables.iter().map(|table| TorchTable::Dense(dense(table))).collect();
    Ok((
        tables,
        input
            .indices
            .iter()
            .map(|rows| index(rows.iter().map(|&row| row as usize), device))
            .collect(),
    ))
}

pub fn index(places: impl Iterator<Item = usize>, device: Device) -> Tensor {
    Tensor::from_slice(&places.map(|place| place as i64).collect::<Vec<_>>()).to_device(device)
}

/// For each group, the log of the probability that its softmax gives to its right members.
fn right_log_probabilities(logits: &Tensor, groups: &Groups) -> Tensor {
    let width = groups.members.iter().map(Vec::len).max().unwrap_or(1);
    let cells = || groups.members.iter().flat_map(|members| (0..width).map(|at| members.get(at)));
    let shape = [groups.members.len() as i64, width as i64];
    let logits = logits
        .index_select(
            0,
            &index(cells().map(|cell| cell.map_or(0, |member| member.0)), logits.device()),
        )
        .view(shape);
    let over = |hidden: Vec<bool>| {
        logits
            .masked_fill(
                &Tensor::from_slice(&hidden).view(shape).to_device(logits.device()),
                ABSENT,
            )
            .log_softmax(1, Kind::Float)
    };
    let all = over(cells().map(|cell| cell.is_none()).collect());
    // Any right member's log-probability among all, less that among the right ones.
    let right = over(cells().map(|cell| !cell.is_some_and(|member| member.1)).collect());
    let first_right = groups
        .members
        .iter()
        .map(|members| members.iter().position(|member| member.1).unwrap_or(0));
    (all - right).gather(1, &index(first_right, logits.device()).unsqueeze(1), false).view([-1])
}

/// The spectral angle between each peptide's predicted and observed heights, so that no scale is
/// asked for.
fn intensities_loss(logs: &Tensor, targets: &HeightTargets) -> Tensor {
    let device = logs.device();
    let matrix = |sites: &[Heights]| {
        Tensor::from_slice::<f32>(bytemuck::cast_slice(sites))
            .view([-1, OUTPUTS as i64])
            .to_device(device)
    };
    let limit = f64::from(Heights::MAX_LOG);
    let (predicted, observed) =
        (logs.clamp(-limit, limit).exp() * matrix(&targets.counted), matrix(&targets.observed));
    let owners = index(targets.peptide_of_site.iter().copied(), device);
    // For each peptide, a sum over its measured ions and one over the library's.
    let sums = |values: Tensor| {
        let parts = values.split_with_sizes(
            [OUTPUTS - LIBRARY_IONS.len(), LIBRARY_IONS.len()].map(|size| size as i64),
            1,
        );
        let sites = Tensor::stack(
            &parts
                .iter()
                .map(|part| part.sum_dim_intlist(1, false, Kind::Float))
                .collect::<Vec<_>>(),
            1,
        );
        Tensor::zeros([targets.peptides as i64, 2], (Kind::Float, device))
            .index_add(0, &owners, &sites)
    };
    let (observed_norms, predicted_norms) =
        (sums(observed.square()), sums(predicted.square()) + 1e-12);
    let cosines =
        sums(predicted * observed) * ((&observed_norms + 1e-12) * &predicted_norms).rsqrt();
    let counted = observed_norms.gt(0.0).to_kind(Kind::Float);
    // The angle leaves the scale free to drift until it overflows.
    let losses = (-cosines + 1.02).sqrt() + predicted_norms.log().square() * 2e-4;
    (losses * &counted).sum(Kind::Float) / counted.sum(Kind::Float).clamp_min(1.0)
}

fn ranker_loss(outputs: &[Tensor], groups: &Groups, targets: &RankerTargets) -> Tensor {
    let values = |values: &[f32]| Tensor::from_slice(values).to_device(outputs[0].device());
    let logistic_loss = |logits: Tensor, right: &[f32], weights: &[f32]| {
        let sum = logits.binary_cross_entropy_with_logits(
            &values(right),
            Some(values(weights)),
            None,
            Reduction::Sum,
        );
        sum / f64::from(weights.iter().sum::<f32>())
    };
    let scores = outputs[0].select(1, 0) + values(&targets.scores);
    let ranking = -right_log_probabilities(&scores, groups).sum(Kind::Float)
        / groups.members.len().max(1) as f64;
    ranking
        + logistic_loss(outputs[0].select(1, 2), &targets.precursor_right, &targets.weights)
        + logistic_loss(outputs[0].select(1, 1), &targets.right, &targets.weights)
        + logistic_loss(outputs[1].view([-1]), &targets.residues_right, &targets.residue_weights)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Architecture;

    /// Of one step with logits of ln 3, 0 and -ln 3, where the first is right. Their sigmoids are
    /// 3/4, 1/2 and 1/4, and the softmax gives the first 9/13.
    fn loss_of(architecture: Architecture) -> f64 {
        let logits = Tensor::from_slice(&[3f32.ln(), 0.0, -3f32.ln(), 99.0]);
        let groups = Groups { members: vec![vec![(0, true), (1, false), (2, false)]] };
        choice_loss(&[logits], &groups, architecture.network().profile().loss).double_value(&[])
    }

    #[test]
    fn each_architecture_has_its_papers_loss() {
        for (architecture, expected) in [
            // 0.25 × (2 × 1/4 × ln 4/3 + 1/2 × ln 2)
            (Architecture::Smsnet, 0.122_604),
            // (2 × 1/16 × ln 4/3 + 1/4 × ln 2) / 23
            (Architecture::DeepnovoDia, 0.009_098),
            // ln 13/9, and that × (4/13)²
            (Architecture::Deepnovo, 0.367_725),
            (Architecture::Pointnovo, 0.034_814),
        ] {
            assert!((loss_of(architecture) - expected).abs() < 1e-5, "{architecture:?}");
        }
    }
}
