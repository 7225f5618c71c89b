//! What each network is trained to lower.

use tch::{Device, Kind, Reduction, TchError, Tensor};

use crate::{
    model::{
        Design, Input, Network,
        architectures::pointnovo::{self, CELL, HIDDEN, LAST_TOKEN},
        features::{
            Direction,
            intensities::{Heights, LIBRARY_IONS, OUTPUTS},
        },
        layers::Backend,
        torch::{self, Torch, TorchTable},
    },
    train::data::{Batch, Groups, HeightTargets, RankerTargets, Sequences, Targets},
};

/// The exponent of the focal loss.
const FOCUS: f64 = 2.0;
/// Stands for a logit that is not there.
const ABSENT: f64 = -1e4;

pub fn loss(
    design: &Design,
    backend: &Torch,
    batch: &Batch,
    focal: bool,
    device: Device,
) -> Result<Tensor, TchError> {
    let (tables, indices) = tensors(design, &batch.input, device)?;
    let run = |network: Network| network.run(design, backend, &tables, &indices);
    let outputs = match &batch.targets {
        Targets::Intensities(targets) => {
            return Ok(intensities_loss(&run(Network::Intensities)[0], targets));
        }
        Targets::Prior => run(Network::Prior),
        Targets::Steps(sequences) if design.lstm => {
            unrolled(design, backend, &tables, &indices, sequences, device)
        }
        Targets::Steps(_) => run(Network::Steps),
        Targets::Ranker(targets) => {
            return Ok(ranker_loss(&run(Network::Ranker), &batch.groups, targets));
        }
    };
    let log_probabilities = right_log_probabilities(&torch::flatten(&outputs), &batch.groups);
    let weighted = if focal {
        (-log_probabilities.expm1()).pow_tensor_scalar(FOCUS) * log_probabilities
    } else {
        log_probabilities
    };
    Ok(-weighted.mean(Kind::Float))
}

fn tensors(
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

fn index(places: impl Iterator<Item = usize>, device: Device) -> Tensor {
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

/// The logits of both directions, with each LSTM run along its whole peptides so that the gradient
/// follows.
fn unrolled(
    design: &Design,
    b: &Torch,
    tables: &[TorchTable],
    indices: &[Tensor],
    sequences: &Sequences,
    device: Device,
) -> Vec<Tensor> {
    let logits = |(direction, peptides): (Direction, &Vec<Vec<u32>>)| {
        let own = pointnovo::own_tables(design, direction, tables);
        // A peptide that has ended repeats its last row, and nothing reads the result.
        let rows_at = |depth: usize| {
            index(peptides.iter().map(|rows| rows[depth.min(rows.len() - 1)] as usize), device)
        };
        let gates = pointnovo::token_gates(b, direction, &own[LAST_TOKEN]);
        let mut state = [HIDDEN, CELL].map(|table| b.gather(&b.dense(&own[table]), &rows_at(0)));
        let mut hidden = Vec::new();
        for depth in 0..peptides.iter().map(Vec::len).max().unwrap_or(0) {
            let rows = rows_at(depth);
            state = pointnovo::lstm_cell(
                b,
                direction,
                gates.each_ref().map(|gate| b.gather(gate, &rows)),
                state,
            );
            hidden.push(state[0].shallow_clone());
        }
        // A step's further rows follow its first, and share its state.
        let mut places = vec![None; gates[0].size()[0] as usize];
        for (peptide, rows) in peptides.iter().enumerate() {
            rows.iter().enumerate().for_each(|(depth, &row)| {
                places[row as usize] = Some(depth * peptides.len() + peptide)
            });
        }
        let places = places.into_iter().scan(0, |last, place| {
            *last = place.unwrap_or(*last);
            Some(*last)
        });
        pointnovo::logits(
            design,
            b,
            direction,
            tables,
            indices,
            Some(&b.gather(&Tensor::cat(&hidden, 0), &index(places, device))),
        )
    };
    Direction::BOTH.into_iter().zip(sequences).map(logits).collect()
}
