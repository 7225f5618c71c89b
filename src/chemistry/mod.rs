//! Masses, residues, modifications and their notation. Every mass is monoisotopic and in daltons.

mod alphabet;
mod amino_acid;
mod enzyme;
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
pub use modification::Modification;
pub use peptidoform::{Peptidoform, Residue};
pub use rule::{Rule, Site};
pub use tolerance::Tolerance;

/// Text that does not spell what it should.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("cannot read {text:?} as {expected}: {cause}")]
pub struct NotationError {
    text: String,
    expected: &'static str,
    cause: String,
}

impl NotationError {
    #[doc(hidden)]
    pub fn new(text: &str, expected: &'static str, cause: impl Into<String>) -> Self {
        Self { text: text.chars().take(120).collect(), expected, cause: cause.into() }
    }
}
