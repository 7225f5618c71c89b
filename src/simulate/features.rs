//! Simulated DIA features for training, as labelled DIA data is scarce.
//!
//! Real spectra elute under their own profiles into five shared scans, which then take the same way
//! as real ones.

use rand::Rng;

use crate::{
    dia::{
        Method, Peaks,
        fragments::{MIDDLE, SCANS, Stack},
        scan::{Peak, SAME_ION},
    },
    spectrum::Spectrum,
};

const MAX_INTERFERENCES: usize = 8;

/// A peak of one of the mixed spectra, at the apex of its own peptide.
struct Ion {
    mz: f64,
    intensity: f32,
    /// The peptide's place among the profiles.
    source: usize,
}

/// What the instrument does to every peak of one feature's scans.
struct Instrument {
    /// Weaker peaks are not recorded. The target's base peak is 1.
    floor: f32,
    intensity_noise: f32,
    mz_noise: f64,
    max_peaks: usize,
}

/// The spectrum that [`Method::Profile`] would make of `target` in a DIA run, with its precursor
/// and label kept. One to eight spectra drawn from `others` elute around it.
pub fn dia_feature<R: Rng + ?Sized>(
    target: &Spectrum,
    others: &[impl std::borrow::Borrow<Spectrum>],
    rng: &mut R,
) -> Spectrum {
    // In scans. Narrow peaks are over within the five, and wide ones are nearly flat.
    let width = log_uniform(rng, 0.7, 3.0);
    let staggered = rng.random_bool(0.3);
    let instrument = Instrument {
        floor: log_uniform(rng, 0.003, 0.06),
        intensity_noise: rng.random_range(0.08..0.3),
        mz_noise: rng.random_range(1e-6..7e-6),
        max_peaks: if rng.random_bool(0.15) { rng.random_range(80..200) } else { 600 },
    };

    let mut profiles = vec![profile(rng.random_range(-0.6..0.6), width, rng)];
    let mut ions = Vec::new();
    add_ions(&mut ions, target, 1.0, 0, instrument.floor);
    let interferences = if others.is_empty() { 0 } else { rng.random_range(1..=MAX_INTERFERENCES) };
    for _ in 0..interferences {
        let mut shape =
            profile(width * rng.random_range(-3.0..3.0), width * rng.random_range(0.8..1.4), rng);
        // Staggered windows share only some precursors from one cycle to the next.
        if staggered && rng.random_bool(0.6) {
            shape.iter_mut().skip(rng.random_range(0..2)).step_by(2).for_each(|value| *value = 0.0);
        }
        let other = others[rng.random_range(0..others.len())].borrow();
        let highest = shape.into_iter().fold(f32::MIN_POSITIVE, f32::max);
        let height = log_uniform(rng, 0.05, 4.0);
        add_ions(&mut ions, other, height, profiles.len(), instrument.floor / highest);
        profiles.push(shape);
    }
    ions.sort_by(|a, b| a.mz.total_cmp(&b.mz));

    let scans: [Peaks; SCANS] =
        std::array::from_fn(|slot| instrument.record(&ions, &profiles, slot, rng));
    let precursor_noise = rng.random_range(0.03..0.25);
    let precursor = profiles[0].map(|value| value * (1.0 + precursor_noise * bell(rng)).max(0.0));
    // Some features are cut by an end of the run or of their list of scans.
    let recorded = match rng.random_range(0..30) {
        0 => MIDDLE..SCANS,
        1 => 1..SCANS,
        2 => 0..MIDDLE + 1,
        3 => 0..SCANS - 1,
        _ => 0..SCANS,
    };
    let stack = Stack {
        scans: std::array::from_fn(|slot| recorded.contains(&slot).then_some(&scans[slot])),
        precursor: std::array::from_fn(|slot| {
            if recorded.contains(&slot) { precursor[slot] } else { 0.0 }
        }),
    };
    Spectrum {
        id: target.id.clone(),
        precursor_mz: target.precursor_mz,
        charges: target.charges.clone(),
        label: target.label.clone(),
        ..stack.spectrum(Method::Profile)
    }
}

