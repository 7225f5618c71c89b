//! The split between peptides that are trained on and peptides that are held out.

use sha2::{Digest, Sha256};

use crate::chemistry::Peptidoform;

const HELD_OUT_PERCENT: u64 = 8;

/// Whether no model may learn from this peptide. Modifications are ignored, and I counts as L.
///
/// This must never change: a fine-tuned model is judged on peptides that its parent never saw.
pub fn is_held_out(peptide: &Peptidoform) -> bool {
    let digest = Sha256::digest(peptide.sequence().replace('I', "L"));
    digest.iter().take(8).fold(0, |number, &byte| number << 8 | u64::from(byte)) % 100
        < HELD_OUT_PERCENT
}
