//! A peptide with its modifications, written as ProForma.

use std::fmt;

use super::{AminoAcid, Modification, mass::WATER};

/// An amino acid in a peptide, with its modification.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Residue {
    pub amino_acid: AminoAcid,
    /// On a peptide's last residue, it includes any C-terminal modification.
    pub modification: Option<Modification>,
}

impl Residue {
    /// Without a modification.
    pub fn plain(amino_acid: AminoAcid) -> Self {
        Self { amino_acid, modification: None }
    }

    /// With its modification, and without water.
    pub fn mass(self) -> f64 {
        self.amino_acid.mass() + self.modification.map_or(0.0, Modification::mass)
    }

    /// The residue's own modification, without any C-terminal one.
    pub fn side_chain(self) -> Option<Modification> {
        self.modification?.side_chain_part()
    }

    pub(crate) fn is_deamidated(self) -> bool {
        self.modification.is_some_and(Modification::is_deamidation)
    }

    pub(crate) fn c_terminal(self) -> Option<Modification> {
        self.modification?.c_terminal_part()
    }

    /// This residue with another modification of its own. A C-terminal one stays.
    #[doc(hidden)]
    pub fn with_side_chain(self, side_chain: Option<Modification>) -> Self {
        Self { modification: Modification::joined(side_chain, self.c_terminal()), ..self }
    }

    pub(crate) fn with_c_terminal(self, c_terminal: Option<Modification>) -> Self {
        Self { modification: Modification::joined(self.side_chain(), c_terminal), ..self }
    }

    /// N for D with an amidated C terminus, and Q for such an E: their formulas are the same.
    pub(crate) fn with_amide_on_side_chain(self) -> Self {
        let amidated = self.side_chain().is_none()
            && self.c_terminal().is_some_and(Modification::is_amidation);
        let amide = match self.amino_acid.letter() {
            'D' if amidated => AminoAcid::from_letter('N'),
            'E' if amidated => AminoAcid::from_letter('Q'),
            _ => None,
        };
        amide.map_or(self, Self::plain)
    }

    /// The residue that stands for all with this formula: L for I, D for deamidated N and E for
    /// deamidated Q.
    pub fn reported(self) -> Self {
        let acid = match self.amino_acid.letter() {
            'N' => AminoAcid::from_letter('D'),
            'Q' => AminoAcid::from_letter('E'),
            _ => None,
        };
        match acid {
            Some(acid) if self.is_deamidated() => {
                Self::plain(acid).with_c_terminal(self.c_terminal())
            }
            _ => Self { amino_acid: self.amino_acid.reported(), ..self },
        }
    }
}

impl fmt::Display for Residue {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}", self.amino_acid.letter())?;
        self.side_chain().map_or(Ok(()), |modification| write!(out, "[{modification}]"))?;
        self.c_terminal().map_or(Ok(()), |modification| write!(out, "-[{modification}]"))
    }
}

/// A peptide from its N terminus to its C terminus. It prints as ProForma.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Peptidoform {
    pub n_terminal: Option<Modification>,
    pub residues: Vec<Residue>,
}

impl Peptidoform {
    /// Whether each residue weighs the same as the other's, so that no spectrum's b and y ions
    /// could tell them apart.
    pub(crate) fn has_masses_of(&self, other: &Self) -> bool {
        self.residues.len() == other.residues.len()
            && self.residue_masses().zip(other.residue_masses()).all(|(a, b)| (a - b).abs() < 0.002)
    }

    pub fn c_terminal(&self) -> Option<Modification> {
        self.residues.last()?.c_terminal()
    }

    /// Replaces the C-terminal modification. The last residue holds it beside its own, so add the
    /// residues first.
    pub fn set_c_terminal(&mut self, modification: Modification) {
        if let Some(last) = self.residues.last_mut() {
            *last = last.with_c_terminal(Some(modification));
        }
    }

    /// Swaps two residues, and leaves the terminal modifications at the termini.
    pub(crate) fn swap_residues(&mut self, first: usize, second: usize) {
        let (one, other) = (self.residues[first], self.residues[second]);
        self.residues[first] = other.with_c_terminal(one.c_terminal());
        self.residues[second] = one.with_c_terminal(other.c_terminal());
    }

    /// The mass of each residue. An N-terminal modification joins the first, and a C-terminal one
    /// the last.
    pub fn residue_masses(&self) -> impl Iterator<Item = f64> + '_ {
        let mut terminal = self.n_terminal;
        self.residues
            .iter()
            .map(move |residue| residue.mass() + terminal.take().map_or(0.0, Modification::mass))
    }

    /// For each residue, the mass of the residues before it and its own mass.
    pub(crate) fn residue_spans(&self) -> Vec<(f64, f64)> {
        let span = |end: &mut f64, mass| Some((std::mem::replace(end, *end + mass), mass));
        self.residue_masses().scan(0.0, span).collect()
    }

    /// The neutral mass.
    pub fn mass(&self) -> f64 {
        self.residue_masses().sum::<f64>() + WATER
    }

    /// The letters alone.
    pub fn sequence(&self) -> String {
        self.residues.iter().map(|residue| residue.amino_acid.letter()).collect()
    }
}

impl fmt::Display for Peptidoform {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if let Some(modification) = self.n_terminal {
            write!(out, "[{modification}]-")?;
        }
        let Some((last, others)) = self.residues.split_last() else { return Ok(()) };
        for residue in others {
            // A caller may have moved a last residue inward. Its whole shift is then its own.
            write!(out, "{}", residue.amino_acid.letter())?;
            residue.modification.map_or(Ok(()), |modification| write!(out, "[{modification}]"))?;
        }
        last.fmt(out)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mass_agrees_with_the_published_value_of_angiotensin_ii() {
        let peptide: Peptidoform = "DRVYIHPF".parse().unwrap();
        assert!((peptide.mass() - 1045.5345).abs() < 1e-4);
    }

    #[test]
    fn proforma_is_written_back_with_unimod_names() {
        let peptide: Peptidoform =
            "[UNIMOD:1]-PEM[oxidation]C[U:Carbamidomethyl]S[+79.97]K/2".parse().unwrap();
        assert_eq!(peptide.to_string(), "[Acetyl]-PEM[Oxidation]C[Carbamidomethyl]S[+79.97]K");
    }

    #[test]
    fn errors_point_at_the_character() {
        for (text, expected) in
            [("PEBT", "character 3"), ("PEM[Ox", "character 4"), ("Pé", "character 2")]
        {
            let message = text.parse::<Peptidoform>().unwrap_err().to_string();
            assert!(message.contains(expected), "{message}");
        }
    }

    #[test]
    fn residues_of_one_formula_are_reported_as_one() {
        let peptide: Peptidoform = "IN[Deamidated]Q[Deamidated]NQ".parse().unwrap();
        let reported: String =
            peptide.residues.iter().map(|residue| residue.reported().to_string()).collect();
        assert_eq!(reported, "LDENQ");
    }
}
