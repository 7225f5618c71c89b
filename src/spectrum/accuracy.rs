//! What a spectrum reveals of its instrument's mass accuracy, before any peptide is known.
//!
//! Under m/z 380 nearly every fragment is one of a few hundred ions of one or two residues. They
//! serve as lock masses.

use std::sync::LazyLock;

use super::{Peak, Peaks};
use crate::chemistry::{
    AminoAcid,
    mass::{CARBON_MONOXIDE, PROTON, WATER},
};

const MAX_OFFSET_PPM: i32 = 45;
/// Smaller offsets cost nothing, and those of the light fragments say little about the heavy ones.
const MIN_OFFSET_PPM: i32 = 7;
const VOTING_PEAKS: usize = 120;

/// The m/z of each lock mass, rising, and the weight of its vote.
static LOCK_MASSES: LazyLock<Vec<(f32, f32)>> = LazyLock::new(|| {
    let mut ions = Vec::new();
    for first in AminoAcid::all() {
        let tryptic = if "KR".contains(first.letter()) { 2.0 } else { 1.0 };
        ions.extend([
            (first.mass() - CARBON_MONOXIDE, 1.5),
            (first.mass() + WATER, tryptic),
            (first.mass(), 0.7),
        ]);
        for pair in AminoAcid::all().map(|second| first.mass() + second.mass()) {
            ions.extend([
                (pair, 1.0),
                (pair - CARBON_MONOXIDE, 0.8),
                (pair + WATER, 0.6 * tryptic),
                (pair - WATER, 0.4),
            ]);
        }
    }
    let mut ions: Vec<(f32, f32)> =
        ions.into_iter().map(|(mass, weight)| ((mass + PROTON) as f32, weight)).collect();
    ions.sort_by(|a, b| a.0.total_cmp(&b.0));
    ions.dedup_by(|next, kept| {
        let same = next.0 - kept.0 < 1e-4;
        kept.1 = if same { kept.1.max(next.1) } else { kept.1 };
        same
    });
    ions
});

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct MassAccuracy {
    /// The constant error that is taken off every fragment. 0 unless the evidence for one is clear.
    pub offset_ppm: f32,
    /// The mean error of the lock masses after that. 0 if there are none.
    pub scatter_ppm: f32,
    /// The summed weight of the lock masses that agree.
    pub support: f32,
}

impl MassAccuracy {
    /// Takes the peaks strongest first.
    pub(super) fn of(peaks: &[Peak]) -> Self {
        const BINS: usize = 2 * MAX_OFFSET_PPM as usize + 1;
        let voters = || peaks.iter().take(VOTING_PEAKS).filter(|peak| peak.mz < 380.0);
        let mut votes = [0.0f32; BINS];
        for peak in voters() {
            let mut own = [0.0f32; BINS];
            for (error, weight) in lock_errors(peak.mz) {
                for (bin, vote) in own.iter_mut().enumerate() {
                    let distance = (error - (bin as i32 - MAX_OFFSET_PPM) as f32) / 11.0;
                    let offered = weight * (1.0 - distance * distance);
                    *vote = if offered > *vote { offered } else { *vote };
                }
            }
            votes.iter_mut().zip(own).for_each(|(sum, vote)| *sum += vote * peak.rank_weight);
        }
        let vote =
            |offset: i32| votes[(offset + MAX_OFFSET_PPM) as usize] - 0.015 * offset.abs() as f32;
        let best = (-MAX_OFFSET_PPM..=MAX_OFFSET_PPM)
            .max_by(|&a, &b| vote(a).total_cmp(&vote(b)))
            .unwrap_or(0);
        let clear = best.abs() >= MIN_OFFSET_PPM && vote(best) > 1.15 * vote(0) + 0.7;
        let offset_ppm = if clear { best as f32 } else { 0.0 };

        let (mut support, mut scatter) = (0.0, 0.0);
        for peak in voters() {
            let nearest = lock_errors(peak.mz)
                .map(|(error, _)| (error - offset_ppm).abs())
                .fold(f32::MAX, f32::min);
            if nearest < 30.0 {
                support += peak.rank_weight;
                scatter += peak.rank_weight * nearest;
            }
        }
        Self { offset_ppm, scatter_ppm: scatter / support.max(1e-3), support }
    }
}

