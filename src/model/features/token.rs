//! A residue as the networks know it: its amino acid, the kind of its modification and its mass.
//!
//! Modifications are known by kind alone, so a search may use one that training never saw.

use crate::{
    chemistry::{AminoAcid, Modification, Peptidoform, Residue, Token},
    model::Table,
};

pub const WIDTH: usize = AminoAcid::COUNT + 6;
/// Isoleucine is never a token, so oxidised methionine takes its column.
const OXIDISED_METHIONINE: usize = 8;
/// iTRAQ4plex, at 144 Da, is the lightest isobaric label.
const MIN_LABEL_MASS: f32 = 100.0;
const ACETYL: u32 = 1;
const CARBAMIDOMETHYL: u32 = 4;

/// A token's columns, worked out once for each alphabet.
#[derive(Clone, Copy, Debug)]
pub struct TokenTraits {
    pub mass: f32,
    /// The amino acid's column.
    pub identity: usize,
    pub phospho: bool,
    /// A variable modification that has no column of its own. A C-terminal one counts as the last
    /// residue's.
    pub other_variable: bool,
    pub variable_acetyl: bool,
    pub other_variable_terminus: bool,
    unusual_fixed: bool,
    pub letter: char,
    /// The mass of its N-terminal modification.
    pub n_terminal: f32,
}

impl TokenTraits {
    pub fn of(token: &Token) -> Self {
        let (acid, modification) = (token.residue.amino_acid, token.residue.side_chain());
        let is = |modification: Option<Modification>, accession| {
            modification.and_then(Modification::unimod_accession) == Some(accession)
        };
        let oxidised = acid.letter() == 'M' && modification.is_some_and(Modification::is_oxidation);
        let phospho = modification.is_some_and(Modification::is_phospho);
        let variable_acetyl = token.variable_terminus && is(token.n_terminal, ACETYL);
        let fixed_residue =
            modification.is_some() && !token.variable_residue && !is(modification, CARBAMIDOMETHYL);
        let fixed_c_terminus = token.residue.c_terminal().is_some() && !token.variable_c_terminus;
        Self {
            mass: token.mass as f32,
            identity: if oxidised { OXIDISED_METHIONINE } else { acid.index() },
            phospho,
            other_variable: (token.variable_residue && !oxidised && !phospho)
                || token.variable_c_terminus,
            variable_acetyl,
            other_variable_terminus: token.variable_terminus && !variable_acetyl,
            unusual_fixed: fixed_residue
                || fixed_c_terminus
                || (token.n_terminal.is_some() && !token.variable_terminus),
            letter: acid.letter(),
            n_terminal: token.n_terminal.map_or(0.0, |modification| modification.mass() as f32),
        }
    }

    /// Each residue of a peptide, outside any search.
    pub fn of_peptide(peptide: &Peptidoform) -> Vec<Self> {
        let mut n_terminal = peptide.n_terminal;
        let token = |(residue, mass): (&Residue, f64)| {
            let (residue, n_terminal) = (residue.reported(), n_terminal.take());
            Self::of(&Token {
                residue,
                n_terminal,
                mass,
                variable_residue: false,
                variable_terminus: false,
                variable_c_terminus: false,
            })
        };
        peptide.residues.iter().zip(peptide.residue_masses()).map(token).collect()
    }

    /// Whether its N terminus bears a label such as TMT, which makes strong b ions.
    pub fn is_labelled(&self) -> bool {
        self.n_terminal > MIN_LABEL_MASS
    }

    pub fn is_basic(&self) -> bool {
        matches!(self.letter, 'R' | 'K' | 'H')
    }

    pub fn is_oxidised_methionine(&self) -> bool {
        self.identity == OXIDISED_METHIONINE
    }

    #[inline(always)]
    pub fn write(&self, table: &mut Table, first_column: usize) {
        table.set_full_run(first_column + self.identity, 1f32);
        if self.phospho
            | self.other_variable
            | self.variable_acetyl
            | self.other_variable_terminus
            | self.unusual_fixed
        {
            self.write_modification(table, first_column);
        }
    }

    fn write_modification(&self, table: &mut Table, first_column: usize) {
        let flags = [
            self.phospho,
            self.other_variable,
            self.variable_acetyl,
            self.other_variable_terminus,
            self.unusual_fixed,
        ];
        table.set_run(first_column + AminoAcid::COUNT, flags.map(f32::from));
        // Without a modification the identity already tells the mass.
        table.set(first_column + WIDTH - 1, (self.mass / 200.0).min(2.0));
    }
}
