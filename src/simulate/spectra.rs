//! Simulated HCD spectra of an Orbitrap, for the demo and for tests.
//!
//! The rules are the textbook ones: a strong y series, short b ions with the a2/b2 pair, cleavage
//! favoured before proline, and immonium and internal ions. The spectra are cleaner than real ones,
//! so recall on them means little.

use std::io::{self, Write};

use rand::{Rng, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use crate::{
    chemistry::{
        AminoAcid, Modification, Peptidoform, Residue,
        mass::{self, AMMONIA, CARBON_MONOXIDE, ISOTOPE_STEP, PHOSPHORIC_ACID, WATER},
    },
    spectrum::Spectrum,
};

/// Each letter about as often as inside the tryptic peptides of a proteome.
const INNER_RESIDUES: &[u8] =
    b"AAAAAACDDDDDEEEEEEFFFGGGGGGHHIIIILLLLLLLLMMNNNPPPPQQQQSSSSSSTTTTTVVVVVVWYYY";
const LOWEST_MZ: f64 = 100.0;
const FRAGMENT_ERROR_PPM: f64 = 2.5;
const PRECURSOR_ERROR_PPM: f64 = 1.5;
/// Against a typical y ion, which has intensity 1.
const DETECTION_LIMIT: f64 = 0.025;
const NOISE_PEAKS: usize = 25;

/// A source of spectra. The same seed and the same calls give the same spectra.
pub struct Simulator {
    random: ChaCha8Rng,
    spectra_made: u64,
}

impl Simulator {
    pub fn new(seed: u64) -> Self {
        Self { random: ChaCha8Rng::seed_from_u64(seed), spectra_made: 0 }
    }

    /// A random peptide of 7 to 15 residues that ends in K or R. C is carbamidomethylated, and M
    /// may be oxidised.
    pub fn tryptic_peptide(&mut self) -> Peptidoform {
        let length = self.random.random_range(7..=15);
        let residues = (1..=length).filter_map(|position| {
            let letters = if position == length { b"KR" } else { INNER_RESIDUES };
            let amino_acid =
                AminoAcid::from_letter(char::from(*letters.choose(&mut self.random)?))?;
            let modification = match amino_acid.letter() {
                'C' => Modification::named("Carbamidomethyl"),
                'M' if self.random.random_bool(0.4) => Modification::named("Oxidation"),
                _ => None,
            };
            Some(Residue { amino_acid, modification })
        });
        Peptidoform { n_terminal: None, residues: residues.collect() }
    }

    /// The spectrum of a random tryptic peptide, at a likely charge.
    pub fn tryptic_spectrum(&mut self) -> Spectrum {
        let peptide = self.tryptic_peptide();
        let charge =
            if peptide.residues.len() > 11 && peptide.sequence().contains('H') { 3 } else { 2 };
        self.spectrum(&peptide, charge)
    }

    /// A spectrum of this peptide, labelled with it. Scans count from 1.
    pub fn spectrum(&mut self, peptide: &Peptidoform, charge: u8) -> Spectrum {
        let mut ions = self.backbone_ions(peptide, charge);
        ions.extend(low_mass_ions(peptide));
        let mut peaks = self.detect(&ions);
        for _ in 0..NOISE_PEAKS {
            let mz = LOWEST_MZ + self.random.random::<f64>().powi(2) * peptide.mass();
            peaks.push((mz, DETECTION_LIMIT * (1.0 + self.scatter(0.8) * 0.6)));
        }
        peaks.sort_by(|a, b| a.0.total_cmp(&b.0));
        // Ions of one formula make one peak.
        peaks.dedup_by(|next, kept| {
            let unresolved = next.0 - kept.0 < kept.0 * 20e-6;
            kept.1 += if unresolved { next.1 } else { 0.0 };
            unresolved
        });
        let scale = 1e5 * self.scatter(0.7);
        let (mz, intensity) =
            peaks.iter().map(|&(mz, height)| (mz, (height * scale).round() as f32)).unzip();
        let precursor_mz = self.measure(mass::mz(peptide.mass(), charge), PRECURSOR_ERROR_PPM);
        self.spectra_made += 1;
        Spectrum {
            id: format!("simulated scan={}", self.spectra_made),
            scan: Some(self.spectra_made.to_string()),
            retention_time: Some(600.0 + 1.5 * self.spectra_made as f64),
            label: Some(peptide.to_string()),
            ..Spectrum::new(precursor_mz, vec![charge.into()], mz, intensity)
        }
    }

    /// The b and y ions and their satellites, as m/z and expected intensity.
    fn backbone_ions(&mut self, peptide: &Peptidoform, charge: u8) -> Vec<(f64, f64)> {
        let (mut ions, mut prefix) = (Vec::new(), 0.0);
        let holds = |part: &[Residue], letters: &str| {
            part.iter().any(|r| letters.contains(r.amino_acid.letter()))
        };
        for (cut, residue_mass) in (1..peptide.residues.len()).zip(peptide.residue_masses()) {
            prefix += residue_mass;
            let (left, right) = peptide.residues.split_at(cut);
            let ease = cleavage_ease(left[cut - 1], right[0]) * self.scatter(0.35);
            let (b, y) = match cut {
                1 if peptide.n_terminal.is_none() => (0.0, 0.1),
                1 | 2 => (1.0, 0.9),
                _ if right.len() <= 2 => (0.03, 0.6),
                _ => (0.45 * 0.6_f64.powi(cut as i32 - 3), 0.8),
            };
            let is_basic = holds(right, "KR");
            let b = ease * if is_basic { b } else { f64::max(b, 0.4) };
            let y = ease * y * if is_basic { 1.0 } else { 0.4 };
            let a = b * if cut == 2 { 1.1 } else { 0.08 };
            ions.push((mass::mz(prefix - CARBON_MONOXIDE, 1), a));
            let suffix = peptide.mass() - prefix;
            let water_loss = |part| if holds(part, "STED") { 0.08 } else { 0.01 };
            let prefix_loss = if starts_with_glutamate(peptide) { 0.9 } else { water_loss(left) };
            for (part, neutral, height, water_loss) in
                [(left, prefix, b, prefix_loss), (right, suffix, y, water_loss(right))]
            {
                let doubly_charged = match charge {
                    0 | 1 => 0.0,
                    2 => 0.02,
                    _ => 0.6,
                };
                let loses_phosphate =
                    part.iter().any(|r| r.modification.is_some_and(Modification::is_phospho));
                let forms = [
                    (0.0, 1, 1.0),
                    (0.0, 2, if part.len() > 5 { doubly_charged } else { 0.0 }),
                    (WATER, 1, water_loss),
                    (AMMONIA, 1, if part.len() < 4 && holds(part, "RKNQ") { 0.2 } else { 0.02 }),
                    (PHOSPHORIC_ACID, 1, if loses_phosphate { 0.7 } else { 0.0 }),
                    (-ISOTOPE_STEP, 1, neutral / 5000.0),
                ];
                ions.extend(forms.map(|(loss, charge, share)| {
                    (mass::mz(neutral - loss, charge), height * share)
                }));
            }
        }
        ions
    }

    fn detect(&mut self, ions: &[(f64, f64)]) -> Vec<(f64, f64)> {
        let peaks = ions.iter().map(|&(mz, height)| {
            (self.measure(mz, FRAGMENT_ERROR_PPM), height * self.scatter(0.4))
        });
        peaks.filter(|&(mz, height)| mz >= LOWEST_MZ && height >= DETECTION_LIMIT).collect()
    }

    fn measure(&mut self, mz: f64, error_ppm: f64) -> f64 {
        mz * (1.0 + self.random.sample::<f64, _>(StandardNormal) * error_ppm * 1e-6)
    }

    /// A log-normal factor around 1.
    fn scatter(&mut self, sigma: f64) -> f64 {
        (self.random.sample::<f64, _>(StandardNormal) * sigma).exp()
    }
}

fn cleavage_ease(before: Residue, after: Residue) -> f64 {
    match (before.amino_acid.letter(), after.amino_acid.letter()) {
        (_, 'P') => 3.0,
        ('P', _) => 0.15,
        ('G', _) => 0.4,
        ('V' | 'I' | 'L', _) | (_, 'G' | 'S') => 1.4,
        _ => 0.9,
    }
}

/// A free first E closes to a ring and loses water. Only that, and its immonium ion, tell it from
/// an acetylated S, which has the same formula.
fn starts_with_glutamate(peptide: &Peptidoform) -> bool {
    peptide.n_terminal.is_none()
        && peptide.residues.first().is_some_and(|first| first.amino_acid.letter() == 'E')
}

/// Immonium ions, and internal fragments of two or three residues.
fn low_mass_ions(peptide: &Peptidoform) -> Vec<(f64, f64)> {
    let immonium = peptide.residues.iter().enumerate().map(|(at, residue)| {
        let is_strong = "HFYW".contains(residue.amino_acid.letter())
            || (at == 0 && starts_with_glutamate(peptide));
        let height = if is_strong { 0.6 } else { 0.06 };
        (mass::mz(residue.with_c_terminal(None).mass() - CARBON_MONOXIDE, 1), height)
    });
    let inner =
        peptide.residues.get(1..peptide.residues.len().saturating_sub(1)).unwrap_or_default();
    let internal = inner.windows(2).chain(inner.windows(3)).map(|stretch| {
        let height = if stretch[0].amino_acid.letter() == 'P' { 0.8 } else { 0.1 };
        let neutral = stretch.iter().map(|residue| residue.mass()).sum();
        (mass::mz(neutral, 1), height / stretch.len() as f64)
    });
    immonium.chain(internal).collect()
}

/// Writes a simulated spectrum as an MGF entry, with `SEQ=` if it has a label.
pub fn write_mgf(spectrum: &Spectrum, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "BEGIN IONS\nTITLE={}\nPEPMASS={:.5}", spectrum.id, spectrum.precursor_mz)?;
    let fields = [
        ("CHARGE", spectrum.charges.first().map(|charge| format!("{charge}+"))),
        ("SCANS", spectrum.scan.clone()),
        ("RTINSECONDS", spectrum.retention_time.map(|seconds| seconds.to_string())),
        ("SEQ", spectrum.label.clone()),
    ];
    for (key, value) in fields {
        value.map_or(Ok(()), |value| writeln!(out, "{key}={value}"))?;
    }
    for (mz, intensity) in spectrum.mz.iter().zip(&spectrum.intensity) {
        writeln!(out, "{mz:.5} {intensity}")?;
    }
    writeln!(out, "END IONS")
}
