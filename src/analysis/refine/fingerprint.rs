//! How much two spectra repeat each other. Copies make the same mistake, so they are no evidence.

use crate::analysis::ResultRow;

const PEAKS: usize = 64;
const WORDS: usize = 16;
/// Two spectra that share this much of their strong peaks are copies, and with the lower share they
/// count as separate measurements.
const COPY: f32 = 0.85;
const SEPARATE: f32 = 0.55;
/// A spectrum that is this much surer has a fragment that the other lacks, however alike they are.
const SURER: f32 = 0.25;

#[derive(Clone, Copy)]
pub(super) struct Fingerprint {
    /// A bit for each whole m/z that has one of the strongest peaks.
    bits: [u64; WORDS],
    /// Of its first peptide.
    confidence: f32,
}

impl Fingerprint {
    pub fn of(row: &ResultRow) -> Self {
        let spectrum = &row.spectrum;
        let mut peaks: Vec<(&f32, &f64)> = spectrum.intensity.iter().zip(&spectrum.mz).collect();
        if peaks.len() > PEAKS {
            peaks.select_nth_unstable_by(PEAKS, |a, b| b.0.total_cmp(a.0));
        }
        let mut bits = [0; WORDS];
        for (_, mz) in peaks.into_iter().take(PEAKS) {
            // Fragments cluster 1.0005 apart, so this keeps them away from the edges of the bins.
            let bin = (mz / 1.0005 + 0.4) as usize % (64 * WORDS);
            bits[bin / 64] |= 1 << (bin % 64);
        }
        Self { bits, confidence: row.best().map_or(0.0, |best| best.confidence) }
    }

    /// What this spectrum adds to the other: from 0 for a copy to 1 for a separate measurement.
    pub fn independence(&self, other: &Self) -> f32 {
        if self.confidence >= other.confidence + SURER {
            return 1.0;
        }
        let count = |join: fn(u64, u64) -> u64| {
            self.bits.iter().zip(other.bits).map(|(&a, b)| join(a, b).count_ones()).sum::<u32>()
                as f32
        };
        let shared = count(|a, b| a & b) / count(|a, b| a | b).max(1.0);
        ((COPY - shared) / (COPY - SEPARATE)).clamp(0.0, 1.0)
    }
}
