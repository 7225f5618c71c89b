//! Copies of a real spectrum as other peptides would give it: other residues, other ends and other
//! modifications.

use rand::{Rng, seq::IndexedRandom};

use super::{
    refit::{Source, refit},
    relabel::{Draft, DraftPeak, Kind, SITE_IONS, normal, running_sums},
};
use crate::{
    chemistry::{
        AminoAcid, Modification, Peptidoform, Residue, Rule, Site,
        mass::{self, ISOTOPE_STEP, PHOSPHORIC_ACID, PROTON, WATER},
    },
    model::Model,
    spectrum::MAX_CHARGE,
};

/// The residues that hold no proton, about as often as proteins have them.
const NEUTRAL_RESIDUES: &[u8] = b"AAAAAGGGGLLLLLLLLLSSSSSVVVVTTTEEEEEDDDNNQQQFFYYMPPPPWC";
/// Half of it is what HLA peptides end in.
const LAST_RESIDUES: &[u8] = b"LLLLLLLVVVFFFYYYWMMAAEEDDGSTNQHP";
/// What N-terminal acetyltransferases prefer.
const ACETYLATED_RESIDUES: &[u8] = b"AAAAAASSSSSMMMTGDEV";
const ISOBARIC_LABELS: [&str; 5] = ["TMT6plex", "TMT6plex", "TMT6plex", "TMTpro", "iTRAQ4plex"];
const OTHER_MODIFICATIONS: [&str; 10] = [
    "Oxidation",
    "Oxidation",
    "Oxidation",
    "Dimethyl",
    "Methylthio",
    "Propionamide",
    "GG",
    "Methyl",
    "pyro-Glu",
    "Carbamyl",
];
/// Shifts that open searches often find: adducts, artefacts and sugars.
const UNSEARCHED_SHIFTS: [f64; 14] = [
    -18.0106, -17.0265, 12.0, 14.0157, 15.9949, 21.9819, 27.9949, 31.9898, 37.9469, 43.0058,
    53.9193, 57.0215, 79.9663, 162.0528,
];
/// An estimate. No labelled HLA or TMT spectra were at hand to fit it on.
const UNEXPECTED_ORDER_SHARE: f64 = 0.15;

/// `opening_shares` says how common the peptide's first residues are in its input.
/// Returns whether the peptide is now of a kind that the training data hardly has.
pub fn change_peptide(
    draft: &mut Draft,
    opening_shares: [f64; 2],
    model: &Model,
    random: &mut impl Rng,
) -> bool {
    let mut peptide = draft.peptide.clone();
    let length = peptide.residues.len();
    let share = if random.random_bool(0.35) { random.random_range(0.1..0.6) } else { 0.0 };
    for at in 0..length {
        // An input that was cut from a sorted library must not teach that peptides start with A.
        let biased = opening_shares
            .get(at)
            .is_some_and(|&share| share > 0.25 && random.random_bool(1.0 - 0.1 / share));
        if biased
            || (!"KRH".contains(peptide.residues[at].amino_acid.letter())
                && random.random_bool(share))
        {
            replace(&mut peptide, at, NEUTRAL_RESIDUES, random);
        }
    }
    if peptide != draft.peptide {
        refit(draft, peptide, draft.charge, model, Source::Measured, random);
    }

    let unspecific = random.random_bool(if length <= 12 { 0.27 } else { 0.07 });
    let singly_charged = draft.charge == 2
        && draft.peptide.mass() < 1400.0
        && random.random_bool(if unspecific { 0.3 } else { 0.04 });
    if unspecific || singly_charged {
        change_ends(
            draft,
            unspecific,
            if singly_charged { 1 } else { draft.charge },
            model,
            random,
        );
    } else if draft.charge >= 3 && draft.peptide.mass() > 2000.0 && random.random_bool(0.04) {
        draft.charge = (draft.charge + random.random_range(1..=3)).min(MAX_CHARGE);
    }
    let free = draft.peptide.n_terminal.is_none();
    match random.random_range(0..100) {
        0..9 if free && draft.charge > 1 => {
            add_isobaric_label(draft, model, random);
            return true;
        }
        9..11 if free => acetylate(draft, random),
        11..17 => phosphorylate(draft, random),
        17..21 => {
            let peptide =
                modified(&draft.peptide, OTHER_MODIFICATIONS.choose(random).unwrap_or(&""));
            draft.become_peptide(peptide, random);
        }
        _ => {}
    }
    unspecific || singly_charged
}

