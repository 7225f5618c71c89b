//! Proteases, by the peptide ends that they leave.

use std::{fmt, str::FromStr};

use super::{AminoAcid, NotationError};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Enzyme {
    name: &'static str,
    first: &'static str,
    last: &'static str,
}

const ENZYMES: [Enzyme; 7] = [
    Enzyme { name: "trypsin", first: "", last: "KR" },
    Enzyme { name: "lys-c", first: "", last: "K" },
    Enzyme { name: "arg-c", first: "", last: "R" },
    Enzyme { name: "glu-c", first: "", last: "DE" },
    Enzyme { name: "chymotrypsin", first: "", last: "FWYLM" },
    Enzyme { name: "asp-n", first: "D", last: "" },
    Enzyme { name: "lys-n", first: "K", last: "" },
];

impl Enzyme {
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
        let letters = |name: &str| name.to_ascii_lowercase().replace(['-', '_', ' '], "");
        ENZYMES.into_iter().find(|enzyme| letters(enzyme.name) == letters(text)).ok_or_else(|| {
            let names = ENZYMES.map(|enzyme| enzyme.name).join(", ");
            NotationError::new(text, "an enzyme", format!("choose from {names} or none"))
        })
    }
}

impl fmt::Display for Enzyme {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.name)
    }
}
