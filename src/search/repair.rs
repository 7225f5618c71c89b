//! Local changes to the best candidate, for the peptides that fell out of both beams.

use super::{
    Plan,
    spectrum_search::{Candidate, SpectrumSearch},
};

/// How many rivals lend their stretches.
const DONORS: usize = 4;
/// A residue is doubtful below this log-probability in either direction.
const DOUBT: f32 = -0.35;
/// Two sites are one if their masses are this near, in the plan's units: 0.01 Da.
const SAME_SITE: u32 = 1000;

impl SpectrumSearch<'_> {
    /// Adds up to `count` variants of the best candidate. The pool must be scored and sorted.
    pub(super) fn propose_repairs(&mut self, count: usize) {
        let Some((best, rivals)) = self.candidates.split_first() else { return };
        let mut variants = swaps(self.plan, best);
        for donor in rivals.iter().filter(|rival| rival.lattice == best.lattice).take(DONORS) {
            variants.extend(transplants(self.plan, best, donor));
        }
        let found = variants
            .into_iter()
            .map(|(gain, tokens)| Candidate::new(best.lattice, tokens, gain))
            .collect();
        self.pool(found, count, f32::INFINITY);
    }
}

/// Doubtful neighbours in the other order, each with a guess at its gain in score.
fn swaps(plan: &Plan, best: &Candidate) -> Vec<(f32, Vec<u16>)> {
    let alphabet = &plan.alphabet;
    let swap = |at: usize| {
        // Each direction settles the order of a pair at the first of the two that it meets.
        let (forward, backward) =
            (best.log_probabilities[at][0], best.log_probabilities[at + 1][1]);
        if forward.min(backward) > DOUBT {
            return None;
        }
        let mut peptide = alphabet.decode(&best.tokens);
        peptide.swap_residues(at, at + 1);
        Some((-(forward + backward) / 2.0 - 2.0, alphabet.encode(&peptide)?))
    };
    (0..best.tokens.len().saturating_sub(1)).filter_map(swap).collect()
}

/// The best candidate with one stretch replaced by the donor's stretch of the same mass.
fn transplants(plan: &Plan, best: &Candidate, donor: &Candidate) -> Vec<(f32, Vec<u16>)> {
    let sum = |candidate: &Candidate, range: std::ops::Range<usize>| {
        candidate.log_probabilities[range].as_flattened().iter().sum::<f32>() / 2.0
    };
    let units = |token: u16| plan.units[usize::from(token)];
    let (mut variants, mut start) = (Vec::new(), (0, 0));
    let (mut own, mut other, mut own_mass, mut other_mass) = (0, 0, 0, 0);
    while own < best.tokens.len() || other < donor.tokens.len() {
        if other == donor.tokens.len() || (own < best.tokens.len() && own_mass <= other_mass) {
            own_mass += units(best.tokens[own]);
            own += 1;
        } else {
            other_mass += units(donor.tokens[other]);
            other += 1;
        }
        let at_end = own == best.tokens.len() && other == donor.tokens.len();
        if at_end || own_mass.abs_diff(other_mass) < SAME_SITE {
            if best.tokens[start.0..own] != donor.tokens[start.1..other] {
                let tokens =
                    [&best.tokens[..start.0], &donor.tokens[start.1..other], &best.tokens[own..]]
                        .concat();
                variants.push((sum(donor, start.1..other) - sum(best, start.0..own), tokens));
            }
            start = (own, other);
        }
    }
    variants
}
