//! From the ranker's outputs for a pool to the probabilities that peptides and residues are right.

use super::{Candidate, DeNovoPeptide, ResidueScore, RunnerUp, spectrum_search::SpectrumSearch};
use crate::model::{Calibration, Covariates, Model, PeptideTerms, ResidueTerms};

/// Later candidates are seldom right, and seldom hold a right run of residues that these lack.
const RUNNERS_UP: usize = 4;

/// Two residues are the same if they start and end within this many daltons.
const SAME_RESIDUE: f64 = 0.1;

/// Below these log-odds that the peaks are the precursor's, the confidence falls.
const SURE_PRECURSOR_LOGIT: f32 = 3.0;

/// How the ranker's softmax divides its belief among a pool's best candidates.
pub struct Ranking<'i, 'a> {
    search: &'i SpectrumSearch<'a>,
    shares: Vec<f32>,
    /// Where each residue of each candidate with a share ends.
    ends: Vec<Vec<f64>>,
}

impl<'i, 'a> Ranking<'i, 'a> {
    /// The first `pool` candidates must be ranked, best first. Later candidates get no share.
    pub fn new(search: &'i SpectrumSearch<'a>, pool: usize) -> Self {
        let pool = &search.candidates[..pool];
        let weights: Vec<f32> =
            pool.iter().map(|candidate| (candidate.score - pool[0].score).exp()).collect();
        let total: f32 = weights.iter().sum();
        let shares = weights.iter().map(|weight| weight / total).collect();
        Self {
            search,
            shares,
            ends: pool.iter().map(|candidate| ends(search, candidate)).collect(),
        }
    }

    /// The terms of the regression for the best candidate.
    pub fn peptide_terms(&self) -> PeptideTerms {
        let best = &self.search.candidates[0];
        let same = |ends: &Vec<f64>| {
            ends.len() == self.ends[0].len()
                && ends.iter().zip(&self.ends[0]).all(|(a, b)| (a - b).abs() < SAME_RESIDUE)
        };
        let share: f32 = self
            .ends
            .iter()
            .zip(&self.shares)
            .filter(|(ends, _)| same(ends))
            .map(|(_, share)| share)
            .sum();
        let (logit, covariates) = (best.ranking.logit.clamp(-12.0, 12.0), self.covariates(best));
        PeptideTerms {
            ranker_logit: logit,
            covariates,
            slopes: covariates.times(logit.max(0.0) / 3.0),
            high_logit: (logit - 2.0).max(0.0),
            weakest_residue: best.residue_logits.iter().copied().fold(8.0, f32::min).max(-4.0),
            intercept: 1.0,
            agreement: share.ln(),
            disagreement: (1.01 - share).ln(),
            precursor_doubt: precursor_doubt(best),
            length: (best.tokens.len() as f32 / 12.0).ln(),
        }
    }

    /// The terms of the regression for each residue of a candidate.
    pub fn residue_terms(&self, candidate: &Candidate) -> Vec<ResidueTerms> {
        let (own, covariates) = (ends(self.search, candidate), self.covariates(candidate));
        let terms = |(span, &logit): (&[f64], &f32)| {
            let holds = |ends: &Vec<f64>| {
                let at = ends.partition_point(|&end| end < span[0] - SAME_RESIDUE);
                ends.get(at..at + 2).is_some_and(|other| {
                    other[0] < span[0] + SAME_RESIDUE && (other[1] - span[1]).abs() < SAME_RESIDUE
                })
            };
            let share: f32 = self
                .ends
                .iter()
                .zip(&self.shares)
                .filter(|(ends, _)| holds(ends))
                .map(|(_, share)| share)
                .sum();
            let logit = logit.clamp(-12.0, 12.0);
            ResidueTerms {
                ranker_logit: logit,
                covariates,
                slopes: covariates.times(logit.max(0.0) / 3.0),
                high_logit: (logit - 2.0).max(0.0),
                intercept: 1.0,
                agreement: (share + 1e-4).ln(),
                disagreement: (1.01 - share).ln(),
                best_peptide_logit: self.search.candidates[0].ranking.logit.clamp(-8.0, 8.0),
                precursor_doubt: precursor_doubt(candidate),
            }
        };
        own.windows(2).zip(&candidate.residue_logits).map(terms).collect()
    }

