//! Phosphopeptides in a search without phosphorylation.

use super::{File, Hint, ION_TRAP_TOLERANCE, LightPeaks, has_modification};
use crate::{
    chemistry::mass::{PHOSPHORIC_ACID, WATER},
    search::Options,
    spectrum::{Peaks, Spectrum},
};

const PHOSPHO: f64 = PHOSPHORIC_ACID - WATER;
/// Phosphotyrosine keeps its phosphate, and shows by this ion instead.
const PHOSPHOTYROSINE_IMMONIUM: f64 = 216.0420;
/// About half of all phosphopeptides show a sign, and 1% of other peptides do by chance.
const MIN_SHARE: f64 = 0.1;
const MIN_SPECTRA: u64 = 4;

/// Counts of spectra.
#[derive(Clone, Debug, Default)]
pub(super) struct PhosphateLosses {
    /// With any sign, at its exact mass.
    exact: u64,
    /// With the precursor's loss among the three strongest peaks, as an ion trap gives it.
    dominant: u64,
}

impl PhosphateLosses {
    pub fn add(&mut self, strong: &Peaks, light: &LightPeaks, spectrum: &Spectrum) {
        let is_stated = |charge: &i32| spectrum.charges.contains(charge);
        let any_stated = spectrum.charges.iter().any(|&charge| charge > 0);
        let charges = (1..=6)
            .filter(|charge| if any_stated { is_stated(charge) } else { (2..=3).contains(charge) });
        let after_loss =
            |loss: f64, charge: i32| (spectrum.precursor_mz - loss / f64::from(charge)) as f32;

        let reach = 0.005 + 20e-6 * spectrum.precursor_mz as f32;
        let precursor_loses = charges.clone().any(|charge| {
            [PHOSPHORIC_ACID, PHOSPHORIC_ACID + WATER]
                .iter()
                .any(|&loss| strong.around(after_loss(loss, charge), reach).next().is_some())
        });
        let losing_fragments = strong
            .all()
            .iter()
            .filter(|peak| strong.around(peak.mz + PHOSPHORIC_ACID as f32, 0.008).next().is_some());
        let has_immonium = light.near(PHOSPHOTYROSINE_IMMONIUM, 0.005).is_some();
        self.exact += u64::from(precursor_loses || has_immonium || losing_fragments.count() >= 2);

        let mut losses = charges.map(|charge| after_loss(PHOSPHORIC_ACID, charge));
        let is_dominant = |mz: f32| {
            strong.strongest(3).any(|peak| (peak.mz - mz).abs() < ION_TRAP_TOLERANCE.daltons)
        };
        self.dominant += u64::from(losses.any(is_dominant));
    }

    pub fn hint(&self, file: &File, options: &Options) -> Option<Hint> {
        let count =
            if file.is_high_resolution { self.exact } else { self.exact.max(self.dominant) };
        let is_common = count >= MIN_SPECTRA && file.share(count) >= MIN_SHARE;
        (is_common && !has_modification(options, PHOSPHO)).then(|| {
            let text = format!(
                "{count} of {} spectra in {} show a phosphate loss (98 Da) or phosphotyrosine's \
                 immonium ion. Add",
                file.spectra, file.name
            );
            Hint::advising(text, "variable_mod", "Phospho")
        })
    }
}
