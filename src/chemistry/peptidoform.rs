//! A peptide with its modifications, read from and written as ProForma.

use std::{fmt, str::FromStr};

use super::{AminoAcid, Modification, NotationError, mass::WATER};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Residue {
    pub amino_acid: AminoAcid,
    pub modification: Option<Modification>,
}

impl Residue {
    pub fn plain(amino_acid: AminoAcid) -> Self {
        Self { amino_acid, modification: None }
    }

    pub fn mass(self) -> f64 {
        self.amino_acid.mass() + self.modification.map_or(0.0, Modification::mass)
    }

    /// The residue that stands for all with this formula: L for I, D for deamidated N and E for deamidated Q.
    pub fn reported(self) -> Self {
        let acid = match self.amino_acid.letter() {
            'N' => AminoAcid::from_letter('D'),
            'Q' => AminoAcid::from_letter('E'),
            _ => None,
        };
        match acid {
            Some(acid) if self.modification.is_some_and(Modification::is_deamidation) => Self::plain(acid),
            _ => Self { amino_acid: self.amino_acid.reported(), ..self },
        }
    }
}

impl fmt::Display for Residue {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}", self.amino_acid.letter())?;
        self.modification.map_or(Ok(()), |modification| write!(out, "[{modification}]"))
    }
}

/// A peptide from its N terminus to its C terminus. It prints as ProForma.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Peptidoform {
    pub n_terminal: Option<Modification>,
    pub residues: Vec<Residue>,
}

impl Peptidoform {
    /// The mass of each residue. An N-terminal modification joins the first.
    pub fn residue_masses(&self) -> impl Iterator<Item = f64> + '_ {
        let mut terminal = self.n_terminal;
        self.residues.iter().map(move |residue| residue.mass() + terminal.take().map_or(0.0, Modification::mass))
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
        self.residues.iter().try_for_each(|residue| residue.fmt(out))
    }
}

impl FromStr for Peptidoform {
    type Err = NotationError;

    fn from_str(text: &str) -> Result<Self, NotationError> {
        let text = text.trim();
        let error = |rest: &str, cause: &str| {
            let position = text[..text.len() - rest.len()].chars().count() + 1;
            NotationError::new(text, "ProForma", format!("character {position}: {cause}"))
        };
        let mut peptide = Self::default();
        let mut rest = text;
        while let Some(next) = rest.chars().next() {
            if next == '[' {
                let (name, after) = rest[1..].split_once(']').ok_or_else(|| error(rest, "the bracket never closes"))?;
                let added: Modification = name.parse().map_err(|e: NotationError| error(rest, &e.to_string()))?;
                let (slot, after) = match peptide.residues.last_mut() {
                    Some(residue) => (&mut residue.modification, after),
                    None => (&mut peptide.n_terminal, after.strip_prefix('-').unwrap_or(after)),
                };
                *slot = Some(slot.map_or(added, |first| Modification::from_mass(first.mass() + added.mass())));
                rest = after;
            } else if next == '/' && rest[1..].parse::<u8>().is_ok() {
                // A trailing charge describes the ion, not the peptide.
                break;
            } else {
                let acid = AminoAcid::from_letter(next).ok_or_else(|| error(rest, "not one of the 20 amino acids"))?;
                peptide.residues.push(Residue::plain(acid));
                rest = &rest[1..];
            }
        }
        if peptide.residues.is_empty() { Err(error(rest, "no residues")) } else { Ok(peptide) }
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
        let peptide: Peptidoform = "[UNIMOD:1]-PEM[oxidation]C[U:Carbamidomethyl]S[+79.97]K/2".parse().unwrap();
        assert_eq!(peptide.to_string(), "[Acetyl]-PEM[Oxidation]C[Carbamidomethyl]S[+79.97]K");
    }

    #[test]
    fn errors_point_at_the_character() {
        for (text, expected) in [("PEBT", "character 3"), ("PEM[Ox", "character 4"), ("Pé", "character 2")] {
            let message = text.parse::<Peptidoform>().unwrap_err().to_string();
            assert!(message.contains(expected), "{message}");
        }
    }

    #[test]
    fn residues_of_one_formula_are_reported_as_one() {
        let peptide: Peptidoform = "IN[Deamidated]Q[Deamidated]NQ".parse().unwrap();
        let reported: String = peptide.residues.iter().map(|residue| residue.reported().to_string()).collect();
        assert_eq!(reported, "LDENQ");
    }
}