    fn covariates(&self, candidate: &Candidate) -> Covariates {
        let evidence = &self.search.lattices[candidate.lattice].evidence;
        let last = candidate.tokens.last().map(|&token| evidence.tokens[usize::from(token)].letter);
        // An Orbitrap's fragments scatter by under a tenth of the tolerance.
        let scatter = candidate.fit.scatter_ppm * 1e-3 / evidence.peaks.tolerance.at(1000.0);
        Covariates {
            mass_scatter: (10.0 * scatter - 0.7).clamp(0.0, 1.5),
            singly_charged: f32::from(evidence.precursor.charge == 1),
            not_tryptic: f32::from(!matches!(last, Some('K' | 'R'))),
            labelled: f32::from(evidence.labelled),
            explained_share: 3.0 * (candidate.fit.explained_share - 0.5),
            beam: (self.search.plan.options.beam.min(40) as f32 / 8.0).ln(),
        }
    }

    /// The next best of the pool.
    pub fn runners_up(&self, calibration: &Calibration) -> Vec<RunnerUp> {
        let Some(&best_share) = self.shares.first() else { return Vec::new() };
        let best_confidence =
            sigmoid(Calibration::logit(&calibration.peptide, &self.peptide_terms()));
        let runner_up = |(candidate, share): (&Candidate, &f32)| RunnerUp {
            peptidoform: self.search.plan.alphabet.decode(&candidate.tokens),
            confidence: (best_confidence * share / best_share).min(1.0 - best_confidence),
        };
        self.search
            .candidates
            .iter()
            .zip(&self.shares)
            .skip(1)
            .take(RUNNERS_UP)
            .map(runner_up)
            .collect()
    }

    /// Every candidate up to `count`, in order. Their confidences never rise, and add up to at most
    /// 1.
    pub fn peptides(&self, model: &Model, count: usize) -> Vec<DeNovoPeptide> {
        let calibration = &model.calibration;
        let Some(best) = self.search.candidates.first() else { return Vec::new() };
        let best_confidence =
            sigmoid(Calibration::logit(&calibration.peptide, &self.peptide_terms()));
        let (mut score, mut ceiling, mut unspent) = (best.score, 1.0f32, 1.0f32);
        let peptide = |candidate: &Candidate| {
            score = score.min(candidate.score);
            let confidence = (best_confidence * (score - best.score).exp()).min(ceiling);
            unspent = (unspent - confidence).max(0.0);
            ceiling = confidence.min(unspent);
            let masses = self.search.residue_masses(candidate).zip(&candidate.log_probabilities);
            let logits = model
                .residue_logits(&candidate.log_probabilities, || self.residue_terms(candidate));
            let residues =
                masses.zip(logits).map(|((mass, [forward, backward]), logit)| ResidueScore {
                    mass,
                    log_probability: (forward + backward) / 2.0,
                    confidence: sigmoid(logit).max(confidence),
                });
            let precursor = &self.search.lattices[candidate.lattice].evidence.precursor;
            DeNovoPeptide {
                peptidoform: self.search.plan.alphabet.decode(&candidate.tokens),
                residues: residues.collect(),
                score,
                confidence,
                charge: precursor.charge,
                ppm_error: precursor.ppm_error(self.search.peptide_mass(candidate)) as f32,
                isotope_error: precursor.isotope_error,
            }
        };
        self.search.candidates.iter().take(count).map(peptide).collect()
    }
}

/// 0, then the mass up to the end of each residue.
fn ends(search: &SpectrumSearch, candidate: &Candidate) -> Vec<f64> {
    let sums = search.residue_masses(candidate).scan(0.0, |sum, mass| {
        *sum += mass;
        Some(*sum)
    });
    std::iter::once(0.0).chain(sums).collect()
}

/// 0 where the peaks surely are this precursor's, and negative otherwise.
fn precursor_doubt(candidate: &Candidate) -> f32 {
    sigmoid(candidate.ranking.precursor_logit.max(-9.0) - SURE_PRECURSOR_LOGIT).ln()
}

fn sigmoid(logit: f32) -> f32 {
    1.0 / (1.0 + (-logit).exp())
}