/// Swaps some pairs of residues that have no b or y ion between them.
///
/// The networks order such a pair by what tryptic peptides are like and how they break. A changed
/// copy of a tryptic peptide still obeys all that, and a real HLA or labelled peptide does not.
pub fn reorder_unseen_residues(draft: &mut Draft, random: &mut impl Rng) {
    let mut peptide = draft.peptide.clone();
    let is_seen = |cut: usize| {
        draft.peaks.iter().any(|peak| peak.ion.is_some_and(|ion| ion.cut() == Some(cut)))
    };
    let mut cut = 1;
    // The last residue stays, as it is what makes the peptide one of its kind.
    while cut + 1 < peptide.residues.len() {
        let swaps = !is_seen(cut) && random.random_bool(UNEXPECTED_ORDER_SHARE);
        if swaps {
            peptide.swap_residues(cut - 1, cut);
        }
        cut += 1 + usize::from(swaps);
    }
    draft.become_peptide(peptide, random);
}

/// Puts a mass shift on one residue, which no search of it will know.
pub fn add_unsearched_shift(draft: &mut Draft, random: &mut impl Rng) {
    let mut peptide = draft.peptide.clone();
    let at = random.random_range(0..peptide.residues.len());
    let shift = UNSEARCHED_SHIFTS.choose(random).copied().map(Modification::from_mass);
    peptide.residues[at].modification = peptide.residues[at].modification.or(shift);
    draft.become_peptide(peptide, random);
}

fn replace(peptide: &mut Peptidoform, at: usize, letters: &[u8], random: &mut impl Rng) {
    let acid = letters.choose(random).and_then(|&letter| AminoAcid::from_letter(letter.into()));
    let modified =
        peptide.residues[at].modification.is_some() || (at == 0 && peptide.n_terminal.is_some());
    if let Some(amino_acid) = acid.filter(|_| !modified) {
        let modification =
            (amino_acid.letter() == 'C').then(|| Modification::named("Carbamidomethyl")).flatten();
        peptide.residues[at] = Residue { amino_acid, modification };
    }
}

/// As in HLA peptides and after other enzymes: no basic residue need be last, so b ions gain and y
/// ions lose.
fn change_ends(
    draft: &mut Draft,
    unspecific: bool,
    charge: u8,
    model: &Model,
    random: &mut impl Rng,
) {
    let mut peptide = draft.peptide.clone();
    let length = peptide.residues.len();
    if unspecific {
        replace(&mut peptide, length - 1, LAST_RESIDUES, random);
        for chance in [if charge > 1 { 0.7 } else { 0.15 }, 0.15 * f64::from(charge - 1).min(3.0)] {
            if random.random_bool(chance) {
                replace(
                    &mut peptide,
                    random.random_range(0..length.max(2) - 1),
                    b"KKKRRHH",
                    random,
                );
            }
        }
    }
    refit(draft, peptide, charge, model, Source::Library, random);
    // The library's teacher saw few such peptides, and expects too little of the change.
    if unspecific && random.random_bool(0.6) {
        draft.add_prefix_ions(random.random_range(0.2..0.9), random);
        let (scale, lost) = (random.random_range(0.25..1.0), random.random_range(0.0..0.3));
        draft.peaks.retain_mut(|peak| match peak.ion {
            Some(ion) if ion.kind == Kind::Suffix => {
                peak.intensity *= scale;
                !random.random_bool(if ion.span.0 + 1 == length { 0.5 } else { lost })
            }
            _ => true,
        });
    }
}

