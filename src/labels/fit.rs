//! Whether a label can belong to a spectrum.

use std::ops::RangeInclusive;

use super::account::{Dropped, Rejection};
use crate::{
    chemistry::{
        Peptidoform, Rule, Site, Tolerance,
        mass::{self, ISOTOPE_STEP, PHOSPHORIC_ACID},
    },
    spectrum::{Defect, Spectrum},
};

/// As Comet, MS-GF+ and Sage are commonly set.
const ISOTOPE_ERRORS: RangeInclusive<i8> = -1..=3;
/// Weaker peaks would let a wrong label match by chance.
const PEAKS_CONSIDERED: usize = 100;
const MIN_FRAGMENT_COVERAGE: f64 = 0.33;

/// How closely a label must fit its spectrum.
#[derive(Clone, Copy, Debug)]
pub struct Checks {
    /// After allowing for an isotope error of -1 to 3.
    pub precursor: Tolerance,
    pub fragment: Tolerance,
}

pub struct Fit {
    pub spectrum: Spectrum,
    pub peptide: Peptidoform,
}

pub struct Judge {
    pub checks: Checks,
    pub implied: Vec<Rule>,
    pub precursors_as_measured: bool,
}

impl Judge {
    /// Completes the label, and leaves the spectrum with the one charge at which it fits.
    pub fn fit(&self, label: &Peptidoform, mut spectrum: Spectrum) -> Result<Fit, Rejection> {
        let Checks { precursor, fragment } = self.checks;
        let (mz, charges) = (spectrum.precursor_mz, spectrum.check().map_err(bad_spectrum)?);
        let Some((peptide, charge)) = fit_precursor(label, mz, &charges, precursor, &self.implied)
        else {
            let excesses = charges.iter().map(|&z| mass::neutral_mass(mz, z) - label.mass());
            let excess = excesses.min_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or_default();
            let detail = format!("the precursor is {excess:+.3} Da from {label}");
            return Err((Dropped::PrecursorMisfit, detail));
        };
        if fragment_coverage(&peptide, charge, &spectrum, fragment) < MIN_FRAGMENT_COVERAGE {
            return Err((Dropped::FragmentMisfit, format!("{peptide} at {fragment}")));
        }
        let excess = mass::neutral_mass(mz, charge) - peptide.mass();
        let is_isotope_below =
            excess < -ISOTOPE_STEP / 2.0 && -excess > precursor.at(peptide.mass());
        if is_isotope_below && !self.precursors_as_measured {
            spectrum.precursor_mz += ISOTOPE_STEP / f64::from(charge);
        }
        spectrum.charges = vec![charge.into()];
        spectrum.label = Some(peptide.to_string());
        Ok(Fit { spectrum, peptide })
    }
}

pub fn bad_spectrum((Defect::Invalid(cause) | Defect::Unsupported(cause)): Defect) -> Rejection {
    (Dropped::BadSpectrum, cause)
}

/// The label and charge that explain the precursor. Many engines leave fixed modifications out of
/// their labels, so a label that does not fit as written is tried again with the `implied` ones.
pub fn fit_precursor(
    label: &Peptidoform,
    precursor_mz: f64,
    charges: &[u8],
    tolerance: Tolerance,
    implied: &[Rule],
) -> Option<(Peptidoform, u8)> {
    [label.clone(), with_implied(label, implied)].into_iter().find_map(|peptide| {
        let calculated = peptide.mass();
        let fits = |&charge: &u8| {
            let excess = mass::neutral_mass(precursor_mz, charge) - calculated;
            ISOTOPE_ERRORS
                .into_iter()
                .any(|n| (excess - f64::from(n) * ISOTOPE_STEP).abs() <= tolerance.at(calculated))
        };
        Some((peptide, charges.iter().copied().find(fits)?))
    })
}

fn with_implied(label: &Peptidoform, rules: &[Rule]) -> Peptidoform {
    let at =
        |site: Site| rules.iter().rfind(|rule| rule.site == site).map(|rule| rule.modification);
    let mut peptide = label.clone();
    let first = peptide.residues.first().map(|residue| residue.amino_acid.reported());
    peptide.n_terminal =
        peptide.n_terminal.or(at(Site::NTerminus(first))).or(at(Site::NTerminus(None)));
    for residue in &mut peptide.residues {
        *residue = residue.with_side_chain(
            residue.side_chain().or(at(Site::Residue(residue.amino_acid.reported()))),
        );
    }
    let last = peptide.residues.last().map(|residue| residue.amino_acid.reported());
    if let Some(modification) =
        peptide.c_terminal().or(at(Site::CTerminus(last))).or(at(Site::CTerminus(None)))
    {
        peptide.set_c_terminal(modification);
    }
    peptide
}

/// The share of the peptide's bonds that have a b or y ion among the strongest peaks.
fn fragment_coverage(
    peptide: &Peptidoform,
    charge: u8,
    spectrum: &Spectrum,
    tolerance: Tolerance,
) -> f64 {
    let mut peaks: Vec<(f64, f32)> =
        spectrum.mz.iter().copied().zip(spectrum.intensity.iter().copied()).collect();
    peaks.sort_by(|a, b| b.1.total_cmp(&a.1));
    peaks.truncate(PEAKS_CONSIDERED);
    peaks.sort_by(|a, b| a.0.total_cmp(&b.0));
    let has_peak = |mz: f64| {
        let first = peaks.partition_point(|peak| peak.0 < mz - tolerance.at(mz));
        peaks.get(first).is_some_and(|peak| peak.0 <= mz + tolerance.at(mz))
    };
    let is_phosphorylated =
        peptide.residues.iter().any(|r| r.modification.is_some_and(|m| m.is_phospho()));
    let losses: &[f64] = if is_phosphorylated { &[0.0, PHOSPHORIC_ACID] } else { &[0.0] };
    let is_seen = |neutral: f64| {
        losses.iter().any(|loss| {
            (1..=charge.clamp(2, 3) - 1).any(|charge| has_peak(mass::mz(neutral - loss, charge)))
        })
    };
    let (total, bonds) = (peptide.mass(), peptide.residues.len().saturating_sub(1));
    let (mut prefix, mut covered) = (0.0, 0);
    for residue_mass in peptide.residue_masses().take(bonds) {
        prefix += residue_mass;
        covered += u32::from(is_seen(prefix) || is_seen(total - prefix));
    }
    f64::from(covered) / bonds.max(1) as f64
}
