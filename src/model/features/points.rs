//! The input of the papers' networks, in sparse form: a row for each peak that is near an ion of any next residue.
//!
//! These networks have one slot for each residue of a fixed vocabulary. Choices that share a slot, such as A and
//! acetylated A, are put in separate rows of the output, and one softmax runs over all of them.

use super::{
    Evidence, Step,
    site::{AMMONIA, CARBON_MONOXIDE, PROTON, WATER},
    token::{self, TokenTraits},
};
use crate::{
    chemistry::AminoAcid,
    model::{Architecture, Design, Input},
    spectrum::Peaks,
};

/// The amino acids, then phosphorylated S, T and Y.
pub const SLOTS: usize = AminoAcid::COUNT + 3;
pub const LSTM_WIDTH: usize = 128;

// The forward network's tables and indices come first, then the backward network's.
pub const CLOSENESS: usize = 0;
pub const PEAK_TRAITS: usize = 1;
pub const LAST_TOKEN: usize = 2;
pub const HIDDEN: usize = 3;
pub const CELL: usize = 4;
pub const ROW_OF_PEAK: usize = 0;
pub const VIRTUAL_PEAK_OF_ROW: usize = 1;
pub const INDICES: usize = 2;

/// Closeness is exp(-5) = 0.007 at the tolerance: with 0.05 Da, the paper's exp(-100 |distance|).
const DECAY: f32 = 5.0;

pub fn ion_count(design: &Design) -> usize {
    if design.architecture == Architecture::DeepNovoV2 { 8 } else { 12 }
}

pub fn tables_per_direction(design: &Design) -> usize {
    if design.lstm { 5 } else { 2 }
}

pub fn table_widths(design: &Design) -> Vec<usize> {
    // A peak's traits: its intensity, then for the virtual peak the kind of its row and the slots that end the peptide.
    let widths = [SLOTS * ion_count(design), 4 + SLOTS, token::WIDTH, LSTM_WIDTH, LSTM_WIDTH];
    widths[..tables_per_direction(design)].repeat(2)
}

fn slot(token: &TokenTraits) -> usize {
    "STY".find(token.letter).filter(|_| token.phospho).map_or(token.identity, |place| AminoAcid::COUNT + place)
}

/// b, y and a: each plain, doubly charged, without water and without ammonia.
fn ions(prefix: f32, suffix: f32) -> impl Iterator<Item = f32> {
    let series = [prefix + PROTON, suffix + WATER + PROTON, prefix + PROTON - CARBON_MONOXIDE];
    series.into_iter().flat_map(|mz| [mz, (mz + PROTON) / 2.0, mz - WATER, mz - AMMONIA])
}

/// Calls `pick` with the place of each choice's logit, in order.
pub(super) fn add(design: &Design, evidence: &Evidence, step: &Step, input: &mut Input, mut pick: impl FnMut(u32)) {
    let tables = &mut input.tables[tables_per_direction(design) * step.direction as usize..];
    let indices = &mut input.indices[INDICES * step.direction as usize..];
    let first_row = indices[VIRTUAL_PEAK_OF_ROW].len();
    // Each row's kind, and the choice in each of its slots.
    let mut rows: Vec<([bool; 3], [Option<usize>; SLOTS])> = Vec::new();
    for (at, choice) in step.choices.iter().enumerate() {
        let token = &evidence.tokens[usize::from(choice.token)];
        let (kind, slot) = ([token.other_variable, token.variable_acetyl, token.other_variable_terminus], slot(token));
        let row = rows.iter().position(|row| row.0 == kind && row.1[slot].is_none()).unwrap_or_else(|| {
            rows.push((kind, [None; SLOTS]));
            rows.len() - 1
        });
        rows[row].1[slot] = Some(at);
        pick(((first_row + row) * SLOTS + slot) as u32);
    }

    let (peaks, ion_count) = (evidence.peaks, ion_count(design));
    let mut near: Vec<(usize, usize, f32)> = Vec::new();
    for (row, (kind, slots)) in (first_row as u32..).zip(rows) {
        near.clear();
        tables[PEAK_TRAITS].set_run(1, kind.map(f32::from));
        for (slot, choice) in slots.iter().enumerate().filter_map(|(slot, at)| Some((slot, step.choices[(*at)?]))) {
            if choice.closes {
                tables[PEAK_TRAITS].set(4 + slot, 1.0);
                continue;
            }
            let mass = step.mass + f64::from(evidence.tokens[usize::from(choice.token)].mass);
            let (prefix, suffix) = evidence.sides(step.direction, mass);
            for (ion, mz) in ions(prefix, suffix).take(ion_count).enumerate().filter(|ion| peaks.may_hold(ion.1)) {
                let cut = peaks.tolerance.at(mz);
                let closeness = |error: f32| (-DECAY * error.abs() / cut).exp();
                near.extend(
                    peaks.around(mz, cut).map(|found| (found.peak, slot * ion_count + ion, closeness(found.error))),
                );
            }
        }
        tables[CLOSENESS].end_row();
        indices[VIRTUAL_PEAK_OF_ROW].push(tables[PEAK_TRAITS].end_row());
        indices[ROW_OF_PEAK].push(row);
        near.sort_unstable_by_key(|&(peak, column, _)| (peak, column));
        for entries in near.chunk_by(|a, b| a.0 == b.0) {
            entries.iter().for_each(|&(_, column, closeness)| tables[CLOSENESS].set(column, closeness));
            tables[CLOSENESS].end_row();
            tables[PEAK_TRAITS].set(0, peaks.all()[entries[0].0].height);
            tables[PEAK_TRAITS].end_row();
            indices[ROW_OF_PEAK].push(row);
        }
        if design.lstm {
            step.recent[0].inspect(|&token| evidence.tokens[usize::from(token)].write(&mut tables[LAST_TOKEN], 0));
            tables[LAST_TOKEN].end_row();
            let (hidden, cell) =
                step.memory.split_at_checked(LSTM_WIDTH).unwrap_or((&evidence.embedding, &evidence.embedding));
            tables[HIDDEN].push_dense(hidden);
            tables[CELL].push_dense(cell);
        }
    }
}

