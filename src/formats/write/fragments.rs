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

impl Name<'_> {
    pub fn is_b_or_y(self) -> bool {
        matches!(self, Self::Terminal { series: 'b' | 'y', loss: None, .. })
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

/// A peptide's fragments. They are handed out one by one, as a report looks for millions of them.
pub(super) struct Fragments<'a> {
    residues: &'a [Residue],
    /// The mass before each peptide bond.
    prefixes: Vec<f64>,
    whole: f64,
    max_charge: u8,
}

impl<'a> Fragments<'a> {
    pub fn of(peptide: &'a Peptidoform, precursor_charge: u8) -> Self {
        let mut sum = 0.0;
        let mut prefixes = Vec::with_capacity(peptide.residues.len());
        for residue in peptide.residue_masses() {
            sum += residue;
            prefixes.push(sum);
        }
        prefixes.pop();
        let (whole, max_charge) = (sum + mass::WATER, precursor_charge.min(2));
        Self { residues: &peptide.residues, prefixes, whole, max_charge }
    }

    pub fn for_each_b_and_y(&self, mut take: impl FnMut(Fragment<'a>)) {
        for (before, &prefix) in (1..).zip(&self.prefixes) {
            let after = self.residues.len() - before;
            for (series, length, mass) in [('b', before, prefix), ('y', after, self.whole - prefix)]
            {
                for charge in 1..=self.max_charge {
                    take(Fragment::new(
                        Name::Terminal { series, length, loss: None },
                        mass,
                        charge,
                    ));
                }
            }
        }
    }

    /// The immonium, a, neutral-loss and internal ions, with the likelier kinds first.
    pub fn for_each_minor(&self, mut take: impl FnMut(Fragment<'a>)) {
        for &residue in self.residues {
            let neutral = residue.with_c_terminal(None).mass() - mass::CARBON_MONOXIDE;
            take(Fragment::new(Name::Immonium(residue), neutral, 1));
        }
        for (length, prefix) in (1..).zip(&self.prefixes) {
            let name = Name::Terminal { series: 'a', length, loss: None };
            take(Fragment::new(name, prefix - mass::CARBON_MONOXIDE, 1));
        }
        self.for_each_loss(1, &mut take);
        self.for_each_internal(&mut take);
        for charge in 2..=self.max_charge {
            self.for_each_loss(charge, &mut take);
        }
    }

    fn for_each_loss(&self, charge: u8, take: &mut impl FnMut(Fragment<'a>)) {
        for loss in &NEUTRAL_LOSSES {
            let sources = || self.residues.iter().copied();
            let Some(first) = sources().position(loss.comes_from) else { continue };
            let last = sources().rposition(loss.comes_from).unwrap_or(first);
            let mut lose = |series, length, mass: f64| {
                let name = Name::Terminal { series, length, loss: Some(loss.formula) };
                take(Fragment::new(name, mass - loss.mass, charge));
            };
            for (before, &prefix) in (1..).zip(&self.prefixes) {
                if first < before {
                    lose('b', before, prefix);
                }
                if last >= before {
                    lose('y', self.residues.len() - before, self.whole - prefix);
                }
            }
        }
    }

    fn for_each_internal(&self, take: &mut impl FnMut(Fragment<'a>)) {
        let [_, inner @ .., _] = self.residues else { return };
        for length in 2..=MAX_INTERNAL_LENGTH {
            for (residues, bonds) in inner.windows(length).zip(self.prefixes.windows(length + 1)) {
                take(Fragment::new(Name::Internal(residues), bonds[length] - bonds[0], 1));
            }
        }
    }
}
