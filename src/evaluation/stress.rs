//! Ways to perturb a spectrum, to see how much recall is lost and whether confidences fall with it.

use std::{collections::VecDeque, fmt};

use rand::{Rng, SeedableRng, seq::IteratorRandom};
use rand_chacha::ChaCha8Rng;

use crate::{chemistry::mass, spectrum::Spectrum};

const MAX_PPM: f64 = 10_000.0;
const PRECURSORS_REMEMBERED: usize = 64;
/// Any nearer, and a borrowed precursor could be the same peptide or an isotope of it.
const MIN_MASS_DIFFERENCE: f64 = 5.0;

// A doc comment here would replace the help text of the command that flattens it.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Stress tests (each sequences the spectra once more)")]
pub struct StressFlags {
    /// Move each peak at random by up to this much either way; the PointNovo paper uses 10
    #[arg(long, value_name = "PPM", value_parser = ppm)]
    pub peak_shift: Vec<f64>,
    /// Move all peaks by this much
    #[arg(long, value_name = "PPM", value_parser = ppm, allow_negative_numbers = true)]
    pub fragment_offset: Vec<f64>,
    /// Remove the precursor charges
    #[arg(long)]
    pub no_charges: bool,
    /// Put the peaks at random positions
    #[arg(long)]
    pub random_peaks: bool,
    /// Give each spectrum the precursor of another
    #[arg(long)]
    pub wrong_precursor: bool,
    /// Seed of the random changes
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
}

fn ppm(text: &str) -> Result<f64, String> {
    let value = text.trim_end_matches("ppm").trim().parse().ok();
    let value = value.filter(|value: &f64| value.abs() <= MAX_PPM);
    value.ok_or_else(|| format!("give a number of ppm, at most {MAX_PPM}"))
}

impl StressFlags {
    pub fn tests(&self) -> Vec<Stress> {
        let switches = [
            self.no_charges.then_some(Stress::NoCharges),
            self.random_peaks.then_some(Stress::RandomPeaks),
            self.wrong_precursor.then_some(Stress::WrongPrecursor),
        ];
        let shifts = self.peak_shift.iter().map(|ppm| Stress::PeakShift(ppm.abs()));
        let offsets = self.fragment_offset.iter().copied().map(Stress::FragmentOffset);
        shifts.chain(offsets).chain(switches.into_iter().flatten()).collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stress {
    PeakShift(f64),
    FragmentOffset(f64),
    NoCharges,
    RandomPeaks,
    WrongPrecursor,
}

/// Spelled as its flag.
impl fmt::Display for Stress {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::PeakShift(ppm) => write!(out, "peak-shift {ppm}"),
            Self::FragmentOffset(ppm) => write!(out, "fragment-offset {ppm}"),
            Self::NoCharges => out.write_str("no-charges"),
            Self::RandomPeaks => out.write_str("random-peaks"),
            Self::WrongPrecursor => out.write_str("wrong-precursor"),
        }
    }
}

/// Applies one stress to a stream of spectra.
pub struct Perturber {
    stress: Stress,
    random: ChaCha8Rng,
    recent_precursors: VecDeque<(f64, Vec<i32>)>,
}

impl Perturber {
    pub fn new(stress: Stress, seed: u64) -> Self {
        Self { stress, random: ChaCha8Rng::seed_from_u64(seed), recent_precursors: VecDeque::new() }
    }

    /// `None` if there is no other precursor to borrow yet.
    pub fn perturb(&mut self, original: &Spectrum) -> Option<Spectrum> {
        let mut spectrum = original.clone();
        let (random, peaks) = (&mut self.random, spectrum.mz.iter_mut());
        match self.stress {
            Stress::PeakShift(ppm) => {
                peaks.for_each(|mz| *mz *= 1.0 + random.random_range(-ppm..=ppm) * 1e-6)
            }
            Stress::FragmentOffset(ppm) => peaks.for_each(|mz| *mz *= 1.0 + ppm * 1e-6),
            Stress::NoCharges => spectrum.charges.clear(),
            Stress::RandomPeaks => {
                let lowest = original.mz.iter().copied().fold(f64::INFINITY, f64::min);
                let highest = original.mz.iter().copied().fold(lowest, f64::max);
                peaks.for_each(|mz| *mz = lowest + random.random::<f64>() * (highest - lowest));
            }
            Stress::WrongPrecursor => {
                (spectrum.precursor_mz, spectrum.charges) = self.swap_precursor(original)?
            }
        }
        Some(spectrum)
    }

    fn swap_precursor(&mut self, spectrum: &Spectrum) -> Option<(f64, Vec<i32>)> {
        let mass_of = |(mz, charges): &(f64, Vec<i32>)| {
            (mz - mass::PROTON) * f64::from(*charges.first().unwrap_or(&2))
        };
        let own = (spectrum.precursor_mz, spectrum.charges.clone());
        let others = self.recent_precursors.iter();
        let others =
            others.filter(|other| (mass_of(other) - mass_of(&own)).abs() > MIN_MASS_DIFFERENCE);
        let borrowed = others.choose(&mut self.random).cloned();
        self.recent_precursors.push_front(own);
        self.recent_precursors.truncate(PRECURSORS_REMEMBERED);
        borrowed
    }
}
