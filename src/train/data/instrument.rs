//! Copies of a real spectrum as other instruments and other runs would record it.

use std::io;

use rand::Rng;
use rand_distr::Poisson;

use super::{
    Store,
    relabel::{Draft, DraftPeak, Kind, normal},
};
use crate::chemistry::mass::{self, ISOTOPE_STEP};

/// Another collision energy, lost peaks and noise. `jitter` is the most that log-intensities are
/// scattered by.
pub fn change_intensities(draft: &mut Draft, jitter: f64, random: &mut impl Rng) {
    let (typical, mass) = (draft.typical_intensity(), draft.peptide.mass());
    let (jitter, power) = (jitter * random.random::<f64>(), random.random_range(0.8..1.25));
    let (tilt, prefix_gain) =
        if random.random_bool(0.5) { (normal(random), 0.5 * normal(random)) } else { (0.0, 0.0) };
    let lost = if random.random_bool(0.5) { random.random_range(0.0..0.35) } else { 0.0 };
    let lowest = if random.random_bool(0.15) { random.random_range(100.0..220.0) } else { 0.0 };
    draft.peaks.retain_mut(|peak| {
        let relative = peak.intensity / typical;
        let gain = tilt * ((peak.mz / mass).min(1.0) - 0.4)
            + prefix_gain * f64::from(peak.ion.is_some_and(|ion| ion.kind == Kind::Prefix));
        peak.intensity =
            typical * relative.powf(power) * (gain + jitter * normal(random)).exp() as f32;
        peak.mz > lowest && !random.random_bool(lost / (1.0 + 2.0 * f64::from(relative)))
    });
    if random.random_bool(0.12) {
        let (level, top) = (typical * random.random_range(0.02..0.2), mass.clamp(200.0, 1500.0));
        for _ in 0..random.random_range(10..200) {
            // Chemical noise lies where peptide fragments do.
            let mz = random.random_range(100.0..top).round() * 1.0005 + 0.04 * normal(random);
            draft.peaks.push(DraftPeak {
                mz,
                intensity: level * (0.5 * normal(random)).exp() as f32,
                ion: None,
            });
        }
    }
}

/// Adds the peaks of another spectrum, at up to `strength` times this one's intensity.
pub fn add_chimera(
    draft: &mut Draft,
    store: &Store,
    strength: f32,
    random: &mut impl Rng,
) -> io::Result<()> {
    let other = Draft::unexplained(&store.draw(random)?.0);
    let scale = strength * random.random_range(0.07..1.0) * draft.typical_intensity()
        / other.typical_intensity();
    draft.peaks.extend(
        other.peaks.iter().map(|peak| DraftPeak { intensity: peak.intensity * scale, ..*peak }),
    );
    Ok(())
}

/// As a TOF records it, with larger errors on weaker peaks. Returns the error, in ppm, that the
/// precursor takes on.
pub fn add_tof_errors(draft: &mut Draft, random: &mut impl Rng) -> f64 {
    let offset = 8.0 * normal(random);
    add_errors(draft, offset, random.random_range(4.0..14.0), random);
    0.7 * offset + 4.0 * normal(random)
}

/// As converters often write a TOF's spectrum: its strongest few dozen peaks.
pub fn keep_strongest(draft: &mut Draft, random: &mut impl Rng) {
    draft.peaks.sort_by(|a, b| b.intensity.total_cmp(&a.intensity));
    draft.peaks.truncate(random.random_range(25..100));
}

