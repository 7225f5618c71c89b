//! Local changes to the best candidate, for the peptides that fell out of both beams.

use super::{Candidate, Plan, spectrum_search::SpectrumSearch};

/// Stretches are taken from this many of the next best candidates.
const RIVALS: usize = 4;
/// Two neighbours are swapped unless both directions give their order more than this.
const SURE_LOG_PROBABILITY: f32 = -0.35;
/// Two sites are one if their masses are this near, in the plan's units: 0.01 Da.
const SAME_SITE: u32 = 1000;

impl SpectrumSearch<'_> {
    /// Adds up to `count` variants of the best candidate. The pool must be scored and sorted.
    pub(super) fn propose_repairs(&mut self, count: usize) {
        let Some((best, rivals)) = self.candidates.split_first() else { return };
        let mut variants = swaps(self.plan, best);
        for rival in rivals.iter().filter(|rival| rival.lattice == best.lattice).take(RIVALS) {
            variants.extend(exchanges(self.plan, best, rival));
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
        if forward.min(backward) > SURE_LOG_PROBABILITY {
            return None;
        }
        let mut peptide = alphabet.decode(&best.tokens);
        peptide.swap_residues(at, at + 1);
        Some((-(forward + backward) / 2.0 - 2.0, alphabet.encode(&peptide)?))
    };
    (0..best.tokens.len().saturating_sub(1)).filter_map(swap).collect()
}

/// The best candidate with one stretch replaced by the rival's stretch of the same mass.
fn exchanges(plan: &Plan, best: &Candidate, rival: &Candidate) -> Vec<(f32, Vec<u16>)> {
    let sum = |candidate: &Candidate, range: std::ops::Range<usize>| {
        candidate.log_probabilities[range].as_flattened().iter().sum::<f32>() / 2.0
    };
    let units = |token: u16| plan.units[usize::from(token)];
    let (mut variants, mut start) = (Vec::new(), (0, 0));
    let (mut own, mut other, mut own_mass, mut other_mass) = (0, 0, 0, 0);
    while own < best.tokens.len() || other < rival.tokens.len() {
        if other == rival.tokens.len() || (own < best.tokens.len() && own_mass <= other_mass) {
            own_mass += units(best.tokens[own]);
            own += 1;
        } else {
            other_mass += units(rival.tokens[other]);
            other += 1;
        }
        let at_end = own == best.tokens.len() && other == rival.tokens.len();
        if at_end || own_mass.abs_diff(other_mass) < SAME_SITE {
            if best.tokens[start.0..own] != rival.tokens[start.1..other] {
                let tokens =
                    [&best.tokens[..start.0], &rival.tokens[start.1..other], &best.tokens[own..]]
                        .concat();
                variants.push((sum(rival, start.1..other) - sum(best, start.0..own), tokens));
            }
            start = (own, other);
        }
    }
    variants
}
