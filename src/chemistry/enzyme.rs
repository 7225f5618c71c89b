//! Proteases, by the peptide ends that they leave.

use std::{fmt, str::FromStr};

use super::{AminoAcid, NotationError};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Enzyme {
    name: &'static str,
    first: &'static str,
    last: &'static str,
}

const fn after(name: &'static str, last: &'static str) -> Enzyme {
    Enzyme { name, first: "", last }
}

const fn before(name: &'static str, first: &'static str) -> Enzyme {
    Enzyme { name, first, last: "" }
}

/// Each with its other names, most of them Mascot's and MaxQuant's.
const ENZYMES: &[(Enzyme, &[&str])] = &[
    (
        Enzyme::TRYPSIN,
        &["TrypsinMSIPI", "stricttrypsin", "Trypsin+LysC", "LysC+Trypsin", "Trypsin/LysC"],
    ),
    (after("lys-c", "K"), &[]),
    (after("arg-c", "R"), &["Clostripain"]),
    (after("glu-c", "DE"), &["V8-DE"]),
    (after("v8-e", "E"), &[]),
    (after("asp-c", "D"), &["D.P"]),
    (after("chymotrypsin", "FWYLM"), &["Chymotrypsin+"]),
    (after("trypchymo", "KRFWYL"), &[]),
    (after("pepsin-a", "FL"), &["Pepsin"]),
    (after("cnbr", "M"), &[]),
    (after("cnbr+trypsin", "KRM"), &[]),
    (before("asp-n", "D"), &[]),
    (before("asp-n-ambic", "DE"), &[]),
    (before("glu-n", "E"), &[]),
    (before("lys-n", "K"), &[]),
    (before("lysarginase", "KR"), &[]),
    // Cuts before one residue and after another can leave any residue at either end.
    (
        after("unspecific", ""),
        &["LysC+AspN", "Formic_acid", "NoCleave", "no enzyme", "no digestion", "nonspecific"],
    ),
];

/// What spellings of one enzyme share. `/P` (also before proline) and `semi` do not change which
/// ends are favoured.
fn key(name: &str) -> String {
    let letters = name.trim().to_ascii_lowercase().replace(['-', '_', ' '], "");
    let letters = letters.strip_suffix("/p").unwrap_or(&letters);
    letters.strip_prefix("semi").unwrap_or(letters).into()
}

impl Enzyme {
    pub const TRYPSIN: Self = after("trypsin", "KR");

    pub(crate) fn names() -> impl Iterator<Item = &'static str> {
        ENZYMES.iter().map(|(enzyme, _)| enzyme.name)
    }

    /// Whether a cut by this enzyme leaves a peptide that starts with this amino acid.
    pub fn leaves_first(self, acid: AminoAcid) -> bool {
        self.first.is_empty() || self.first.contains(acid.letter())
    }

    /// Whether a cut by this enzyme leaves a peptide that ends with this amino acid.
    pub fn leaves_last(self, acid: AminoAcid) -> bool {
        self.last.is_empty() || self.last.contains(acid.letter())
    }
}

impl FromStr for Enzyme {
    type Err = NotationError;

    fn from_str(text: &str) -> Result<Self, NotationError> {
        let wanted = key(text);
        let is_named = |name: &&str| key(name) == wanted;
        let found = ENZYMES
            .iter()
            .find(|(enzyme, others)| is_named(&enzyme.name) || others.iter().any(is_named));
        found.map(|(enzyme, _)| *enzyme).ok_or_else(|| {
            let names = Self::names().collect::<Vec<_>>().join(", ");
            NotationError::new(text, "an enzyme", format!("choose from {names}, none or auto"))
        })
    }
}

impl fmt::Display for Enzyme {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.name)
    }
}
