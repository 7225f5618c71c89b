//! An explanation's prior, as log-odds against a peptide that the enzyme leaves and that the protein
//! holds as it is.

use std::ops::RangeInclusive;

use crate::{
    chemistry::{Enzyme, Peptidoform},
    protein::{Change, Lookup, Stretch},
    search::Options,
};

/// There are some fifty times as many peptides with an end that the enzyme does not leave.
const UNSPECIFIC: f32 = -4.5;
/// With no enzyme stated, most samples are tryptic. But an HLA sample consists of other peptides,
/// and one of the usual lengths is too short to make up for a low prior.
const NOT_TRYPTIC: f32 = -2.5;
const NOT_TRYPTIC_OF_HLA_LENGTH: f32 = -0.5;
const HLA_LENGTHS: RangeInclusive<usize> = 8..=12;

/// A peptide has a few hundred substitutions, and one peptide in thirty has any.
const SUBSTITUTION: f32 = -8.0;
/// D to E and F to Y take one base and change little in a protein, so they are several times as
/// common. That puts them just above the methylation and the oxidation that weigh the same.
const CONSERVATIVE_SUBSTITUTION: f32 = -6.0;
pub const FREQUENT_MODIFICATION: f32 = -4.5;
const OCCASIONAL_MODIFICATION: f32 = -6.5;

/// The enzyme whose ends are favoured, if any is.
pub fn favoured_enzyme(options: &Options) -> Option<Enzyme> {
    options.enzyme.or((!options.enzyme_is_stated).then_some(Enzyme::TRYPSIN))
}

pub fn of_ends(options: &Options, lookup: &Lookup, stretch: &Stretch) -> f32 {
    if favoured_enzyme(options).is_none_or(|enzyme| lookup.is_specific(stretch, enzyme)) {
        0.0
    } else if options.enzyme.is_some() {
        UNSPECIFIC
    } else if HLA_LENGTHS.contains(&stretch.length()) {
        NOT_TRYPTIC_OF_HLA_LENGTH
    } else {
        NOT_TRYPTIC
    }
}

/// `before` and `after` are the peptide without the change and with it.
pub fn of_change(change: Change, before: &Peptidoform, after: &Peptidoform) -> f32 {
    match change {
        Change::None => 0.0,
        Change::Substitution(at) => {
            match [before, after].map(|form| form.residues[at].amino_acid.letter()) {
                ['D', 'E'] | ['F', 'Y'] => CONSERVATIVE_SUBSTITUTION,
                _ => SUBSTITUTION,
            }
        }
        Change::Modification(_, known) if known.frequent => FREQUENT_MODIFICATION,
        Change::Modification(..) => OCCASIONAL_MODIFICATION,
    }
}
