//! Mass shifts, known by a Unimod name or by their mass alone.

use std::{fmt, str::FromStr};

use super::{NotationError, formula, names, unimod::Entry};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Shift {
    Named(&'static Entry),
    Mass(f64),
}

impl Shift {
    fn mass(self) -> f64 {
        match self {
            Self::Named(entry) => entry.mass,
            Self::Mass(mass) => mass,
        }
    }
}

/// A mass shift on a residue or on a terminus.
///
/// The modification of a peptide's last residue includes any C-terminal modification. It then has
/// the mass of both and no name: [`Residue::side_chain`](super::Residue::side_chain) and
/// [`Peptidoform::c_terminal`](super::Peptidoform::c_terminal) give the two parts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Modification {
    own: Option<Shift>,
    c_terminal: Option<Shift>,
}

impl Modification {
    /// The limit on a shift that is given by its mass or its formula.
    pub const MAX_MASS: f64 = 2000.0;

    fn of(shift: Shift) -> Self {
        Self { own: Some(shift), c_terminal: None }
    }

    /// A shift with no name.
    pub fn from_mass(mass: f64) -> Self {
        Self::of(Shift::Mass(mass))
    }

    /// The common modifications, by which a bare mass may be named. [`Self::named`] knows all of
    /// Unimod.
    pub fn known() -> impl Iterator<Item = Self> {
        names::BUILT_IN.iter().map(|entry| Self::of(Shift::Named(entry)))
    }

    /// Takes a Unimod name in any case.
    pub fn named(name: &str) -> Option<Self> {
        names::by_name(name).map(|entry| Self::of(Shift::Named(entry)))
    }

    /// Monoisotopic, in daltons.
    pub fn mass(self) -> f64 {
        self.c_terminal.map_or(self.own_mass(), |shift| self.own_mass() + shift.mass())
    }

    fn own_mass(self) -> f64 {
        self.own.map_or(0.0, Shift::mass)
    }

    pub(super) fn entry(self) -> Option<&'static Entry> {
        match self {
            Self { own: Some(Shift::Named(entry)), c_terminal: None } => Some(entry),
            _ => None,
        }
    }

    /// Its name in Unimod. `None` for a bare mass.
    pub fn name(self) -> Option<&'static str> {
        self.entry().map(|entry| entry.name)
    }

    pub fn unimod_accession(self) -> Option<u32> {
        self.entry().map(|entry| entry.accession)
    }

    /// The sites meant when a rule names none, as a rule spells them.
    pub fn usual_sites(self) -> Option<&'static str> {
        self.entry().map(|entry| entry.usual_sites).filter(|sites| !sites.is_empty())
    }

    // These go by mass, so that `+79.966` is treated like `Phospho`.
    pub fn is_phospho(self) -> bool {
        (self.own_mass() - 79.966_331).abs() < 0.005
    }

    pub fn is_oxidation(self) -> bool {
        (self.own_mass() - 15.994_915).abs() < 0.006
    }

    pub fn is_deamidation(self) -> bool {
        (self.own_mass() - 0.984_016).abs() < 0.005
    }

    pub(crate) fn is_amidation(self) -> bool {
        (self.own_mass() + 0.984_016).abs() < 0.005
    }

    /// This one on a site that may have another already. Two on one site become their summed mass.
    pub(crate) fn added_to(self, earlier: Option<Self>) -> Self {
        earlier.map_or(self, |earlier| Self::from_mass(earlier.mass() + self.mass()))
    }

    /// What a last residue holds for these two.
    pub(super) fn joined(side_chain: Option<Self>, c_terminal: Option<Self>) -> Option<Self> {
        let whole = |part: Self| part.entry().map_or(Shift::Mass(part.mass()), Shift::Named);
        side_chain
            .or(c_terminal)
            .map(|_| Self { own: side_chain.map(whole), c_terminal: c_terminal.map(whole) })
    }

    pub(super) fn side_chain_part(self) -> Option<Self> {
        self.own.map(Self::of)
    }

    pub(super) fn c_terminal_part(self) -> Option<Self> {
        self.c_terminal.map(Self::of)
    }
}

impl FromStr for Modification {
    type Err = NotationError;

    /// Takes `Oxidation`, `U:Oxidation`, `UNIMOD:35`, `+15.995`, `Obs:+15.995`, `Formula:O` or
    /// `Glycan:HexNAc`.
    fn from_str(text: &str) -> Result<Self, NotationError> {
        read(text.trim()).map_err(|cause| NotationError::new(text, "a modification", cause))
    }
}

fn read(text: &str) -> Result<Modification, String> {
    let unknown = |cause: &str| format!("{cause}; give its mass, such as +15.9949");
    let within_limit = |mass: f64| match mass.abs() <= Modification::MAX_MASS {
        true => Ok(Modification::from_mass(mass)),
        false => Err(format!("the limit on its mass is {} Da", Modification::MAX_MASS)),
    };
    let mass_or_name = |text: &str, cause: &str| match text.parse() {
        Ok(mass) => within_limit(mass),
        Err(_) => Modification::named(text).ok_or_else(|| unknown(cause)),
    };
    let (prefix, rest) =
        text.split_once(':').map_or(("", text), |(prefix, rest)| (prefix, rest.trim()));
    let (not_in_unimod, not_built_in) = ("Unimod has no such name", "that term is not built in");
    match prefix.to_ascii_lowercase().as_str() {
        "unimod" => {
            let entry =
                rest.parse().ok().and_then(names::by_accession).or_else(|| names::by_name(rest));
            Ok(Modification::of(Shift::Named(
                entry.ok_or_else(|| unknown("Unimod has no such accession"))?,
            )))
        }
        "formula" => within_limit(formula::formula_mass(rest)?),
        "glycan" => within_limit(formula::glycan_mass(rest)?),
        "obs" => within_limit(rest.parse().map_err(|_| "Obs: needs a mass, such as Obs:+15.9949")?),
        "u" => mass_or_name(rest, not_in_unimod),
        "m" | "r" | "x" | "g" => mass_or_name(rest, not_built_in),
        "mod" | "resid" | "xlmod" | "gno" => mass_or_name(text, not_built_in),
        _ => mass_or_name(text, not_in_unimod),
    }
}

impl fmt::Display for Modification {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self.entry() {
            Some(entry) if names::is_alias(entry.name) => write!(out, "UNIMOD:{}", entry.accession),
            Some(entry) => out.write_str(entry.name),
            None => write!(out, "{:+}", (self.mass() * 1e6).round() / 1e6),
        }
    }
}
