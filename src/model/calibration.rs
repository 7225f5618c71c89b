//! Two logistic regressions, fitted on held-out spectra, that turn the ranker's outputs into
//! probabilities.

use bytemuck::{Pod, Zeroable};

use super::{
    Array, Design, Weights,
    input::{column_of, values},
};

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
    /// From here on, format 2 only.
    pub covariates: Covariates,
    /// Each of those times the ranker's logit, where that is positive.
    pub slopes: Covariates,
    /// The part of the ranker's logit above 2, as the surest peptides decide an error rate.
    pub high_logit: f32,
    pub weakest_residue: f32,
}

/// What makes a spectrum, or its search, unlike most that the networks learned from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Covariates {
    pub mass_scatter: f32,
    pub singly_charged: f32,
    pub not_tryptic: f32,
    pub labelled: f32,
    pub explained_share: f32,
    pub beam: f32,
}

impl Covariates {
    pub fn times(self, factor: f32) -> Self {
        let mut scaled = [self];
        bytemuck::cast_slice_mut::<_, f32>(&mut scaled)
            .iter_mut()
            .for_each(|value| *value *= factor);
        scaled[0]
    }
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
    /// From here on, format 2 only.
    pub covariates: Covariates,
    pub slopes: Covariates,
    pub high_logit: f32,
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
            let mut terms = [usual];
            bytemuck::cast_slice_mut(&mut terms)
                .iter_mut()
                .zip(values)
                .for_each(|(term, value): (&mut f32, _)| *term = *value);
            terms[0]
        }
        let usual = Self::default();
        Self {
            peptide: read(weights.values(PEPTIDE), usual.peptide),
            residue: read(weights.values(RESIDUE), usual.residue),
        }
    }

    pub fn to_weights(self, design: &Design) -> Weights {
        let mut weights = Weights::default();
        for (name, values) in [(PEPTIDE, values(&self.peptide)), (RESIDUE, values(&self.residue))] {
            let values = values[..Self::term_count(design).min(values.len())].to_vec();
            weights.insert(name.into(), Array { shape: vec![values.len()], values });
        }
        weights
    }

    /// The most terms that either regression has under this design.
    pub fn term_count(design: &Design) -> usize {
        if design.is_format_1() { column_of!(PeptideTerms, covariates) } else { usize::MAX }
    }
}
