//! Masses, residues, modifications and their notation. Every mass is monoisotopic and in daltons.

mod alphabet;
mod amino_acid;
mod enzyme;
mod error;
mod formula;
pub mod mass;
mod maxquant;
mod modification;
mod names;
mod peptidoform;
mod proforma;
mod rule;
mod tolerance;
mod unimod;

pub use alphabet::{Alphabet, Token};
pub use amino_acid::AminoAcid;
pub use enzyme::Enzyme;
pub use error::NotationError;
pub use modification::Modification;
pub use peptidoform::{Peptidoform, Residue};
pub use rule::{Rule, Site};
pub use tolerance::Tolerance;
