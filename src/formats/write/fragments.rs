//! The fragment ions that are looked for in a spectrum.

use std::fmt;

use crate::chemistry::{Peptidoform, Residue, mass};

/// Longer internal ions are rare, and so many that they would mostly match by chance.
const MAX_INTERNAL_LENGTH: usize = 6;
const PHOSPHORYLATION: f64 = mass::PHOSPHORIC_ACID - mass::WATER;
const OXIDATION: f64 = 15.994_915;

struct NeutralLoss {
    formula: &'static str,
    mass: f64,
    /// A fragment shows the loss only if it holds such a residue.
    comes_from: fn(Residue) -> bool,
}

const NEUTRAL_LOSSES: [NeutralLoss; 4] = [
    NeutralLoss {
        formula: "H3PO4",
        mass: mass::PHOSPHORIC_ACID,
        comes_from: |residue| is_one_of(residue, "ST") && carries(residue, PHOSPHORYLATION),
    },
    NeutralLoss {
        formula: "CH4OS",
        mass: 63.998_286,
        comes_from: |residue| is_one_of(residue, "M") && carries(residue, OXIDATION),
    },
    NeutralLoss {
        formula: "H2O",
        mass: mass::WATER,
        comes_from: |residue| is_one_of(residue, "STDE"),
    },
    NeutralLoss {
        formula: "NH3",
        mass: mass::AMMONIA,
        comes_from: |residue| is_one_of(residue, "RKNQ"),
    },
];

fn is_one_of(residue: Residue, letters: &str) -> bool {
    letters.contains(residue.amino_acid.letter())
}

/// By mass, as a modification that was not searched for has no name.
fn carries(residue: Residue, shift: f64) -> bool {
    residue.side_chain().is_some_and(|modification| (modification.mass() - shift).abs() < 0.005)
}

/// It prints as the page reads it: `b3`, `a2`, `y4-H2O`, `iF` for an immonium ion and `mPT` for an
/// internal one. A star follows a modified residue.
#[derive(Clone, Copy)]
pub(super) enum Name<'a> {
    Terminal { series: char, length: usize, loss: Option<&'static str> },
    Immonium(Residue),
    Internal(&'a [Residue]),
}

impl fmt::Display for Name<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (prefix, residues) = match self {
            Self::Terminal { series, length, loss } => {
                write!(out, "{series}{length}")?;
                return loss.map_or(Ok(()), |formula| write!(out, "-{formula}"));
            }
            Self::Immonium(residue) => ('i', std::slice::from_ref(residue)),
            Self::Internal(residues) => ('m', *residues),
        };
        write!(out, "{prefix}")?;
        residues.iter().try_for_each(|residue| {
            let star = if residue.side_chain().is_some() { "*" } else { "" };
            write!(out, "{}{star}", residue.amino_acid.letter())
        })
    }
}

pub(super) struct Fragment<'a> {
    pub name: Name<'a>,
    pub charge: u8,
    pub mz: f64,
}

impl<'a> Fragment<'a> {
    fn new(name: Name<'a>, neutral_mass: f64, charge: u8) -> Self {
        Self { name, charge, mz: mass::mz(neutral_mass, charge) }
    }
}

/// One side of a broken peptide bond.
struct Piece<'a> {
    series: char,
    residues: &'a [Residue],
    mass: f64,
}

impl<'a> Piece<'a> {
    fn fragment(&self, loss: Option<&NeutralLoss>, charge: u8) -> Fragment<'a> {
        let name = Name::Terminal {
            series: self.series,
            length: self.residues.len(),
            loss: loss.map(|loss| loss.formula),
        };
        Fragment::new(name, self.mass - loss.map_or(0.0, |loss| loss.mass), charge)
    }
}

fn pieces(peptide: &Peptidoform) -> Vec<Piece<'_>> {
    let whole = peptide.mass();
    let mut pieces = Vec::new();
    let mut prefix = 0.0;
    for (length, residue) in (1..peptide.residues.len()).zip(peptide.residue_masses()) {
        prefix += residue;
        let (before, after) = peptide.residues.split_at(length);
        pieces.push(Piece { series: 'b', residues: before, mass: prefix });
        pieces.push(Piece { series: 'y', residues: after, mass: whole - prefix });
    }
    pieces
}

fn charges(precursor_charge: u8) -> impl Iterator<Item = u8> {
    1..=precursor_charge.min(2)
}

pub(super) fn b_and_y(peptide: &Peptidoform, precursor_charge: u8) -> Vec<Fragment<'_>> {
    let mut fragments = Vec::new();
    for piece in pieces(peptide) {
        fragments.extend(charges(precursor_charge).map(|charge| piece.fragment(None, charge)));
    }
    fragments
}

/// The immonium, a, neutral-loss and internal ions, with the likelier kinds first.
pub(super) fn minor(peptide: &Peptidoform, precursor_charge: u8) -> Vec<Fragment<'_>> {
    let mut fragments = Vec::new();
    for &residue in &peptide.residues {
        let neutral = residue.with_c_terminal(None).mass() - mass::CARBON_MONOXIDE;
        fragments.push(Fragment::new(Name::Immonium(residue), neutral, 1));
    }
    let pieces = pieces(peptide);
    for piece in pieces.iter().filter(|piece| piece.series == 'b') {
        let a_ion = Piece { series: 'a', mass: piece.mass - mass::CARBON_MONOXIDE, ..*piece };
        fragments.push(a_ion.fragment(None, 1));
    }
    for loss in &NEUTRAL_LOSSES {
        let can_lose = |piece: &&Piece| piece.residues.iter().copied().any(loss.comes_from);
        for piece in pieces.iter().filter(can_lose) {
            fragments
                .extend(charges(precursor_charge).map(|charge| piece.fragment(Some(loss), charge)));
        }
    }
    if let [_, inner @ .., _] = &peptide.residues[..] {
        for residues in (2..=MAX_INTERNAL_LENGTH).flat_map(|length| inner.windows(length)) {
            let neutral = residues.iter().map(|residue| residue.mass()).sum();
            fragments.push(Fragment::new(Name::Internal(residues), neutral, 1));
        }
    }
    fragments.sort_by_key(|fragment| fragment.charge);
    fragments
}
