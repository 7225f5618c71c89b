//! Copies of real spectra as other peptides and other instruments would give them.
//!
//! Labelled data is mostly tryptic and from Orbitraps. These copies stand in for the rest.

use std::io;

use rand::Rng;

use super::{
    Example, Store, instrument, mutate,
    relabel::{Draft, normal},
    store::WATCHED_POSITIONS,
};
use crate::{
    chemistry::mass::{self, ISOTOPE_STEP},
    model::{Design, Model},
    simulate,
    spectrum::Spectrum,
};

/// Labels further off would not fit a search at the default tolerance.
const MAX_PRECURSOR_PPM: f64 = 18.0;

#[derive(Clone, Copy, Default)]
pub struct Alteration {
    /// Further from the real spectra than any that the networks learn from, as a new kind of data
    /// will be.
    pub harsh: bool,
    pub unsearched_modification: bool,
}

/// Draws a spectrum from the store, and most often changes it.
pub fn draw(
    store: &Store,
    model: &Model,
    alteration: Alteration,
    random: &mut impl Rng,
) -> io::Result<Example> {
    change(store.draw(random)?, store, model, alteration, random)
}

/// The same for a spectrum that has been drawn from the store.
pub fn change(
    (mut changed, opening_shares): (Example, [f64; WATCHED_POSITIONS]),
    store: &Store,
    model: &Model,
    alteration: Alteration,
    random: &mut impl Rng,
) -> io::Result<Example> {
    let design = model.design();
    let (mut isotope, mut ppm) = changed.precursor_error();
    if changed.spectrum.elution.is_empty() {
        let mut draft = Draft::explained(&changed);
        let (precise, low_resolution) =
            (draft.is_precise(), design.fragment_tolerance.is_low_resolution());
        let tof = !low_resolution && random.random_bool(0.17);
        let unfamiliar =
            precise && mutate::change_peptide(&mut draft, opening_shares, model, random);
        if unfamiliar && alteration.harsh {
            mutate::reorder_unseen_residues(&mut draft, random);
        }
        if precise && alteration.unsearched_modification {
            mutate::add_unsearched_shift(&mut draft, random);
        }
        if unfamiliar || tof || random.random_bool(0.55) {
            // Predicted intensities hold less well for kinds of data that the intensity network has
            // not met. A TOF breaks peptides as HCD does, so it is no such kind.
            let jitter = if unfamiliar { 0.8 } else { 0.4 };
            instrument::change_intensities(
                &mut draft,
                jitter * if alteration.harsh { 2.0 } else { 1.0 },
                random,
            );
        }
        if !design.elution && random.random_bool(0.17) {
            instrument::add_chimera(
                &mut draft,
                store,
                if alteration.harsh { 1.5 } else { 0.7 },
                random,
            )?;
        }
        if tof {
            match random.random_range(0..10) {
                0..3 if !design.elution => instrument::count_ions(&mut draft, random),
                3..7 if !design.elution => instrument::keep_strongest(&mut draft, random),
                _ => {}
            }
            ppm += instrument::add_tof_errors(&mut draft, random);
        } else if !low_resolution {
            instrument::add_drift(&mut draft, random);
        } else if precise {
            instrument::blur(&mut draft, random);
        }
        let (mz, intensity) = draft.arrays();
        changed = Example {
            spectrum: Spectrum::new(0.0, vec![i32::from(draft.charge)], mz, intensity),
            peptide: draft.peptide,
        };
    }
    // Libraries hold calculated precursors, and raw runs hold errors of every size.
    match random.random_range(0..20) {
        0..2 => ppm = 0.0,
        2..6 => ppm += 3.0 * normal(random),
        6 if isotope == 0 => isotope = if random.random_bool(0.75) { 1 } else { 2 },
        _ => {}
    }
    let measured =
        changed.peptide.mass() * (1.0 + 1e-6 * ppm.clamp(-MAX_PRECURSOR_PPM, MAX_PRECURSOR_PPM));
    changed.spectrum.precursor_mz =
        mass::mz(measured + f64::from(isotope.min(2)) * ISOTOPE_STEP, changed.charge());
    as_seen_by(changed, store, design, random)
}

/// A spectrum with only the changes that make it this design's kind of data.
pub fn as_recorded(
    mut example: Example,
    store: &Store,
    design: &Design,
    random: &mut impl Rng,
) -> io::Result<Example> {
    if design.fragment_tolerance.is_low_resolution() && example.spectrum.elution.is_empty() {
        let mut draft = Draft::explained(&example);
        if draft.is_precise() {
            instrument::blur(&mut draft, random);
            (example.spectrum.mz, example.spectrum.intensity) = draft.arrays();
        }
    }
    as_seen_by(example, store, design, random)
}

/// For a DIA model, a spectrum without elution profiles becomes a simulated feature among others
/// from the store.
fn as_seen_by(
    mut example: Example,
    store: &Store,
    design: &Design,
    random: &mut impl Rng,
) -> io::Result<Example> {
    if design.elution && example.spectrum.elution.is_empty() {
        let others =
            (0..12).map(|_| Ok(store.draw(random)?.0.spectrum)).collect::<io::Result<Vec<_>>>()?;
        example.spectrum = simulate::dia_feature(&example.spectrum, &others, random);
    }
    Ok(example)
}