fn add_isobaric_label(draft: &mut Draft, model: &Model, random: &mut impl Rng) {
    let peptide = modified(&draft.peptide, ISOBARIC_LABELS.choose(random).unwrap_or(&""));
    let label = peptide.n_terminal.map_or(0.0, Modification::mass);
    // A label takes up protons more readily than a bare amine.
    let charge = draft.charge
        + u8::from(draft.charge == 2 && peptide.mass() > 1600.0 && random.random_bool(0.3));
    refit(draft, peptide, charge, model, Source::Library, random);
    let typical = draft.typical_intensity();
    let (first, channels) =
        if label < 200.0 { (114.1107, 4) } else { (126.1277, if label < 300.0 { 6 } else { 9 }) };
    let level = typical * (0.7 + 0.9 * normal(random)).exp() as f32;
    for step in (0..channels).map(|channel| f64::from(channel) * ISOTOPE_STEP) {
        let intensity = level * (0.4 * normal(random)).exp() as f32;
        draft.add_peak(first + step, intensity, None, random);
        // What is left of the precursor without that reporter and carbon monoxide.
        let complement = mass::mz(draft.peptide.mass() - first - step - 27.0, charge - 1);
        draft.add_peak(complement, intensity * random.random_range(0.0..0.25), None, random);
    }
    draft.add_peak(
        label + PROTON,
        typical * (0.8 + 0.8 * normal(random)).exp() as f32,
        None,
        random,
    );
}

fn acetylate(draft: &mut Draft, random: &mut impl Rng) {
    let mut peptide = draft.peptide.clone();
    replace(&mut peptide, 0, ACETYLATED_RESIDUES, random);
    draft.become_peptide(modified(&peptide, "Acetyl"), random);
    // A blocked terminus gives b1 and further b ions, and seldom a1.
    draft.peaks.retain(|peak| peak.ion.is_none_or(|ion| ion.span != (0, 1)));
    let (neutral, b1) = SITE_IONS[0].at(&running_sums(&draft.peptide), 1);
    let intensity = draft.typical_intensity() * (normal(random) - 0.3).exp() as f32;
    draft.add_peak(neutral + PROTON, intensity, Some(b1), random);
    draft.add_prefix_ions(random.random_range(0.3..0.9), random);
}

/// On S or T, where a part of each ion that holds the phosphate loses it.
fn phosphorylate(draft: &mut Draft, random: &mut impl Rng) {
    let mut peptide = draft.peptide.clone();
    let is_free = |residue: &Residue| {
        "ST".contains(residue.amino_acid.letter()) && residue.modification.is_none()
    };
    let sites: Vec<usize> =
        (0..peptide.residues.len()).filter(|&at| is_free(&peptide.residues[at])).collect();
    let Some(&site) = sites.choose(random) else { return };
    peptide.residues[site].modification = Modification::named("Phospho");
    draft.become_peptide(peptide, random);
    let (loss_odds, mut losses) = (0.3 + normal(random), Vec::new());
    for peak in &mut draft.peaks {
        let Some(mut ion) = peak.ion.filter(|ion| (ion.span.0..ion.span.1).contains(&site)) else {
            continue;
        };
        let odds =
            (loss_odds + 0.9 * normal(random) + f64::from(ion.kind != Kind::Suffix)).exp() as f32;
        ion.exact = false;
        let mz = peak.mz - PHOSPHORIC_ACID / f64::from(ion.charge);
        losses.push(DraftPeak {
            mz,
            intensity: peak.intensity * odds / (1.0 + odds),
            ion: Some(ion),
        });
        peak.intensity /= 1.0 + odds;
    }
    draft.peaks.extend(losses);
    let (lowest, weakest) = (draft.lowest_mz, draft.weakest);
    draft.peaks.retain(|peak| peak.mz > lowest && peak.intensity >= weakest);
    let level = draft.typical_intensity() * (1.5 * normal(random)).exp() as f32;
    for (loss, share) in [(PHOSPHORIC_ACID, 1.0), (PHOSPHORIC_ACID + WATER, 0.3)] {
        draft.add_peak(
            mass::mz(draft.peptide.mass() - loss, draft.charge),
            level * share,
            None,
            random,
        );
    }
}

/// With this modification on each of its usual sites.
fn modified(peptide: &Peptidoform, name: &str) -> Peptidoform {
    let mut peptide = peptide.clone();
    for Rule { modification, site } in Rule::parse_all(name).unwrap_or_default() {
        match site {
            Site::NTerminus(acid)
                if acid.is_none_or(|acid| acid == peptide.residues[0].amino_acid) =>
            {
                peptide.n_terminal = Some(modification)
            }
            Site::Residue(acid) => {
                let sites =
                    peptide.residues.iter_mut().filter(|residue| residue.amino_acid == acid);
                sites.for_each(|residue| *residue = residue.with_side_chain(Some(modification)));
            }
            _ => {}
        }
    }
    peptide
}
