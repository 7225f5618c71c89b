//! Two logistic regressions, fitted on held-out spectra, that turn the ranker's outputs into probabilities.

use super::{Array, Weights};

pub const CALIBRATION_TERMS: usize = 6;
pub type Terms = [f32; CALIBRATION_TERMS];
const NAMES: [&str; 2] = ["calibration.peptide", "calibration.residue"];

/// The coefficients. Each regression's first term is the ranker's own logit, and its second is 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Calibration {
    pub peptide: Terms,
    pub residue: Terms,
}

impl Default for Calibration {
    fn default() -> Self {
        let unchanged = std::array::from_fn(|term| f32::from(term == 0));
        Self { peptide: unchanged, residue: unchanged }
    }
}

impl Calibration {
    pub fn logit(coefficients: &Terms, terms: &Terms) -> f32 {
        coefficients.iter().zip(terms).map(|(coefficient, term)| coefficient * term).sum()
    }

    pub fn from_weights(weights: &Weights) -> Self {
        let [peptide, residue] = NAMES.map(|name| weights.values(name).try_into().unwrap_or(Self::default().peptide));
        Self { peptide, residue }
    }

    pub fn to_weights(self) -> Weights {
        let mut weights = Weights::default();
        for (name, terms) in NAMES.into_iter().zip([self.peptide, self.residue]) {
            weights.insert(name.into(), Array { shape: vec![CALIBRATION_TERMS], values: terms.to_vec() });
        }
        weights
    }
}