/// The sum of the peaks' sinusoidal m/z embeddings, at 0.1 Da, each weighted by its share of the intensity.
pub(super) fn spectrum_embedding(peaks: &Peaks) -> Vec<f32> {
    let total: f32 = peaks.all().iter().map(|peak| peak.height.powi(2)).sum();
    let pair = |at: usize| {
        let frequency = 10_000f32.powf(-2.0 * at as f32 / LSTM_WIDTH as f32);
        peaks.all().iter().fold([0.0; 2], |sum, peak| {
            let (sine, cosine) = ((peak.mz * 10.0).round() * frequency).sin_cos();
            let weight = peak.height.powi(2) / total;
            [sum[0] + weight * sine, sum[1] + weight * cosine]
        })
    };
    (0..LSTM_WIDTH / 2).flat_map(pair).collect()
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::{
        chemistry::{Alphabet, Tolerance},
        model::features::{Choice, Direction, StepBatch},
        spectrum::{Precursor, Spectrum},
    };

    /// The paper's formula for one peak, in double precision and with no cut.
    fn dense_row(peak: f64, prefix: f64, peptide: f64, alphabet: &Alphabet) -> Vec<f64> {
        let mut row = vec![0.0; SLOTS * 12];
        for token in alphabet.inner() {
            let b = prefix + token.mass + 1.007_276;
            for (series, mz) in [b, peptide + 2.0 * 1.007_276 - b, b - 27.994_915].into_iter().enumerate() {
                for (form, ion) in
                    [mz, (mz + 1.007_276) / 2.0, mz - 18.010_565, mz - 17.026_549].into_iter().enumerate()
                {
                    row[token.residue.amino_acid.index() * 12 + series * 4 + form] =
                        (-100.0 * (peak - ion).abs()).exp();
                }
            }
        }
        row
    }

    #[test]
    fn sparse_features_equal_the_papers_dense_formula() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(2);
        let (design, alphabet) = (Design::new(Architecture::PointNovo), Alphabet::new(&[], &[]));
        let mz = (0..1000).map(|_| random.random_range(100.0..500.0)).collect();
        let peaks =
            Peaks::new(&Spectrum::new(351.2, vec![2], mz, vec![1.0; 1000]), 1000, design.fragment_tolerance, false);
        let precursor = Precursor::new(&peaks, 351.2, 2, 0, Tolerance::Ppm(20.0));
        let tokens: Vec<_> = alphabet.inner().iter().map(TokenTraits::of).collect();
        let choices: Vec<_> =
            (0..tokens.len() as u16).map(|token| Choice { token, closes: false, log_probability: 0.0 }).collect();
        let step =
            Step { direction: Direction::Forward, mass: 227.127, recent: [None; 2], choices: &choices, memory: &[] };
        let mut batch = StepBatch::new(&design);
        batch.add(&Evidence::new(&design, &peaks, precursor, &tokens, tokens.len()), [step].into_iter());

        let sparse = batch.input.tables[CLOSENESS].to_dense();
        let mut sparse_rows = sparse.chunks(SLOTS * 12).skip(1).peekable();
        let mut kept = 0;
        for peak in peaks.all() {
            let dense = dense_row(f64::from(peak.mz), 227.127, precursor.refined, &alphabet);
            let fits = |row: &&[f32]| row.iter().zip(&dense).all(|(&a, b)| (f64::from(a) - b).abs() < 0.007);
            let seen = dense.iter().any(|&value| value > 0.0067) && sparse_rows.next_if(fits).is_some();
            assert!(seen || dense.iter().all(|&value| value < 0.007), "the peak at {} is missing", peak.mz);
            kept += usize::from(seen);
        }
        assert!(kept > 20 && sparse_rows.next().is_none());
    }
}
