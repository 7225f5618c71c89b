//! Which of a spectrum's precursors gets its row.

use crate::identify::{Outcome, Peptide};

/// By confidence, as scores only rank the candidates of one search. The earlier wins a tie.
pub(super) fn beats(later: &Outcome, earlier: &Outcome) -> bool {
    let misfit = |peptide: &Peptide| (peptide.isotope_error, peptide.ppm_error.abs());
    match (later.peptides.first(), earlier.peptides.first()) {
        // One ion was listed twice, as by its isolation target and its monoisotopic peak.
        (Some(later), Some(earlier))
            if later.peptidoform == earlier.peptidoform && later.charge == earlier.charge =>
        {
            misfit(later) < misfit(earlier)
        }
        (Some(later), Some(earlier)) => later.confidence > earlier.confidence,
        (later, _) => later.is_some(),
    }
}
