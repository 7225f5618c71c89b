//! From the ranker's outputs for a pool to the probabilities that peptides and residues are right.

use super::{
    Peptide, ResidueScore,
    inquiry::{Candidate, Inquiry},
};
use crate::model::{Calibration, Terms};

/// Two residues are the same if they start and end within this many daltons.
const SAME_RESIDUE: f64 = 0.1;

/// The log-odds of belonging below which doubt sets in.
const SCEPTICISM: f32 = 3.0;

/// How the ranker's softmax divides its belief among a pool's best candidates.
pub struct Verdicts<'i, 'a> {
    inquiry: &'i Inquiry<'a>,
    shares: Vec<f32>,
    /// Where each residue of each candidate with a share ends.
    ends: Vec<Vec<f64>>,
}

impl<'i, 'a> Verdicts<'i, 'a> {
    /// The first `pool` candidates must be ranked, best first. Any others have no say.
    pub fn new(inquiry: &'i Inquiry<'a>, pool: usize) -> Self {
        let pool = &inquiry.candidates[..pool];
        let weights: Vec<f32> = pool.iter().map(|candidate| (candidate.score - pool[0].score).exp()).collect();
        let total: f32 = weights.iter().sum();
        let shares = weights.iter().map(|weight| weight / total).collect();
        Self { inquiry, shares, ends: pool.iter().map(|candidate| ends(inquiry, candidate)).collect() }
    }

    /// Which of the peptide's terms is the doubt that the peaks are this precursor's.
    pub const DOUBT_TERM: usize = 4;

    /// The terms of the regression for the best candidate.
    pub fn peptide_terms(&self) -> Terms {
        let best = &self.inquiry.candidates[0];
        let same = |ends: &Vec<f64>| {
            ends.len() == self.ends[0].len()
                && ends.iter().zip(&self.ends[0]).all(|(a, b)| (a - b).abs() < SAME_RESIDUE)
        };
        let share: f32 =
            self.ends.iter().zip(&self.shares).filter(|(ends, _)| same(ends)).map(|(_, share)| share).sum();
        let length = (best.tokens.len() as f32 / 12.0).ln();
        [best.verdict.clamp(-12.0, 12.0), 1.0, share.ln(), (1.01 - share).ln(), doubt(best), length]
    }

    /// The terms of the regression for each residue of a candidate.
    pub fn residue_terms(&self, candidate: &Candidate) -> Vec<Terms> {
        let own = ends(self.inquiry, candidate);
        let terms = |(span, &verdict): (&[f64], &f32)| {
            let holds = |ends: &Vec<f64>| {
                let at = ends.partition_point(|&end| end < span[0] - SAME_RESIDUE);
                ends.get(at..at + 2)
                    .is_some_and(|other| other[0] < span[0] + SAME_RESIDUE && (other[1] - span[1]).abs() < SAME_RESIDUE)
            };
            let share: f32 =
                self.ends.iter().zip(&self.shares).filter(|(ends, _)| holds(ends)).map(|(_, share)| share).sum();
            let whole = self.inquiry.candidates[0].verdict.clamp(-8.0, 8.0);
            [verdict.clamp(-12.0, 12.0), 1.0, (share + 1e-4).ln(), (1.01 - share).ln(), whole, doubt(candidate)]
        };
        own.windows(2).zip(&candidate.residue_verdicts).map(terms).collect()
    }

    /// Every candidate up to `count`, in order. Their confidences never rise, and add up to at most 1.
    pub fn peptides(&self, calibration: &Calibration, count: usize) -> Vec<Peptide> {
        let Some(best) = self.inquiry.candidates.first() else { return Vec::new() };
        let best_confidence = sigmoid(Calibration::logit(&calibration.peptide, &self.peptide_terms()));
        let (mut score, mut ceiling, mut unspent) = (best.score, 1.0f32, 1.0f32);
        let peptide = |candidate: &Candidate| {
            score = score.min(candidate.score);
            let confidence = (best_confidence * (score - best.score).exp()).min(ceiling);
            unspent = (unspent - confidence).max(0.0);
            ceiling = confidence.min(unspent);
            let masses = self.inquiry.residue_masses(candidate).zip(&candidate.log_probabilities);
            let residues =
                masses.zip(self.residue_terms(candidate)).map(|((mass, [forward, backward]), terms)| ResidueScore {
                    mass,
                    log_probability: (forward + backward) / 2.0,
                    confidence: sigmoid(Calibration::logit(&calibration.residue, &terms)).max(confidence),
                });
            let precursor = &self.inquiry.lattices[candidate.lattice].evidence.precursor;
            Peptide {
                peptidoform: self.inquiry.plan.alphabet.decode(&candidate.tokens),
                residues: residues.collect(),
                score,
                confidence,
                charge: precursor.charge,
                ppm_error: precursor.ppm_error(self.inquiry.peptide_mass(candidate)) as f32,
                isotope_error: precursor.isotope_error,
                ..Peptide::default()
            }
        };
        self.inquiry.candidates.iter().take(count).map(peptide).collect()
    }
}

/// 0, then the mass up to the end of each residue.
fn ends(inquiry: &Inquiry, candidate: &Candidate) -> Vec<f64> {
    let sums = inquiry.residue_masses(candidate).scan(0.0, |sum, mass| {
        *sum += mass;
        Some(*sum)
    });
    std::iter::once(0.0).chain(sums).collect()
}

/// 0 where the peaks surely are this precursor's, and negative otherwise.
fn doubt(candidate: &Candidate) -> f32 {
    sigmoid(candidate.belonging.max(-9.0) - SCEPTICISM).ln()
}

fn sigmoid(logit: f32) -> f32 {
    1.0 / (1.0 + (-logit).exp())
}
