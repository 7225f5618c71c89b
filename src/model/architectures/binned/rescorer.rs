//! SMSNet's rescorer: whether a residue is right, from the step network's probabilities alone.

use bytemuck::{Pod, Zeroable};

use crate::model::{
    Table,
    input::width,
    layers::{Backend, Parameters},
};

pub const WIDTH: usize = width::<ResidueRow>();
const HIDDEN_WIDTH: usize = 64;
/// Lengths and counts are divided by this.
const USUAL_LENGTH: f32 = 15.0;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct ResidueRow {
    length: f32,
    /// How many of the peptide's residues are above 0.7, 0.8 and 0.9.
    likely_residues: [f32; 3],
    geometric_mean: f32,
    position: f32,
    /// From the residue before to the second after, with 0 beyond the ends.
    probabilities: [f32; 4],
}

/// Adds a row for each residue, given its forward and its backward log-probability.
pub fn add(log_probabilities: &[[f32; 2]], table: &mut Table) {
    let logs = log_probabilities.iter().map(|[forward, backward]| (forward + backward) / 2.0);
    let (all, length): (Vec<f32>, _) = (logs.clone().map(f32::exp).collect(), logs.len() as f32);
    let above = |cut: f32| all.iter().filter(|&&own| own > cut).count() as f32 / USUAL_LENGTH;
    let (likely_residues, geometric_mean) =
        ([0.7, 0.8, 0.9].map(above), (logs.sum::<f32>() / length).exp());
    for at in 0..all.len() {
        let near = |offset: isize| {
            *at.checked_add_signed(offset).and_then(|at| all.get(at)).unwrap_or(&0.0)
        };
        let row = ResidueRow {
            length: length / USUAL_LENGTH,
            likely_residues,
            geometric_mean,
            position: at as f32 / length,
            probabilities: [-1, 0, 1, 2].map(near),
        };
        table.set_full_run(0, row);
        table.end_row();
    }
}

pub(in crate::model) fn list(list: &mut Parameters) {
    list.linear("rescorer.first", WIDTH, HIDDEN_WIDTH, 1.4);
    list.linear("rescorer.second", HIDDEN_WIDTH, HIDDEN_WIDTH, 1.4);
    list.linear("rescorer.logit", HIDDEN_WIDTH, 1, 0.3);
}

pub(in crate::model) fn run<B: Backend>(b: &B, tables: &[B::Table]) -> B::Matrix {
    let x = b.relu(b.embed("rescorer.first", &tables[0]));
    b.linear("rescorer.logit", &b.relu(b.linear("rescorer.second", &x)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_residue_has_the_papers_ten_features() {
        let mut table = Table::new(WIDTH);
        add(&[0.75f32, 1.0, 0.25].map(|probability| [probability.ln(); 2]), &mut table);
        let fifteenths = [3.0, 2.0, 1.0, 1.0].map(|count| count / 15.0);
        let expected = [&fifteenths[..], &[0.5724, 1.0 / 3.0, 0.75, 1.0, 0.25, 0.0]].concat();
        let second = &table.to_dense()[WIDTH..2 * WIDTH];
        assert!(second.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-4), "{second:?}");
    }
}
