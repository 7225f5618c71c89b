//! Two logistic regressions, fitted on held-out spectra, that turn the ranker's outputs into probabilities.

use bytemuck::{Pod, Zeroable};

use super::{Array, Weights, input::values};

/// The terms of the regression for a spectrum's best peptide, or their coefficients.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct PeptideTerms {
    pub ranker_logit: f32,
    pub intercept: f32,
    /// The logs of the share of the ranker's softmax that agrees, and that does not.
    pub agreement: f32,
    pub disagreement: f32,
    /// 0 where the peaks surely are this precursor's, and negative otherwise.
    pub precursor_doubt: f32,
    pub length: f32,
}

/// The same for one residue of a peptide.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct ResidueTerms {
    pub ranker_logit: f32,
    pub intercept: f32,
    pub agreement: f32,
    pub disagreement: f32,
    pub best_peptide_logit: f32,
    pub precursor_doubt: f32,
}

/// The coefficients.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Calibration {
    pub peptide: PeptideTerms,
    pub residue: ResidueTerms,
}

const PEPTIDE: &str = "calibration.peptide";
const RESIDUE: &str = "calibration.residue";

impl Default for Calibration {
    fn default() -> Self {
        Self {
            peptide: PeptideTerms { ranker_logit: 1.0, ..Default::default() },
            residue: ResidueTerms { ranker_logit: 1.0, ..Default::default() },
        }
    }
}

impl Calibration {
    pub fn logit<Terms: Pod>(coefficients: &Terms, terms: &Terms) -> f32 {
        values(coefficients).iter().zip(values(terms)).map(|(a, b)| a * b).sum()
    }

    pub fn from_weights(weights: &Weights) -> Self {
        fn read<Terms: Pod>(values: &[f32], usual: Terms) -> Terms {
            bytemuck::try_from_bytes(bytemuck::cast_slice(values)).copied().unwrap_or(usual)
        }
        let usual = Self::default();
        Self {
            peptide: read(weights.values(PEPTIDE), usual.peptide),
            residue: read(weights.values(RESIDUE), usual.residue),
        }
    }

    pub fn to_weights(self) -> Weights {
        let mut weights = Weights::default();
        for (name, values) in [(PEPTIDE, values(&self.peptide)), (RESIDUE, values(&self.residue))] {
            weights
                .insert(name.into(), Array { shape: vec![values.len()], values: values.to_vec() });
        }
        weights
    }
}
