//! What makes a spectrum fit to be sequenced.

use super::{Acquisition, Activation, Polarity, Spectrum};
use crate::chemistry::mass;

pub const MAX_CHARGE: u8 = 8;
/// For what arrives in files and requests, where a spectrum's texts are kept with its result.
pub const MAX_ID_BYTES: usize = 4096;
pub const MAX_PEAKS: usize = 200_000;
pub const MAX_PRECURSOR_MASS: f64 = 10_000.0;
/// Just under the lightest dipeptide.
const MIN_PRECURSOR_MASS: f64 = 130.0;
const NEGATIVE_MODE: &str = "negative-mode spectra are not sequenced";

/// Why a spectrum is not searched.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Defect {
    /// The data is wrong, or past a limit.
    Invalid(String),
    /// The data is sound, but of a kind that is not sequenced.
    Unsupported(String),
}

impl Acquisition {
    /// Whether the ions are of a kind that the models know, at whatever MS level.
    pub(crate) fn check_ions(&self) -> Result<(), Defect> {
        let reason = if self.polarity == Some(Polarity::Negative) {
            NEGATIVE_MODE
        } else if self.activation.is_some_and(Activation::is_electron_based) {
            "ETD and other electron-based spectra are not sequenced: the models know b and y ions, \
             not c and z"
        } else {
            return Ok(());
        };
        Err(Defect::Unsupported(reason.into()))
    }

    fn check(&self) -> Result<(), Defect> {
        if let Some(level) = self.level.filter(|&level| level != 2) {
            return Err(Defect::Unsupported(format!(
                "only MS2 spectra are sequenced, and this one's MS level is {level}"
            )));
        }
        self.check_ions()?;
        match self.mobility {
            Some(value) if !(value.is_finite() && value > 0.0) => {
                Err(Defect::Invalid(format!("the mobility is {value}, not a positive number")))
            }
            _ => Ok(()),
        }
    }
}

impl Spectrum {
    /// Checks every field, and returns the charges worth trying in rising order.
    pub fn check(&self) -> Result<Vec<u8>, Defect> {
        self.acquisition.check()?;
        self.check_peaks().map_err(Defect::Invalid)?;
        if !(self.precursor_mz.is_finite() && self.precursor_mz > 0.0) {
            return Err(Defect::Invalid(format!(
                "the precursor m/z is {}, not a positive number",
                self.precursor_mz
            )));
        }
        let stated = || self.charges.iter().copied().filter(|&charge| charge != 0);
        let charges: Vec<u8> = (1..=MAX_CHARGE)
            .filter(|&z| stated().next().is_none() || stated().any(|c| c == i32::from(z)))
            .collect();
        let Some(&lowest) = charges.first() else {
            return Err(Defect::Unsupported(match stated().max() {
                Some(charge) if charge > 0 => {
                    format!("charge {charge} is above the limit of {MAX_CHARGE}")
                }
                _ => NEGATIVE_MODE.into(),
            }));
        };
        let mass_at = |charge| mass::neutral_mass(self.precursor_mz, charge);
        let in_range =
            |&charge: &u8| (MIN_PRECURSOR_MASS..=MAX_PRECURSOR_MASS).contains(&mass_at(charge));
        let charges: Vec<u8> = charges.into_iter().filter(in_range).collect();
        if charges.is_empty() {
            return Err(Defect::Invalid(format!(
                "the precursor mass of {:.6e} Da is outside the limits of {MIN_PRECURSOR_MASS} to \
                 {MAX_PRECURSOR_MASS} Da",
                mass_at(lowest)
            )));
        }
        Ok(charges)
    }

    fn check_peaks(&self) -> Result<(), String> {
        let count = self.mz.len();
        if count != self.intensity.len() {
            return Err(format!("{count} m/z values but {} intensities", self.intensity.len()));
        }
        if count > MAX_PEAKS {
            return Err(format!("{count} peaks are above the limit of {MAX_PEAKS}"));
        }
        if !self.elution.is_empty() && self.elution.len() != count {
            return Err(format!("{count} peaks but {} elution profiles", self.elution.len()));
        }
        if let Some(at) = self
            .elution
            .iter()
            .position(|profile| !profile.iter().all(|value| value.abs() <= 1.001))
        {
            return Err(format!("peak {} has an elution profile outside -1 to 1", at + 1));
        }
        for (at, (&mz, &intensity)) in self.mz.iter().zip(&self.intensity).enumerate() {
            if !intensity.is_finite() {
                return Err(format!(
                    "peak {} has intensity {intensity}, not a finite number",
                    at + 1
                ));
            }
            if !mz.is_finite() || (mz <= 0.0 && intensity > 0.0) {
                return Err(format!("peak {} has m/z {mz}, not a positive number", at + 1));
            }
        }
        if self.intensity.iter().any(|&intensity| intensity > 0.0) {
            Ok(())
        } else {
            Err("no peaks".into())
        }
    }
}
