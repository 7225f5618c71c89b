//! `--length`: the numbers of residues that a kept peptide may have.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use crate::chemistry::Peptidoform;

/// Both ends are included.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Lengths {
    shortest: u16,
    longest: u16,
}

impl Lengths {
    pub fn holds(self, peptide: &Peptidoform) -> bool {
        (self.shortest.into()..=self.longest.into()).contains(&peptide.residues.len())
    }
}

impl FromStr for Lengths {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (shortest, longest) = text.split_once(['-', '–']).unwrap_or((text, text));
        match (shortest.trim().parse(), longest.trim().parse()) {
            (Ok(shortest), Ok(longest)) if (1..=longest).contains(&shortest) => {
                Ok(Self { shortest, longest })
            }
            _ => Err("write a length or a range of lengths, such as 9 or 8-14".into()),
        }
    }
}

impl fmt::Display for Lengths {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self { shortest, longest } if shortest == longest => write!(out, "{shortest}"),
            Self { shortest, longest } => write!(out, "{shortest}-{longest}"),
        }
    }
}

impl TryFrom<String> for Lengths {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse().map_err(|cause| format!("length: {cause}"))
    }
}

impl From<Lengths> for String {
    fn from(lengths: Lengths) -> Self {
        lengths.to_string()
    }
}