/// The error in ppm against each lock mass in reach, with its weight.
fn lock_errors(mz: f32) -> impl Iterator<Item = (f32, f32)> {
    let reach = mz * (MAX_OFFSET_PPM + 5) as f32 * 1e-6;
    let near = &LOCK_MASSES[LOCK_MASSES.partition_point(|lock| lock.0 < mz - reach)..];
    near.iter()
        .take_while(move |lock| lock.0 < mz + reach)
        .map(move |lock| ((mz - lock.0) / mz * 1e6, lock.1))
}

/// For each whole mass, the residues that round to it, with 0 for none.
static RESIDUES_BY_NOMINAL_MASS: LazyLock<[[f32; 2]; 190]> = LazyLock::new(|| {
    let mut table = [[0.0; 2]; 190];
    for mass in AminoAcid::all().map(|acid| acid.mass() as f32) {
        let entry = &mut table[mass.round() as usize];
        *entry = [mass, entry[0]];
    }
    table
});

impl Peaks {
    /// Each pair of the strongest peaks whose gap rounds to a residue's mass, with the gap's error
    /// in daltons.
    pub fn residue_gaps(&self, count: usize) -> Vec<([usize; 2], f32)> {
        let strong: Vec<(usize, f32)> =
            self.ranking().take(count).map(|place| (place, self.all()[place].mz)).collect();
        let table = &*RESIDUES_BY_NOMINAL_MASS;
        let (mut gaps, mut kept) = (vec![([0; 2], 0.0); strong.len().pow(2) / 2 + 1], 0);
        for (at, &(first, first_mz)) in strong.iter().enumerate() {
            for &(second, second_mz) in &strong[..at] {
                let gap = (first_mz - second_mz).abs();
                // No residue rounds to the last mass of the table.
                let [one, other] = table[((gap + 0.5) as u32 as usize).min(table.len() - 1)];
                // Which gaps fit is hard to predict, so write each and step over those that do.
                gaps[kept] = ([first, second], (gap - one).abs().min((gap - other).abs()));
                kept += usize::from(one > 0.0);
            }
        }
        gaps.truncate(kept);
        gaps
    }

    /// Whether the gaps between strong peaks that are roughly a residue's mass are seldom exactly
    /// one.
    pub fn looks_low_resolution(&self) -> bool {
        let gaps = self.residue_gaps(24);
        let rough = gaps.iter().filter(|gap| gap.1 < 0.3).count();
        let exact = gaps
            .iter()
            .filter(|([peak, _], error)| *error < 0.004 + 1e-5 * self.all()[*peak].mz)
            .count();
        rough >= 4 && exact * 4 < rough
    }
}

#[cfg(test)]
mod tests {
    use crate::spectrum::{FragmentTolerance, Peaks, Spectrum};

    /// Published values: the immonium ions of H, F, Y and W, and y1 of K and R.
    const KNOWN_IONS: [f64; 6] = [110.07127, 120.08078, 136.07569, 159.09167, 147.11280, 175.11895];

    #[test]
    fn a_constant_offset_is_found_and_taken_off() {
        for ppm in [-20.0, 0.0, 20.0] {
            let mz = KNOWN_IONS.map(|mz| mz * (1.0 + ppm * 1e-6)).to_vec();
            let tolerance = FragmentTolerance { daltons: 0.01, ppm: 30.0 };
            let peaks =
                Peaks::new(&Spectrum::new(500.0, vec![2], mz, vec![1.0; 6]), 300, tolerance, true);
            assert!(
                (f64::from(peaks.accuracy.offset_ppm) - ppm).abs() <= 1.0,
                "{ppm}: {:?}",
                peaks.accuracy
            );
            assert!((f64::from(peaks.all()[0].mz) - KNOWN_IONS[0]).abs() < 2e-4);
        }
    }
}
