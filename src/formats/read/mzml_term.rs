//! The terms of the PSI-MS vocabulary, in which mzML states its facts.

use super::{fields, xml::Element};
use crate::spectrum::{Activation, Analyser};

/// A `cvParam`.
pub(super) struct Term {
    /// The number after `MS:`.
    pub accession: u32,
    pub name: String,
    pub value: String,
    /// `None` for a unit that is not one of time. A time with no unit is in seconds.
    pub seconds_per_unit: Option<f64>,
}

impl Term {
    pub fn of(element: &Element) -> Option<Self> {
        let accession = element.get("accession")?.strip_prefix("MS:")?.parse().ok()?;
        let text = |key| element.get(key).unwrap_or_default();
        let seconds_per_unit = match text("unitAccession").replace('_', ":").as_str() {
            "UO:0000150" => Some(1e-9),
            "UO:0000029" => Some(1e-6),
            "UO:0000028" => Some(1e-3),
            "UO:0000010" | "MS:1000039" => Some(1.0),
            "UO:0000031" | "MS:1000038" => Some(60.0),
            "UO:0000032" => Some(3600.0),
            "UO:0000033" => Some(86_400.0),
            accession => match text("unitName").to_ascii_lowercase().as_str() {
                "" if accession.is_empty() => Some(1.0),
                name => fields::unit_of(name),
            },
        };
        Some(Self { accession, name: text("name"), value: text("value"), seconds_per_unit })
    }

    pub fn activation(&self) -> Option<Activation> {
        Some(match self.accession {
            1000133 | 1000433 | 1002472 | 1002679 => Activation::Cid,
            1000422 | 1002481 | 1002678 => Activation::Hcd,
            1000599 => Activation::Pqd,
            1000262 => Activation::Irmpd,
            1003246 => Activation::Uvpd,
            1000250 => Activation::Ecd,
            1000598 | 1003247 => Activation::Etd,
            1003182 => Activation::ETciD,
            1002631 => Activation::EThcD,
            1003294 => Activation::Ead,
            _ => return None,
        })
    }

    pub fn analyser(&self) -> Option<Analyser> {
        Some(match self.accession {
            1000078 | 1000082 | 1000083 | 1000264 | 1000291 => Analyser::IonTrap,
            1000484 => Analyser::Orbitrap,
            1003379 => Analyser::Astral,
            1000084 => Analyser::TimeOfFlight,
            1000079 => Analyser::FtIcr,
            _ => return None,
        })
    }
}