impl Instrument {
    fn record<R: Rng + ?Sized>(
        &self,
        ions: &[Ion],
        profiles: &[[f32; SCANS]],
        slot: usize,
        rng: &mut R,
    ) -> Peaks {
        let mut peaks: Vec<Peak> = Vec::with_capacity(ions.len());
        for ion in ions {
            let expected = ion.intensity * profiles[ion.source][slot];
            if expected < self.floor / 2.0 {
                continue;
            }
            // Ion counting makes weak peaks the noisier ones.
            let weakness = (self.floor / expected).sqrt();
            let intensity =
                expected * (1.0 + self.intensity_noise * (0.5 + 1.5 * weakness) * bell(rng));
            let mz = ion.mz * (1.0 + self.mz_noise * f64::from((0.5 + weakness) * bell(rng)));
            match peaks.last_mut() {
                _ if intensity < self.floor => {}
                Some(last) if mz - last.mz < mz * SAME_ION => {
                    last.intensity += intensity;
                    last.mz += (mz - last.mz) * f64::from(intensity / last.intensity);
                }
                _ => peaks.push(Peak { mz, intensity }),
            }
        }
        if peaks.len() > self.max_peaks {
            let mut heights: Vec<f32> = peaks.iter().map(|peak| peak.intensity).collect();
            let cut = *heights.select_nth_unstable_by(self.max_peaks, |a, b| b.total_cmp(a)).1;
            peaks.retain(|peak| peak.intensity > cut);
        }
        Peaks(peaks)
    }
}

/// Scales the base peak to `height`, and leaves out the peaks that could never be recorded.
fn add_ions(ions: &mut Vec<Ion>, spectrum: &Spectrum, height: f32, source: usize, floor: f32) {
    let scale = height / spectrum.intensity.iter().copied().fold(f32::MIN_POSITIVE, f32::max);
    let peaks = spectrum.mz.iter().zip(&spectrum.intensity);
    let all = peaks.map(|(&mz, &intensity)| Ion { mz, intensity: intensity * scale, source });
    ions.extend(all.filter(|ion| ion.intensity > floor / 2.0));
}

/// A Gaussian with a slower tail, at the five scans. `apex` counts scans from the middle one.
fn profile<R: Rng + ?Sized>(apex: f32, width: f32, rng: &mut R) -> [f32; SCANS] {
    let tail = width * rng.random_range(1.0..1.6);
    std::array::from_fn(|slot| {
        let offset = slot as f32 - MIDDLE as f32 - apex;
        (-0.5 * (offset / if offset > 0.0 { tail } else { width }).powi(2)).exp()
    })
}

fn log_uniform<R: Rng + ?Sized>(rng: &mut R, low: f32, high: f32) -> f32 {
    rng.random_range(low.ln()..high.ln()).exp()
}

/// Nearly normal, with unit variance, from a single draw: the sum of four random bytes.
fn bell<R: Rng + ?Sized>(rng: &mut R) -> f32 {
    let sum: u32 = rng.next_u32().to_le_bytes().into_iter().map(u32::from).sum();
    (sum as f32 - 510.0) / 147.8
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_chacha::ChaCha8Rng;

    use super::*;

    fn ladder(offset: f64) -> Spectrum {
        Spectrum::new(
            600.0,
            vec![2],
            (2..42).map(|step| f64::from(step) * 25.0 + offset).collect(),
            vec![7.0; 40],
        )
    }

    #[test]
    fn the_target_correlates_and_the_rest_much_less() {
        let (target, others) = (ladder(0.0), [5.0, 10.0, 15.0, 20.0].map(ladder));
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let mut sums = [(0.0, 0.0); 2];
        for _ in 0..200 {
            let spectrum = dia_feature(&target, &others, &mut rng);
            assert_eq!(spectrum.check(), Ok(vec![2]));
            for (mz, elution) in spectrum.mz.iter().zip(&spectrum.elution) {
                let sum = &mut sums[usize::from(mz.round() % 25.0 == 0.0)];
                *sum = (sum.0 + elution[SCANS], sum.1 + 1.0);
            }
        }
        let [foreign, own] = sums.map(|(sum, count)| sum / count);
        assert!(own > 0.6 && foreign < 0.4, "{own} {foreign}");
    }

    #[test]
    fn a_seed_repeats() {
        let run = || dia_feature(&ladder(0.0), &[ladder(5.0)], &mut ChaCha8Rng::seed_from_u64(9));
        assert_eq!(run(), run());
    }
}
