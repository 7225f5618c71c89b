//! Peptides in two bytes a residue, so that those of a large run fit in memory.

use crate::chemistry::{Modification, Peptidoform, Residue};

/// The number of the N-terminal modification, and then that of each residue.
pub(super) type Packed = Box<[u16]>;

/// The residues and terminal modifications that a run's peptides have. A search allows few.
#[derive(Default)]
pub(super) struct Packer {
    termini: Vec<Option<Modification>>,
    residues: Vec<Residue>,
}

impl Packer {
    pub fn pack(&mut self, peptide: &Peptidoform) -> Packed {
        fn number<T: PartialEq>(known: &mut Vec<T>, item: T) -> u16 {
            let found = known.iter().position(|other| *other == item);
            found.unwrap_or_else(|| (known.len(), known.push(item)).0) as u16
        }
        let terminus = number(&mut self.termini, peptide.n_terminal);
        let residues = peptide.residues.iter().map(|&it| number(&mut self.residues, it));
        [terminus].into_iter().chain(residues).collect()
    }

    /// `None` if it has a part that no packed peptide has.
    pub fn find(&self, peptide: &Peptidoform) -> Option<Packed> {
        let terminus = self.termini.iter().position(|it| *it == peptide.n_terminal);
        let residues =
            peptide.residues.iter().map(|own| self.residues.iter().position(|it| it == own));
        [terminus].into_iter().chain(residues).map(|number| Some(number? as u16)).collect()
    }

    pub fn unpack(&self, packed: &[u16]) -> Peptidoform {
        let Some((&terminus, residues)) = packed.split_first() else {
            return Peptidoform::default();
        };
        Peptidoform {
            n_terminal: self.termini[usize::from(terminus)],
            residues: residues.iter().map(|&number| self.residues[usize::from(number)]).collect(),
        }
    }
}
