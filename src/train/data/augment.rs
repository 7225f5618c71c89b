//! Copies of real spectra as other peptides and other instruments would give them.
//!
//! Labelled data is mostly tryptic and from Orbitraps. These copies stand in for the rest.

use std::io;

use rand::{Rng, seq::IndexedRandom};
use rand_distr::StandardNormal;

use super::{
    Example, Store,
    relabel::{Draft, Kind},
};
use crate::{
    chemistry::{
        AminoAcid, Peptidoform, Residue, Rule, Site,
        mass::{self, ISOTOPE_STEP},
    },
    model::Design,
    simulate,
    spectrum::Spectrum,
};

/// Residues that steer fragmentation little, about as often as proteins have them.
const MILD_RESIDUES: &[u8] = b"AAAGGGLLLLLSSSVVVTTEEEDDNNQQFFYYMMWC";
/// Half of it is what HLA peptides end in.
const LAST_RESIDUES: &[u8] = b"LLLLLLLVVVFFFYYYWMMAAEEDDGSTNQHP";
const ADDED_MODIFICATIONS: [&str; 14] = [
    "Acetyl",
    "Acetyl",
    "Oxidation",
    "Oxidation",
    "TMT6plex",
    "TMTpro",
    "Dimethyl",
    "iTRAQ4plex",
    "Methylthio",
    "Propionamide",
    "GG",
    "Methyl",
    "pyro-Glu",
    "Carbamyl",
];
/// Labels further off would not fit a search at the default tolerance.
const MAX_PRECURSOR_PPM: f64 = 18.0;

/// Draws a spectrum from the store, and most often changes it.
pub fn draw(store: &Store, design: &Design, random: &mut impl Rng) -> io::Result<Example> {
    let (example, opening_shares) = store.draw(random)?;
    let (mut isotope, mut ppm) = example.precursor_error();
    let mut changed = example.clone();
    if example.spectrum.elution.is_empty() {
        let mut draft = Draft::unexplained(&example);
        draft.explain();
        let precise = draft.is_precise();
        if precise {
            change_peptide(&mut draft, opening_shares, random);
        }
        if random.random_bool(0.7) {
            change_intensities(&mut draft, store, !design.elution, random)?;
        }
        match design.fragment_tolerance.is_low_resolution() {
            true if precise => blur(&mut draft, random),
            true => {}
            false => ppm += add_mass_errors(&mut draft, random),
        }
        let (mz, intensity) = draft.peaks.iter().map(|peak| (peak.0, peak.1)).unzip();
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
        let mut draft = Draft::unexplained(&example);
        draft.explain();
        if draft.is_precise() {
            blur(&mut draft, random);
            (example.spectrum.mz, example.spectrum.intensity) =
                draft.peaks.iter().map(|peak| (peak.0, peak.1)).unzip();
        }
    }
    as_seen_by(example, store, design, random)
}

/// For a DIA model, a spectrum without elution profiles becomes a simulated feature among others from the store.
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

fn normal(random: &mut impl Rng) -> f64 {
    random.sample(StandardNormal)
}

fn residue_from(letters: &[u8], random: &mut impl Rng) -> Option<Residue> {
    let amino_acid = AminoAcid::from_letter(char::from(*letters.choose(random)?))?;
    let modification = crate::chemistry::Modification::named("Carbamidomethyl")
        .filter(|_| amino_acid.letter() == 'C');
    Some(Residue { amino_acid, modification })
}

fn change_peptide(draft: &mut Draft, opening_shares: [f64; 2], random: &mut impl Rng) {
    let mut peptide = draft.peptide.clone();
    let length = peptide.residues.len();
    let replace = |peptide: &mut Peptidoform, at: usize, letters: &[u8], random: &mut _| {
        let old = peptide.residues[at];
        let keep = old.modification.is_some()
            || (at == 0 && peptide.n_terminal.is_some())
            || old.amino_acid.letter() == 'P';
        peptide.residues[at] = residue_from(letters, random).filter(|_| !keep).unwrap_or(old);
    };
    // An input that was cut from a sorted library must not teach that peptides start with A.
    for (at, share) in opening_shares.into_iter().enumerate().take(length) {
        if share > 0.25 && random.random_bool(1.0 - 0.1 / share) {
            replace(&mut peptide, at, MILD_RESIDUES, random);
        }
    }
    if random.random_bool(0.2) {
        for _ in 0..random.random_range(1..=3) {
            let at = random.random_range(0..length);
            if MILD_RESIDUES.contains(&(peptide.residues[at].amino_acid.reported().letter() as u8))
            {
                replace(&mut peptide, at, MILD_RESIDUES, random);
            }
        }
    }
    let unspecific = random.random_bool(if length <= 12 { 0.3 } else { 0.1 });
    if unspecific {
        replace(&mut peptide, length - 1, LAST_RESIDUES, random);
        if random.random_bool(0.5) {
            let at = random.random_range(0..length.div_ceil(2) + 1).min(length - 1);
            replace(&mut peptide, at, b"KKKRRH", random);
        }
    }
    if random.random_bool(0.07) {
        add_modification(&mut peptide, random);
    }
    draft.become_peptide(peptide, random);

    if unspecific {
        if random.random_bool(0.6) {
            draft.add_prefix_ions(random.random_range(0.3..0.95), random);
        }
        let (scale, lost) = (random.random_range(0.15..1.0), random.random_range(0.0..0.3));
        draft.peaks.retain_mut(|(_, intensity, explanation)| match explanation {
            Some(ion) if ion.kind == Kind::Suffix => {
                *intensity *= scale;
                !random.random_bool(if ion.span.0 + 1 == length { 0.55 } else { lost })
            }
            _ => true,
        });
    }
    if draft.charge == 2
        && draft.peptide.mass() < 1400.0
        && random.random_bool(if unspecific { 0.3 } else { 0.04 })
    {
        draft.charge = 1;
        draft.peaks.retain(|peak| peak.2.is_none_or(|ion| ion.charge == 1));
    } else if draft.charge >= 3 && draft.peptide.mass() > 2000.0 && random.random_bool(0.04) {
        draft.charge = (draft.charge + random.random_range(1..=3)).min(crate::spectrum::MAX_CHARGE);
    }
}

