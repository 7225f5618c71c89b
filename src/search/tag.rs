//! Sequence tags: a peptide whose doubtful stretches are reduced to their masses.
//!
//! A missing fragment leaves the mass of a stretch certain and its residues open. A tag says
//! exactly that much.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::ResidueScore;
use crate::chemistry::{Modification, NotationError, Peptidoform, Residue};

/// Relates the confidence cut to the error rate of the residues above it. Most of those are near
/// certain, so the cut may lie well below one minus the rate. docs/methods/database.md has the
/// rates that result.
const CUT_EXPONENT: i32 = 4;

/// One residue of a [`Tag`], or a stretch known only by its mass.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum TagPart {
    /// The last residue has any C-terminal modification, and a closing gap includes it.
    Residue(Residue),
    /// The mass of one or more hidden residues, with their modifications.
    Gap(f64),
}

/// A partly known peptide, from its N terminus. It prints as ProForma: `X[+227.127]PTLDEK`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tag {
    /// Only where the first part is a residue. A leading gap includes it.
    pub n_terminal: Option<Modification>,
    pub parts: Vec<TagPart>,
}

impl Tag {
    #[doc(hidden)]
    pub const DEFAULT_ERROR_RATE: f32 = 0.05;
    /// Fewer residues fit any proteome by chance.
    pub const MIN_RESIDUES: usize = 4;

    /// The confidence that a residue needs to be shown, if at most this share of shown residues may
    /// be wrong.
    #[doc(hidden)]
    pub fn confidence_cut(error_rate: f32) -> f32 {
        (1.0 - error_rate).powi(CUT_EXPONENT)
    }

    /// Hides the residues under the cut for this error rate. `None` if too few are left.
    #[doc(hidden)]
    pub fn mask(peptide: &Peptidoform, scores: &[ResidueScore], error_rate: f32) -> Option<Self> {
        let cut = Self::confidence_cut(error_rate);
        Self::showing(peptide, scores.iter().map(|score| score.confidence >= cut))
    }

    /// Hides each residue for which `shown` is false. `None` if too few are left.
    #[doc(hidden)]
    pub fn showing(peptide: &Peptidoform, shown: impl IntoIterator<Item = bool>) -> Option<Self> {
        let mut parts = Vec::new();
        for ((&residue, mass), shown) in
            peptide.residues.iter().zip(peptide.residue_masses()).zip(shown)
        {
            match parts.last_mut() {
                _ if shown => parts.push(TagPart::Residue(residue)),
                Some(TagPart::Gap(gap)) => *gap += mass,
                _ => parts.push(TagPart::Gap(mass)),
            }
        }
        let n_terminal =
            peptide.n_terminal.filter(|_| matches!(parts.first(), Some(TagPart::Residue(_))));
        Some(Self { n_terminal, parts }).filter(|tag| tag.residue_count() >= Self::MIN_RESIDUES)
    }

    /// How many residues are shown.
    pub fn residue_count(&self) -> usize {
        self.parts.iter().filter(|part| matches!(part, TagPart::Residue(_))).count()
    }

    /// Whether any residue is hidden.
    pub fn has_gaps(&self) -> bool {
        self.residue_count() < self.parts.len()
    }
}

impl fmt::Display for Tag {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if let Some(modification) = self.n_terminal {
            write!(out, "[{modification}]-")?;
        }
        self.parts.iter().try_for_each(|part| match part {
            TagPart::Residue(residue) => residue.fmt(out),
            TagPart::Gap(mass) => write!(out, "X[{mass:+.3}]"),
        })
    }
}

impl FromStr for Tag {
    type Err = NotationError;

    fn from_str(text: &str) -> Result<Self, NotationError> {
        let mut tag = Self { n_terminal: None, parts: Vec::new() };
        for (index, piece) in text.split("X[").enumerate() {
            let mut residues = piece;
            if index > 0 {
                let gap = piece
                    .split_once(']')
                    .and_then(|(mass, rest)| Some((mass.parse::<f64>().ok()?, rest)));
                let (mass, rest) =
                    gap.filter(|(mass, _)| mass.is_finite() && *mass > 0.0).ok_or_else(|| {
                        NotationError::new(text, "a tag", "X needs a mass, such as X[+227.127]")
                    })?;
                tag.parts.push(TagPart::Gap(mass));
                residues = rest;
            }
            if !residues.is_empty() {
                let run: Peptidoform = residues.parse()?;
                if index == 0 {
                    tag.n_terminal = run.n_terminal;
                }
                tag.parts.extend(run.residues.into_iter().map(TagPart::Residue));
            }
        }
        Ok(tag)
    }
}

/// As ProForma.
impl Serialize for Tag {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Tag {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        String::deserialize(from)?.parse().map_err(de::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn masked(text: &str, confidences: &[f32], error_rate: f32) -> Option<String> {
        let residues =
            confidences.iter().map(|&confidence| ResidueScore { confidence, ..Default::default() });
        Tag::mask(&text.parse().unwrap(), &residues.collect::<Vec<_>>(), error_rate)
            .map(|tag| tag.to_string())
    }

    #[test]
    fn doubtful_neighbours_merge_into_one_mass() {
        let confidences = [0.4, 0.5, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0];
        assert_eq!(masked("NLPTLDEK", &confidences, 0.05).unwrap(), "X[+227.127]PTLDEK");
        assert_eq!(masked("NLPTLDEK", &confidences, 0.5).unwrap(), "NLPTLDEK");
    }

    #[test]
    fn a_terminal_modification_goes_with_the_first_residue() {
        assert_eq!(
            masked("[Acetyl]-GPTLK", &[0.1, 1.0, 1.0, 1.0, 1.0], 0.05).unwrap(),
            "X[+99.032]PTLK"
        );
        assert_eq!(
            masked("[Acetyl]-GPTLK", &[1.0, 1.0, 0.1, 1.0, 1.0], 0.05).unwrap(),
            "[Acetyl]-GPX[+101.048]LK"
        );
    }

    #[test]
    fn three_residues_make_no_tag() {
        assert_eq!(masked("GPTLK", &[0.1, 0.1, 1.0, 1.0, 1.0], 0.05), None);
    }

    #[test]
    fn a_printed_tag_reads_back() {
        for text in [
            "X[+227.127]PTM[Oxidation]X[+57.021]EK",
            "[Acetyl]-PEPTX[+128.095]",
            "PEPTLDE",
            "X[+97.053]EPTK[GG]-[Amidated]",
        ] {
            assert_eq!(text.parse::<Tag>().unwrap().to_string(), text);
        }
        assert!("PEPX[heavy]".parse::<Tag>().is_err());
    }
}
