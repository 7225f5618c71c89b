//! A near copy is a protein's peptide with the mass of a given peptide, and most of its residues.
//!
//! A spectrum that lacks one or two fragments cannot tell the two apart, so the near copy is the
//! usual truth behind a peptide that looks new.

use super::explainer::{Explainer, Explanation};
use crate::{
    chemistry::Peptidoform,
    protein::{Change, ProteinSet, SimilarStretch, Stretch, min_shared},
};

/// The chance that two residues of real proteins are the same.
const SAME_LETTER: f32 = 0.06;
/// The rough chance that the pieces in which two peptides differ weigh the same: as they are, and
/// if any unsearched modification may be added.
const SAME_MASS: f32 = 0.02;
const SAME_MASS_IF_MODIFIED: f32 = 0.2;
/// Masses closer than this are one place in a peptide, whatever the instrument.
const SAME_PLACE: f64 = 0.05;

pub struct NearCopy {
    pub stretch: Stretch,
    /// Never a substitution.
    pub change: Change,
    /// How many near copies as close as this one a database of this size holds by chance.
    pub expected: f32,
}

impl Explainer<'_> {
    pub fn similar_stretches(&self, peptide: &Peptidoform, set: ProteinSet) -> Vec<SimilarStretch> {
        let (tolerance, unsearched) = (self.tolerance_at(peptide), &self.spectrum.plan.unsearched);
        let find = || self.lookup.similar_stretches(peptide, tolerance, unsearched, set);
        self.lookup.meter.with_reserve(find)
    }

    /// The closest near copy among the `similar` stretches and the explanations. A similar stretch
    /// differs from the peptide in one piece, and an explanation may differ in several.
    pub fn near_copy<'e>(
        &self,
        peptide: &Peptidoform,
        similar: &[SimilarStretch],
        explanations: impl Iterator<Item = &'e Explanation>,
    ) -> Option<NearCopy> {
        let similar = similar.iter().filter_map(|SimilarStretch { stretch, shared }| {
            Some((stretch, self.change_to_mass(stretch, peptide)?, *shared))
        });
        let explained = explanations
            .filter(|each| each.is_match())
            .map(|each| (&each.stretch, each.change, shared_residues(peptide, &each.peptidoform)))
            .filter(|each| each.2 >= min_shared(peptide.residues.len()));
        let copy = |(stretch, change, shared): (&Stretch, Change, usize)| {
            let same_mass = if change == Change::None { SAME_MASS } else { SAME_MASS_IF_MODIFIED };
            let places = self.lookup.residue_count() as f32 * (shared + 1) as f32;
            let expected = places * SAME_LETTER.powi(shared as i32) * same_mass;
            NearCopy { stretch: stretch.clone(), change, expected }
        };
        similar.chain(explained).map(copy).min_by(|a, b| a.expected.total_cmp(&b.expected))
    }

    /// What a stretch needs to weigh as much as the peptide: nothing, or an unsearched modification.
    fn change_to_mass(&self, stretch: &Stretch, peptide: &Peptidoform) -> Option<Change> {
        let (mass, tolerance) = (peptide.mass(), self.tolerance_at(peptide));
        if !self.lookup.exact_forms(stretch, mass, tolerance).is_empty() {
            return Some(Change::None);
        }
        let unsearched = &self.spectrum.plan.unsearched;
        self.lookup.base_forms(stretch).iter().find_map(|base| {
            let mut found = None;
            self.lookup.changed_forms(base, mass, tolerance, unsearched, &mut |_, change| {
                found = found.or(matches!(change, Change::Modification(..)).then_some(change));
            });
            found
        })
    }

    pub fn tolerance_at(&self, peptide: &Peptidoform) -> f64 {
        self.spectrum.plan.options.precursor_tolerance.at(peptide.mass())
    }
}

/// Counts the residues that have the same mass, and the same mass before them, in both peptides.
fn shared_residues(one: &Peptidoform, other: &Peptidoform) -> usize {
    let others = other.residue_spans();
    let is_same = |a: &(f64, f64), b: &(f64, f64)| {
        (a.0 - b.0).abs() < SAME_PLACE && (a.1 - b.1).abs() < SAME_PLACE
    };
    one.residue_spans().iter().filter(|own| others.iter().any(|other| is_same(own, other))).count()
}