/// As a timsTOF records it, which counts single ions and cuts no noise off. Weak fragments come and
/// go, each has its isotopes, light ones are lost, and the errors follow a curve.
pub fn count_ions(draft: &mut Draft, random: &mut impl Rng) {
    let ions_per_intensity = random.random_range(3.0..30.0) / f64::from(draft.typical_intensity());
    // An error in the start of the flight gives one in ppm that falls with the root of m/z.
    let (start_error, lightest) = (900.0 * normal(random), random.random_range(200.0..500.0));
    let mut counted = Vec::new();
    for peak in &draft.peaks {
        let charge = f64::from(peak.ion.map_or(1, |ion| ion.charge));
        let passed = (peak.mz / lightest).min(1.0).powi(3);
        let mut expected = f64::from(peak.intensity) * ions_per_intensity * passed;
        // Only an ion's first peak gets isotopes, and only those that the spectrum lacks.
        for isotope in 0..if peak.ion.is_some_and(|ion| ion.exact) { 3 } else { 1 } {
            let mz = peak.mz + f64::from(isotope) * ISOTOPE_STEP / charge;
            let is_there = |other: &DraftPeak| (other.mz - mz).abs() < 0.02;
            if isotope == 0 || !draft.peaks.iter().any(is_there) {
                let ions = Poisson::new(expected).map_or(0.0, |ions| random.sample(ions));
                let ppm = start_error * (mz.sqrt().recip() - 1.0 / 30.0);
                let ion = peak.ion.filter(|_| isotope == 0);
                counted.extend((ions > 0.0).then_some((mz * (1.0 + 1e-6 * ppm), ions, ion)));
            }
            // A peptide has one heavy atom in 1,800 Da.
            expected *= peak.mz * charge / 1800.0 / f64::from(isotope + 1);
        }
    }
    let top = draft.peptide.mass().clamp(600.0, 1700.0);
    for _ in 0..random.random_range(50..500) {
        let mz = random.random_range(lightest..top).round() * 1.0005 + 0.05 * normal(random);
        counted.push((mz, if random.random_bool(0.8) { 1.0 } else { 2.0 }, None));
    }
    // One ion's pulse varies by about a half.
    let pulses = |(mz, ions, ion): (f64, f64, _)| {
        let intensity = ions * (0.5 / ions.sqrt() * normal(random)).exp();
        DraftPeak { mz, intensity: intensity as f32, ion }
    };
    draft.peaks = counted.into_iter().map(pulses).collect();
}

/// As an Orbitrap records it that has drifted, or not.
pub fn add_drift(draft: &mut Draft, random: &mut impl Rng) {
    match random.random_range(0..80) {
        0..6 => add_errors(draft, 16.0 * normal(random), 1.0, random),
        6..35 => add_errors(draft, 2.0 * normal(random), random.random_range(0.0..4.0), random),
        _ => {}
    }
}

fn add_errors(draft: &mut Draft, offset_ppm: f64, scatter_ppm: f64, random: &mut impl Rng) {
    let (typical, dependence) = (draft.typical_intensity(), random.random_range(0.0..0.4));
    for peak in &mut draft.peaks {
        let weakness = f64::from((0.5 * typical / peak.intensity).powf(dependence).clamp(0.5, 1.8));
        // The errors of light ions do not shrink in proportion.
        peak.mz += 1e-6
            * (offset_ppm * peak.mz + scatter_ppm * weakness * normal(random) * peak.mz.max(250.0));
    }
}

/// As an ion trap records it: no light ions, close peaks merged, and errors of tenths of a dalton.
pub fn blur(draft: &mut Draft, random: &mut impl Rng) {
    let lowest =
        0.28 * mass::mz(draft.peptide.mass(), draft.charge) * random.random_range(0.6..1.0);
    let (offset, scatter) = (0.03 + 0.05 * normal(random), random.random_range(0.04..0.14));
    draft.peaks.retain(|peak| peak.mz > lowest);
    draft.add_prefix_ions(random.random_range(0.3..0.9), random);
    draft.peaks.iter_mut().for_each(|peak| peak.mz += offset + scatter * normal(random));
    let typical = draft.typical_intensity();
    for _ in 0..random.random_range(0..300) {
        let mz = lowest + random.random::<f64>() * (draft.peptide.mass().min(2000.0) - lowest);
        draft.peaks.push(DraftPeak {
            mz,
            intensity: typical * 0.06 * (0.7 * normal(random)).exp() as f32,
            ion: None,
        });
    }
    draft.peaks.sort_by(|a, b| a.mz.total_cmp(&b.mz));
    draft.peaks.dedup_by(|next, kept| {
        let merges = next.mz - kept.mz < 0.55;
        if merges {
            kept.intensity += next.intensity;
            kept.mz += (next.mz - kept.mz) * f64::from(next.intensity / kept.intensity);
        }
        merges
    });
}
