//! Mass tolerances.

use std::{fmt, str::FromStr};

use super::NotationError;

/// How far a measured mass may lie from a calculated one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tolerance {
    Ppm(f64),
    Dalton(f64),
}

impl Tolerance {
    /// The half-width in daltons around this mass.
    pub fn at(self, mass: f64) -> f64 {
        match self {
            Self::Ppm(ppm) => mass * ppm * 1e-6,
            Self::Dalton(daltons) => daltons,
        }
    }
}

impl FromStr for Tolerance {
    type Err = NotationError;

    /// Takes `20ppm`, `0.5 Da`, or a bare number of ppm.
    fn from_str(text: &str) -> Result<Self, NotationError> {
        let lower = text.trim().to_ascii_lowercase().replace(',', ".");
        let number = lower.trim_end_matches(|c: char| c.is_ascii_alphabetic());
        match (number.trim().parse::<f64>(), &lower[number.len()..]) {
            (Ok(value), "" | "ppm") if value > 0.0 => Ok(Self::Ppm(value)),
            (Ok(value), "da" | "dalton" | "daltons") if value > 0.0 => Ok(Self::Dalton(value)),
            _ => Err(NotationError::new(
                text,
                "a tolerance",
                "write a positive amount such as 20ppm or 0.5Da",
            )),
        }
    }
}

impl fmt::Display for Tolerance {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Ppm(ppm) => write!(out, "{ppm}ppm"),
            Self::Dalton(daltons) => write!(out, "{daltons}Da"),
        }
    }
}