fn add_modification(peptide: &mut Peptidoform, random: &mut impl Rng) {
    let rules = ADDED_MODIFICATIONS
        .choose(random)
        .and_then(|name| Rule::parse_all(name).ok())
        .unwrap_or_default();
    for Rule { modification, site } in rules {
        match site {
            Site::NTerminus(acid)
                if acid.is_none_or(|acid| acid == peptide.residues[0].amino_acid) =>
            {
                peptide.n_terminal = Some(modification)
            }
            Site::NTerminus(_) | Site::CTerminus(_) => {}
            Site::Residue(acid) => peptide
                .residues
                .iter_mut()
                .filter(|residue| residue.amino_acid == acid)
                .for_each(|residue| *residue = residue.with_side_chain(Some(modification))),
        }
    }
}

fn change_intensities(
    draft: &mut Draft,
    store: &Store,
    may_mix: bool,
    random: &mut impl Rng,
) -> io::Result<()> {
    let typical = draft.typical_intensity();
    let (jitter, power) = (random.random_range(0.0..0.4), random.random_range(0.8..1.25));
    let lost = if random.random_bool(0.5) { random.random_range(0.0..0.35) } else { 0.0 };
    let lowest = if random.random_bool(0.15) { random.random_range(100.0..220.0) } else { 0.0 };
    draft.peaks.retain_mut(|(mz, intensity, _)| {
        let relative = *intensity / typical;
        *intensity = relative.powf(power) * (jitter * normal(random)).exp() as f32;
        *mz > lowest && !random.random_bool(lost / (1.0 + 2.0 * f64::from(relative)))
    });
    if may_mix && random.random_bool(0.25) {
        let other = Draft::unexplained(&store.draw(random)?.0);
        let scale = random.random_range(0.05..0.7) / other.typical_intensity();
        draft.peaks.extend(other.peaks.iter().map(|peak| (peak.0, peak.1 * scale, None)));
    }
    if random.random_bool(0.12) {
        let (level, top) =
            (random.random_range(0.02..0.2), draft.peptide.mass().clamp(200.0, 1500.0));
        for _ in 0..random.random_range(10..200) {
            // Chemical noise lies where peptide fragments do.
            let mz = random.random_range(100.0..top).round() * 1.0005 + 0.04 * normal(random);
            draft.peaks.push((mz, level * (0.5 * normal(random)).exp() as f32, None));
        }
    }
    Ok(())
}

/// Returns the error, in ppm, that the precursor takes on.
fn add_mass_errors(draft: &mut Draft, random: &mut impl Rng) -> f64 {
    let (offset, scatter, precursor) = match random.random_range(0..100) {
        0..20 => {
            let offset = 8.0 * normal(random);
            (offset, random.random_range(4.0..14.0), 0.7 * offset + 4.0 * normal(random))
        }
        20..26 => (16.0 * normal(random), 1.0, 0.0),
        26..55 => (2.0 * normal(random), random.random_range(0.0..4.0), 0.0),
        _ => return 0.0,
    };
    for (mz, ..) in &mut draft.peaks {
        // The errors of light ions do not shrink in proportion.
        *mz += 1e-6 * (offset * *mz + scatter * normal(random) * mz.max(250.0));
    }
    precursor
}

/// As an ion trap records it: no light ions, close peaks merged, and errors of tenths of a dalton.
fn blur(draft: &mut Draft, random: &mut impl Rng) {
    let lowest =
        0.28 * mass::mz(draft.peptide.mass(), draft.charge) * random.random_range(0.6..1.0);
    let (offset, scatter) = (0.03 + 0.05 * normal(random), random.random_range(0.04..0.14));
    draft.peaks.retain(|peak| peak.0 > lowest);
    draft.add_prefix_ions(random.random_range(0.3..0.9), random);
    draft.peaks.iter_mut().for_each(|peak| peak.0 += offset + scatter * normal(random));
    let typical = draft.typical_intensity();
    for _ in 0..random.random_range(0..300) {
        let mz = lowest + random.random::<f64>() * (draft.peptide.mass().min(2000.0) - lowest);
        draft.peaks.push((mz, typical * 0.06 * (0.7 * normal(random)).exp() as f32, None));
    }
    draft.peaks.sort_by(|a, b| a.0.total_cmp(&b.0));
    draft.peaks.dedup_by(|next, kept| {
        let merges = next.0 - kept.0 < 0.55;
        if merges {
            kept.1 += next.1;
            kept.0 += (next.0 - kept.0) * f64::from(next.1 / kept.1);
        }
        merges
    });
}
