//! Fragments that are too inexact for the model: an ion trap's, or those of a miscalibrated TOF or
//! Orbitrap.

use super::{File, Hint, LightPeaks, histogram::PpmHistogram};
use crate::{chemistry::mass, spectrum::Peaks};

/// The immonium ions of P, V, L, H, F and Y, and the light ions of a C-terminal K or R.
const LOCK_MASSES: [f64; 9] =
    [70.0651, 72.0808, 86.0964, 110.0713, 120.0808, 136.0757, 129.1022, 147.1128, 175.1190];
const LOCK_REACH_PPM: f64 = 400.0;
const MIN_LOCK_MASSES: u64 = 10;
/// The search takes an offset of up to 45 ppm off each spectrum.
const UNCORRECTED_OFFSET_PPM: f64 = 50.0;

const GAP_PEAKS: usize = 24;
/// A gap between two peaks that is this near a residue's mass is taken for that residue.
const RESIDUE_GAP_REACH: f32 = 0.3;
/// A calibration error moves both peaks of a gap, so even 400 ppm leaves a residue's mass right to
/// within this.
const WIDE_GAP_ERROR: f32 = 0.1;
/// Ion traps have about 37% of wide errors, and high-resolution analysers under 10%.
const MAX_WIDE_SHARE: f64 = 0.15;
const MIN_GAPS: u64 = 20;
/// A handful of ion-trap spectra can have few wide errors by chance, and then look miscalibrated.
const MIN_SPECTRA_FOR_MISCALIBRATION: u64 = 20;

#[derive(Clone, Debug, Default)]
pub(super) struct FragmentErrors {
    /// Spectra that the search found too inexact for its model.
    inexact_spectra: u64,
    gaps: u64,
    wide_gaps: u64,
    lock_errors: PpmHistogram,
}

impl FragmentErrors {
    pub fn add(&mut self, strong: &Peaks, light: &LightPeaks, looks_low_resolution: bool) {
        self.inexact_spectra += u64::from(looks_low_resolution);
        for (_, error) in strong.residue_gaps(GAP_PEAKS) {
            self.gaps += u64::from(error < RESIDUE_GAP_REACH);
            self.wide_gaps += u64::from((WIDE_GAP_ERROR..RESIDUE_GAP_REACH).contains(&error));
        }
        for lock in LOCK_MASSES {
            if let Some(peak) = light.near(lock, lock * LOCK_REACH_PPM * 1e-6) {
                self.lock_errors.add(mass::ppm_error(peak.mz, lock));
            }
        }
    }

    /// This holds for a miscalibrated high-resolution analyser too.
    pub fn are_high_resolution(&self) -> bool {
        self.gaps >= MIN_GAPS && (self.wide_gaps as f64) < MAX_WIDE_SHARE * self.gaps as f64
    }

    /// The median error of the lock masses, if there are enough.
    pub fn offset_ppm(&self) -> Option<f64> {
        self.lock_errors.median(MIN_LOCK_MASSES)
    }

    /// An offset that the search does not correct. Stray peaks would lie all over the reach, and
    /// not around it.
    pub fn uncorrected_offset_ppm(&self) -> Option<f64> {
        let is_shared =
            |offset: f64| self.lock_errors.share_within(0.8 * offset.abs(), offset) >= 0.6;
        self.offset_ppm()
            .filter(|&offset| offset.abs() >= UNCORRECTED_OFFSET_PPM && is_shared(offset))
    }

    pub fn hint(&self, file: &File, model_is_low_resolution: bool) -> Option<Hint> {
        let name = &file.name;
        let mostly_inexact = file.share(self.inexact_spectra) > 0.5;
        if !file.is_high_resolution {
            return mostly_inexact.then(|| {
                let text = format!(
                    "the fragments in {name} look low-resolution, as from an ion trap, which this \
                     model was not made for. Try"
                );
                Hint::advising(text, "model", "ion-trap")
            });
        }
        let text = match self.uncorrected_offset_ppm() {
            _ if model_is_low_resolution || file.spectra < MIN_SPECTRA_FOR_MISCALIBRATION => None,
            Some(offset) => Some(format!(
                "the fragments in {name} look miscalibrated: their immonium and y1 ions are off by \
                 about {offset:+} ppm, which is more than the search corrects. Recalibrate the \
                 run, and sequence it again"
            )),
            None => mostly_inexact.then(|| {
                format!(
                    "the fragments in {name} look miscalibrated: the gaps between them miss the \
                     residues' masses by hundredths of a dalton. Recalibrate the run, and \
                     sequence it again"
                )
            }),
        };
        text.map(Hint::new)
    }
}
