//! The operator's caps on what a call may ask for.

use super::Settings;
use crate::{chemistry::Tolerance, search::Options};

/// A tolerance in ppm and one in daltons are compared at a usual peptide's mass.
const USUAL_MASS: f64 = 2000.0;

impl Settings {
    /// The error names the option and the setting.
    pub fn check_caps(&self, options: &Options) -> Result<(), String> {
        // A wide search may double the beam. The cap is on the option and not on that width, so
        // that it compares with what a caller writes, and with the presets.
        let counts = [
            ("beam", options.beam, "max_beam", self.max_beam),
            // A beam is as wide as the list that it must fill.
            ("top", options.top, "max_beam", self.max_beam),
            ("variable_mods", options.variable.len(), "max_modifications", self.max_modifications),
        ];
        for (option, value, setting, cap) in counts {
            if let Some(cap) = cap.filter(|&cap| value > cap) {
                let unit = if option == "variable_mods" { " sites are" } else { " is" };
                return Err(format!(
                    "{option}: {value}{unit} above the limit of {setting} = {cap}"
                ));
            }
        }
        let asked = options.precursor_tolerance;
        match self.tolerance_cap()? {
            Some(cap) if asked.at(USUAL_MASS) > cap.at(USUAL_MASS) => Err(format!(
                "precursor_tolerance: {asked} is above the limit of max_precursor_tolerance = {cap}"
            )),
            _ => Ok(()),
        }
    }

    pub(super) fn tolerance_cap(&self) -> Result<Option<Tolerance>, String> {
        let cap = self.max_precursor_tolerance.as_deref().map(str::parse).transpose();
        cap.map_err(|error| format!("max_precursor_tolerance: {error}"))
    }
}
