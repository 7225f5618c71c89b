//! Mass shifts, known by a Unimod name or by their mass alone.

use std::{fmt, str::FromStr};

use super::NotationError;

/// Name, accession, mass, and the sites meant when a rule names none.
type Entry = (&'static str, u32, f64, &'static str);

const UNIMOD: &[Entry] = &[
    ("Acetyl", 1, 42.010_565, "N-term"),
    ("Carbamidomethyl", 4, 57.021_464, "C"),
    ("Carbamyl", 5, 43.005_814, "N-term"),
    ("Carboxymethyl", 6, 58.005_479, "C"),
    ("Deamidated", 7, 0.984_016, "NQ"),
    ("Phospho", 21, 79.966_331, "STY"),
    ("Propionamide", 24, 71.037_114, "C"),
    ("Pyro-carbamidomethyl", 26, 39.994_915, "N-term:C"),
    ("Glu->pyro-Glu", 27, -18.010_565, "N-term:E"),
    ("Gln->pyro-Glu", 28, -17.026_549, "N-term:Q"),
    ("Pyridylethyl", 31, 105.057_849, "C"),
    ("Methyl", 34, 14.015_650, "KR"),
    ("Oxidation", 35, 15.994_915, "M"),
    ("Dimethyl", 36, 28.031_300, "K,N-term"),
    ("Trimethyl", 37, 42.046_950, "K"),
    ("Methylthio", 39, 45.987_721, "C"),
    ("Sulfo", 40, 79.956_815, "Y"),
    ("HexNAc", 43, 203.079_373, "ST"),
    ("Propionyl", 58, 56.026_215, "K"),
    ("Succinyl", 64, 100.016_044, "K"),
    ("Nethylmaleimide", 108, 125.047_679, "C"),
    ("GG", 121, 114.042_927, "K"),
    ("Formyl", 122, 27.994_915, "N-term"),
    ("Label:13C(6)", 188, 6.020_129, "KR"),
    ("iTRAQ4plex", 214, 144.102_063, "K,N-term"),
    ("Label:13C(6)15N(2)", 259, 8.014_199, "K"),
    ("Label:13C(6)15N(4)", 267, 10.008_269, "R"),
    ("Cysteinyl", 312, 119.004_099, "C"),
    ("Trioxidation", 345, 47.984_744, "C"),
    ("Nitro", 354, 44.985_078, "Y"),
    ("Ammonia-loss", 385, -17.026_549, "N-term"),
    ("Dioxidation", 425, 31.989_829, "MW"),
    ("iTRAQ8plex", 730, 304.205_360, "K,N-term"),
    ("TMT6plex", 737, 229.162_932, "K,N-term"),
    ("TMTpro", 2016, 304.207_146, "K,N-term"),
];

const ALIASES: &[(&str, &str)] = &[
    ("TMT", "TMT6plex"),
    ("TMT10plex", "TMT6plex"),
    ("TMT11plex", "TMT6plex"),
    ("TMT16plex", "TMTpro"),
    ("TMT18plex", "TMTpro"),
    ("pyro-Glu", "Gln->pyro-Glu"),
    ("Deamidation", "Deamidated"),
    ("Phosphorylation", "Phospho"),
    ("Acetylation", "Acetyl"),
    ("Carbamidomethylation", "Carbamidomethyl"),
    ("GlyGly", "GG"),
];

/// A mass shift on a residue or on the N terminus.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Modification {
    mass: f64,
    entry: Option<&'static Entry>,
}

impl Modification {
    pub const MAX_MASS: f64 = 2000.0;

    /// A shift with no name.
    pub fn from_mass(mass: f64) -> Self {
        Self { mass, entry: None }
    }

    /// Every modification that is known by name.
    pub fn known() -> impl Iterator<Item = Self> {
        UNIMOD.iter().map(|entry| Self { mass: entry.2, entry: Some(entry) })
    }

    /// Takes a Unimod name in any case.
    pub fn named(name: &str) -> Option<Self> {
        let name = ALIASES.iter().find(|alias| alias.0.eq_ignore_ascii_case(name)).map_or(name, |alias| alias.1);
        Self::known().find(|known| known.name().is_some_and(|known| known.eq_ignore_ascii_case(name)))
    }

    pub fn mass(self) -> f64 {
        self.mass
    }

    pub fn name(self) -> Option<&'static str> {
        self.entry.map(|entry| entry.0)
    }

    pub fn unimod_accession(self) -> Option<u32> {
        self.entry.map(|entry| entry.1)
    }

    /// The sites meant when a rule names none, as a rule spells them.
    pub fn usual_sites(self) -> Option<&'static str> {
        self.entry.map(|entry| entry.3)
    }

    // These go by mass, so that `+79.966` is treated like `Phospho`.
    pub fn is_phospho(self) -> bool {
        (self.mass - 79.966_331).abs() < 0.005
    }

    pub fn is_oxidation(self) -> bool {
        (self.mass - 15.994_915).abs() < 0.006
    }

    pub fn is_deamidation(self) -> bool {
        (self.mass - 0.984_016).abs() < 0.005
    }
}

impl FromStr for Modification {
    type Err = NotationError;

    /// Takes `Oxidation`, `U:Oxidation`, `UNIMOD:35` or `+15.995`.
    fn from_str(text: &str) -> Result<Self, NotationError> {
        let error = |cause: String| NotationError::new(text, "a modification", cause);
        let bare = match text.trim().split_once(':') {
            Some((prefix, rest)) if prefix.eq_ignore_ascii_case("unimod") => {
                let accession = rest.trim().parse().ok();
                return Self::known()
                    .find(|known| known.unimod_accession() == accession)
                    .ok_or_else(|| error("that accession is not built in; give its mass, such as +15.9949".into()));
            }
            Some((prefix, rest)) if prefix.eq_ignore_ascii_case("u") => rest.trim(),
            _ => text.trim(),
        };
        match bare.parse::<f64>() {
            Ok(mass) if mass.abs() <= Self::MAX_MASS => Ok(Self::from_mass(mass)),
            Ok(_) => Err(error(format!("the limit on its mass is {} Da", Self::MAX_MASS))),
            Err(_) => Self::named(bare)
                .ok_or_else(|| error("that Unimod name is not built in; give its mass, such as +15.9949".into())),
        }
    }
}

impl fmt::Display for Modification {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self.name() {
            Some(name) => out.write_str(name),
            None => write!(out, "{:+}", (self.mass * 1e6).round() / 1e6),
        }
    }
}
