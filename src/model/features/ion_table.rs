//! Which forms of a fragment may have a peak, by the m/z of its plain, singly charged form.
//!
//! A search tries thousands of sites, and most have no ion. Two bytes of this table then stand for a
//! look-up of each of a site's ions. It says "no" only where there is no peak.

use super::site::{AMMONIA, CARBON_MONOXIDE, IONS, PHOSPHORIC_ACID, PROTON, WATER};
use crate::spectrum::{
    Peaks, PrecursorHypothesis,
    bins::{self, RUN},
};

const BINS_PER_DALTON: f32 = 64.0;
/// A heavier fragment may have any form, which bounds the table.
const MAX_MZ: f32 = 6000.0;
/// For the rounding of masses, in daltons.
const SLACK: f32 = 0.001;

/// Each form's charge and neutral loss, by its bit.
const FORMS: [(u8, f32); 8] = [
    (1, 0.0),
    (1, CARBON_MONOXIDE),
    (1, WATER),
    (1, AMMONIA),
    (2, 0.0),
    (3, 0.0),
    (1, PHOSPHORIC_ACID),
    (2, PHOSPHORIC_ACID),
];
pub const PLAIN: u8 = 1;
pub const WITHOUT_CARBON_MONOXIDE: u8 = 1 << 1;
pub const WITHOUT_WATER: u8 = 1 << 2;

/// For each of a site's ions, the series (b or y) and the form.
const SITE_IONS: [(usize, usize); IONS] = [
    (0, 0),
    (1, 0),
    (0, 1),
    (0, 4),
    (1, 4),
    (0, 2),
    (0, 3),
    (1, 2),
    (1, 3),
    (1, 5),
    (0, 6),
    (1, 6),
    (0, 7),
    (1, 7),
];

/// For each series, from the bits of the forms to those of a site's ions.
static IONS_OF_FORMS: [[u16; 256]; 2] = {
    let mut ions = [[0; 256]; 2];
    let mut at = 0;
    while at < 256 * IONS {
        let (forms, ion) = (at / IONS, at % IONS);
        let (series, form) = SITE_IONS[ion];
        ions[series][forms] |= (forms as u16 >> form & 1) << ion;
        at += 1;
    }
    ions
};

pub struct IonTable {
    /// The last bin answers for all that is out of range.
    forms: Vec<u8>,
}

impl Default for IonTable {
    fn default() -> Self {
        Self { forms: vec![0] }
    }
}

impl IonTable {
    pub fn new(peaks: &Peaks, precursor: &PrecursorHypothesis, phospho: bool) -> Self {
        let top = (precursor.refined + precursor.tolerance) as f32 + 2.0 * PROTON;
        let end = bins::nearest(top.clamp(0.0, MAX_MZ) * BINS_PER_DALTON);
        let (mut forms, mut possible) = (vec![0; end + RUN], 0);
        for (bit, (charge, loss)) in FORMS.into_iter().enumerate() {
            if charge > precursor.charge || (loss == PHOSPHORIC_ACID && !phospho) {
                continue;
            }
            possible |= 1 << bit;
            let scale = f32::from(charge);
            for peak in peaks.all() {
                let centre = scale * (peak.mz - PROTON) + PROTON + loss;
                let reach = 1.01 * scale * peaks.tolerance.at(peak.mz) + SLACK;
                let mut low = bins::nearest((centre - reach).max(0.1) * BINS_PER_DALTON);
                let high = bins::nearest((centre + reach).max(0.1) * BINS_PER_DALTON).min(end);
                while low <= high {
                    let run = bins::run_of(1 << bit, high + 1 - low);
                    bins::merge(&mut forms, low, run, |old, new| old | new);
                    low += RUN;
                }
            }
        }
        forms.truncate(end + 1);
        forms[end] = possible;
        Self { forms }
    }

    /// One bit for each form of this fragment that may have a peak.
    #[inline(always)]
    pub fn forms(&self, mz: f32) -> u8 {
        self.forms[bins::nearest(mz * BINS_PER_DALTON).min(self.forms.len() - 1)]
    }

    /// One bit for each of a site's ions that may have a peak.
    #[inline(always)]
    pub fn ions(&self, prefix: f32, suffix: f32) -> u16 {
        IONS_OF_FORMS[0][usize::from(self.forms(prefix + PROTON))]
            | IONS_OF_FORMS[1][usize::from(self.forms(suffix + (WATER + PROTON)))]
    }
}
