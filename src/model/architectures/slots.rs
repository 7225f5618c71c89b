//! The fixed vocabulary of the papers' networks, which give one logit for each of its slots.
//!
//! Choices that share a slot, such as A and acetylated A, are put in separate rows of the output,
//! and one softmax runs over all of them.

use super::batch::Places;
use crate::{
    chemistry::AminoAcid,
    model::features::{Direction, Evidence, Step, token::TokenTraits},
};

/// The amino acids, with oxidised M in the place of I, then phosphorylated S, T and Y.
pub const SLOTS: usize = AminoAcid::COUNT + 3;

/// One row of a step's output.
pub(super) struct SlotRow {
    /// Whether its choices have another variable modification, an acetyl, or another terminal one.
    pub kind: [bool; 3],
    /// The place among the step's choices of the one in each slot.
    pub slots: [Option<usize>; SLOTS],
}

fn slot(token: &TokenTraits) -> usize {
    "STY"
        .find(token.letter)
        .filter(|_| token.phospho)
        .map_or(token.identity, |place| AminoAcid::COUNT + place)
}

/// Lays a step's choices out after the rows that `network` has so far.
pub(super) fn rows(
    places: &mut Places,
    network: Direction,
    evidence: &Evidence,
    step: &Step,
) -> Vec<SlotRow> {
    let first_row = places.row_counts[network as usize];
    let mut rows: Vec<SlotRow> = Vec::new();
    for (at, choice) in step.choices.iter().enumerate() {
        let token = &evidence.tokens[usize::from(choice.token)];
        let kind = [token.other_variable, token.variable_acetyl, token.other_variable_terminus];
        let slot = slot(token);
        let free = rows.iter().position(|row| row.kind == kind && row.slots[slot].is_none());
        let row = free.unwrap_or_else(|| {
            rows.push(SlotRow { kind, slots: [None; SLOTS] });
            rows.len() - 1
        });
        rows[row].slots[slot] = Some(at);
        places.choices.push((network, ((first_row + row) * SLOTS + slot) as u32));
    }
    places.steps.push((network, first_row as u32));
    places.row_counts[network as usize] += rows.len();
    places.logits_per_row = SLOTS;
    rows
}

/// The mass of each slot's usual residue: C is carbamidomethylated.
pub(super) fn masses() -> [f32; SLOTS] {
    let usual = "GASPVTC[Carbamidomethyl]LNDQKEMHFRYWM[Oxidation]S[Phospho]T[Phospho]Y[Phospho]";
    let mut masses = [0.0; SLOTS];
    for token in usual.parse().iter().flat_map(TokenTraits::of_peptide) {
        masses[slot(&token)] = token.mass;
    }
    masses
}
