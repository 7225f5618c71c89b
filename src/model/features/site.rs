//! The evidence for one cleavage site: the peaks that its ions would explain.

use bytemuck::{Pod, Zeroable};

use crate::{
    chemistry::mass,
    model::{Table, input::width},
    spectrum::{Elution, Match, Peaks},
};

pub const PROTON: f32 = mass::PROTON as f32;
pub const WATER: f32 = mass::WATER as f32;
pub const AMMONIA: f32 = mass::AMMONIA as f32;
pub const CARBON_MONOXIDE: f32 = mass::CARBON_MONOXIDE as f32;
pub const PHOSPHORIC_ACID: f32 = mass::PHOSPHORIC_ACID as f32;

/// b, y, a, b2+, y2+, b-H2O, b-NH3, y-H2O, y-NH3, y3+, then b, y, b2+ and y2+ without phosphoric
/// acid.
pub const IONS: usize = 14;
pub const B_ION: usize = 0;
pub const Y_ION: usize = 1;
pub const DOUBLY_CHARGED_B_ION: usize = 3;
pub const DOUBLY_CHARGED_Y_ION: usize = 4;
const DOUBLY_CHARGED: u16 = 1 << 3 | 1 << 4 | 1 << 12 | 1 << 13;
pub const PER_ION: usize = width::<IonPeak>() + width::<IonIsotopes>();
pub const WIDTH: usize = IONS * PER_ION;
/// The ions that keep their phosphate, if any.
pub const PLAIN_IONS: usize = 10;
pub const ELUTION_WIDTH: usize = PLAIN_IONS * width::<Elution>();

/// The peak that an ion explains.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct IonPeak {
    closeness: f32,
    sharp_closeness: f32,
    signed_error: f32,
    height: f32,
    rank_weight: f32,
    prominence: f32,
}

/// That peak's neighbours at the ion's charge, and at the other.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct IonIsotopes {
    below: f32,
    above: f32,
    other_charge: f32,
}

#[derive(Clone, Copy)]
pub struct Site {
    /// The residues on the N-terminal side.
    pub prefix: f32,
    pub suffix: f32,
    pub charge: u8,
    /// Whether the prefix and the suffix may lose phosphoric acid.
    pub phospho: [bool; 2],
}

#[derive(Clone, Copy, Default)]
pub struct SiteMatches {
    /// One bit for each ion that was found.
    found: u16,
    matches: [(u16, f32); IONS],
}

impl Site {
    /// The m/z of each ion, or 0 for one that cannot be.
    #[inline]
    pub fn ions(self) -> [f32; IONS] {
        let (b, y) = (self.prefix + PROTON, self.suffix + WATER + PROTON);
        let when = |possible: bool, mz: f32| if possible { mz } else { 0.0 };
        let double = |mz: f32| when(self.charge > 1, (mz + PROTON) / 2.0);
        let (b_loss, y_loss) = (b - PHOSPHORIC_ACID, y - PHOSPHORIC_ACID);
        [
            b,
            y,
            b - CARBON_MONOXIDE,
            double(b),
            double(y),
            b - WATER,
            b - AMMONIA,
            y - WATER,
            y - AMMONIA,
            when(self.charge > 2, (y + 2.0 * PROTON) / 3.0),
            when(self.phospho[0], b_loss),
            when(self.phospho[1], y_loss),
            when(self.phospho[0], double(b_loss)),
            when(self.phospho[1], double(y_loss)),
        ]
    }

    #[inline]
    pub fn matches(self, peaks: &Peaks) -> SiteMatches {
        let ions = self.ions();
        let bits = |ions: &[f32]| {
            ions.iter().rev().fold(0, |bits, &mz| bits << 1 | u16::from(peaks.may_hold(mz)))
        };
        let losses = if self.phospho == [false; 2] { 0 } else { bits(&ions[PLAIN_IONS..]) };
        self.matches_among(peaks, bits(&ions[..PLAIN_IONS]) | losses << PLAIN_IONS)
    }

    /// The same, given a bit for each ion that may have a peak.
    #[inline]
    pub fn matches_among(self, peaks: &Peaks, likely: u16) -> SiteMatches {
        let (ions, mut site) = (self.ions(), SiteMatches::default());
        for ion in set_bits(likely) {
            if let Some(found) = peaks.find_likely(ions[ion]) {
                site.found |= 1 << ion;
                site.matches[ion] = (found.peak as u16, found.error);
            }
        }
        site
    }
}

impl SiteMatches {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.found == 0
    }

    #[inline]
    pub fn has(&self, ion: usize) -> bool {
        self.found >> ion & 1 == 1
    }

    #[inline]
    pub fn get(&self, ion: usize) -> Option<Match> {
        let (peak, error) = self.matches[ion];
        self.has(ion).then_some(Match { peak: usize::from(peak), error })
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (usize, Match)> + '_ {
        set_bits(self.found).map(|ion| {
            (ion, Match { peak: usize::from(self.matches[ion].0), error: self.matches[ion].1 })
        })
    }

    /// Fills columns 0 to [`WIDTH`], and [`ELUTION_WIDTH`] more from `elution_column`. Errors count
    /// from `bias_ppm`.
    #[inline]
    pub fn write(
        &self,
        peaks: &Peaks,
        bias_ppm: f32,
        elution_column: Option<usize>,
        table: &mut Table,
    ) {
        for (ion, found) in self.iter() {
            let peak = &peaks.all()[found.peak];
            let error = (found.error - bias_ppm * 1e-6 * peak.mz) / peaks.tolerance.at(peak.mz);
            let double = usize::from(DOUBLY_CHARGED >> ion & 1);
            let ([below, above], other) = (peak.isotopes[double], peak.isotopes[1 - double]);
            let features = IonPeak {
                closeness: 1.0 - error.abs(),
                sharp_closeness: 1.0 / (1.0 + 64.0 * error * error),
                signed_error: (3.0 * error).clamp(-1.0, 1.0),
                height: peak.height,
                rank_weight: peak.rank_weight,
                prominence: peak.prominence,
            };
            table.set_full_run(ion * PER_ION, features);
            let other_charge = other[0] + other[1];
            let isotopes = IonIsotopes { below: 2.0 * below, above: 2.0 * above, other_charge };
            table.set_run(ion * PER_ION + width::<IonPeak>(), isotopes);
            if let Some(column) = elution_column.filter(|_| ion < PLAIN_IONS) {
                table.set_full_run(column + ion * width::<Elution>(), peak.elution);
            }
        }
    }
}

/// 1 at a terminus, and small a few residues in.
#[inline]
pub fn nearness(mass: f32) -> f32 {
    1.0 / (1.0 + (mass / 300.0).powi(2))
}

/// One number for the evidence of a lesser ion: about 1 for a strong peak at its very place.
#[inline]
pub fn strength(peaks: &Peaks, found: Option<Match>) -> f32 {
    found.map_or(0.0, |found| {
        let peak = &peaks.all()[found.peak];
        let error = found.error / peaks.tolerance.at(peak.mz);
        (peak.rank_weight + 0.5 * peak.height) / (1.0 + 9.0 * error * error)
    })
}

#[inline]
fn set_bits(mut bits: u16) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let next = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        next
    })
}
