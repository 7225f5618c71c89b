//! The report's charts of the accepted answers.

use serde::Serialize;

use super::histogram::Histogram;
use crate::{analysis::Accepted, identify::CONFIDENT};

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Charts {
    /// How many answers they show.
    peptides: u64,
    confidence: Histogram,
    ppm_error: Histogram,
    length: Histogram,
}

impl Default for Charts {
    fn default() -> Self {
        Self {
            peptides: 0,
            confidence: Histogram::new(0.0, 0.05, (0, 19)),
            ppm_error: Histogram::new(-0.5, 1.0, (-20, 20)),
            length: Histogram::new(-0.5, 1.0, (4, 40)),
        }
    }
}

impl Charts {
    pub fn add(&mut self, accepted: &Accepted) {
        let is_confident = accepted.confidence >= CONFIDENT;
        self.peptides += 1;
        self.confidence.add(((accepted.confidence * 20.0) as i32).clamp(0, 19), is_confident);
        self.ppm_error.add(accepted.ppm_error.round() as i32, is_confident);
        self.length.add(accepted.peptidoform.residues.len() as i32, is_confident);
    }
}
