//! Turns a real spectrum into that of a changed peptide, by moving each peak that the label explains.

use rand::Rng;

use super::Example;
use crate::chemistry::{
    Peptidoform,
    mass::{self, AMMONIA, CARBON_MONOXIDE, ISOTOPE_STEP, PHOSPHORIC_ACID, PROTON, WATER},
};

/// What a peak is, by the label.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// Of the b or a series.
    Prefix,
    Suffix,
    Internal,
    Immonium,
    PrecursorHypothesis,
}

#[derive(Clone, Copy, Debug)]
pub struct Explanation {
    pub kind: Kind,
    /// The first residue that the ion holds, and the one after its last.
    pub span: (usize, usize),
    pub charge: u8,
    /// A plain b or y ion.
    pub main: bool,
}

/// A spectrum being changed.
pub struct Draft {
    pub peptide: Peptidoform,
    pub charge: u8,
    /// m/z, intensity and explanation.
    pub peaks: Vec<(f64, f32, Option<Explanation>)>,
}

impl Draft {
    pub fn unexplained(example: &Example) -> Self {
        let peaks = example
            .spectrum
            .mz
            .iter()
            .zip(&example.spectrum.intensity)
            .map(|(&mz, &intensity)| (mz, intensity, None));
        Self { peptide: example.peptide.clone(), charge: example.charge(), peaks: peaks.collect() }
    }

    /// Explains the peaks that high-resolution ions of the label account for. They must be in order of m/z.
    pub fn explain(&mut self) {
        let sums = running_sums(&self.peptide);
        let length = sums.len() - 1;
        let phospho = self
            .peptide
            .residues
            .iter()
            .any(|residue| residue.modification.is_some_and(|m| m.is_phospho()));
        let phospho_losses =
            [PHOSPHORIC_ACID, PHOSPHORIC_ACID + WATER].into_iter().filter(|_| phospho);
        // The likelier ions claim their peaks first.
        for loss in [0.0, WATER, AMMONIA].into_iter().chain(phospho_losses) {
            for charge in 1..=self.charge.min(3) {
                for cut in 1..length {
                    let ion = |kind, span| Explanation { kind, span, charge, main: loss == 0.0 };
                    self.claim(
                        sums[length] - sums[cut] + WATER - loss,
                        ion(Kind::Suffix, (cut, length)),
                    );
                    if charge < 3 {
                        self.claim(sums[cut] - loss, ion(Kind::Prefix, (0, cut)));
                    }
                }
            }
            self.claim(
                sums[length] + WATER - loss,
                Explanation {
                    kind: Kind::PrecursorHypothesis,
                    span: (0, length),
                    charge: self.charge,
                    main: false,
                },
            );
        }
        for start in 0..length {
            let ion = |kind, span| Explanation { kind, span, charge: 1, main: false };
            self.claim(
                sums[start + 1] - sums[start] - CARBON_MONOXIDE,
                ion(Kind::Immonium, (start, start + 1)),
            );
            self.claim(sums[start + 1] - CARBON_MONOXIDE, ion(Kind::Prefix, (0, start + 1)));
        }
        for (start, end) in (1..length)
            .flat_map(|start| (start + 2..length.min(start + 8)).map(move |end| (start, end)))
        {
            for loss in [0.0, CARBON_MONOXIDE, WATER] {
                self.claim(
                    sums[end] - sums[start] - loss,
                    Explanation {
                        kind: Kind::Internal,
                        span: (start, end),
                        charge: 1,
                        main: false,
                    },
                );
            }
        }
    }

    fn claim(&mut self, neutral: f64, explanation: Explanation) {
        for isotope in 0..3 {
            let mz = mass::mz(neutral + f64::from(isotope) * ISOTOPE_STEP, explanation.charge);
            let reach = 0.003 + 22e-6 * mz;
            let start = self.peaks.partition_point(|peak| peak.0 < mz - reach);
            match self.peaks.get_mut(start) {
                Some(peak) if peak.0 < mz + reach && peak.2.is_none() => {
                    peak.2 =
                        Some(Explanation { main: explanation.main && isotope == 0, ..explanation })
                }
                _ => return,
            }
        }
    }

    /// Whether many sites have a b or y ion. Not so in a low-resolution spectrum, whose peaks cannot be moved.
    pub fn is_precise(&self) -> bool {
        let main =
            self.peaks.iter().filter(|peak| peak.2.is_some_and(|ion| ion.main && ion.charge == 1));
        main.count() as f64 > 0.45 * self.peptide.residues.len() as f64
    }

    /// Makes this the spectrum of a peptide of the same length.
    pub fn become_peptide(&mut self, peptide: Peptidoform, random: &mut impl Rng) {
        let (old, new) = (running_sums(&self.peptide), running_sums(&peptide));
        let shift =
            |(start, end): (usize, usize)| (new[end] - new[start]) - (old[end] - old[start]);
        let stays = |at: usize| peptide.residues.contains(&self.peptide.residues[at]);
        self.peaks.retain_mut(|(mz, _, explanation)| match explanation {
            // An immonium ion is typical of its residue, so it cannot stand for another.
            Some(ion) if ion.kind == Kind::Immonium => stays(ion.span.0),
            Some(ion) => {
                *mz += shift(ion.span) / f64::from(ion.charge);
                true
            }
            None => true,
        });
        let (lowest, typical) = (
            self.peaks.iter().map(|peak| peak.0).fold(f64::MAX, f64::min),
            self.typical_intensity(),
        );
        for residue in
            peptide.residues.iter().filter(|residue| !self.peptide.residues.contains(residue))
        {
            let mz = residue.mass() - CARBON_MONOXIDE + PROTON;
            if "FYWHL".contains(residue.amino_acid.letter())
                && mz > lowest - 3.0
                && random.random_bool(0.8)
            {
                self.peaks.push((
                    mz * (1.0 + random.random_range(-3e-6..3e-6)),
                    typical * random.random_range(0.2..2.0),
                    None,
                ));
            }
        }
        self.peptide = peptide;
    }

    /// Gives some sites with a y ion the b ion, and at times the a ion, that a peptide without a basic end would show.
    pub fn add_prefix_ions(&mut self, share: f64, random: &mut impl Rng) {
        let sums = running_sums(&self.peptide);
        let has = |cut: usize| {
            self.peaks.iter().any(|peak| peak.2.is_some_and(|ion| ion.main && ion.span == (0, cut)))
        };
        let partners = self.peaks.iter().filter_map(|peak| {
            Some((
                peak.2
                    .filter(|ion| ion.main && ion.kind == Kind::Suffix && ion.charge == 1)?
                    .span
                    .0,
                peak.1,
            ))
        });
        let partners: Vec<(usize, f32)> =
            partners.filter(|&(cut, _)| cut > 1 && !has(cut)).collect();
        for (cut, intensity) in partners {
            if !random.random_bool(share) {
                continue;
            }
            let intensity = intensity * random.random_range(0.15..1.2);
            for (loss, chance, scale) in
                [(0.0, 1.0, 1.0), (CARBON_MONOXIDE, 0.35, 0.5), (WATER, 0.3, 0.4)]
            {
                if random.random_bool(chance) {
                    let mz = (sums[cut] + PROTON - loss) * (1.0 + random.random_range(-4e-6..4e-6));
                    self.peaks.push((
                        mz,
                        intensity * scale,
                        Some(Explanation {
                            kind: Kind::Prefix,
                            span: (0, cut),
                            charge: 1,
                            main: loss == 0.0,
                        }),
                    ));
                }
            }
        }
    }

    /// That of the tenth strongest peak.
    pub fn typical_intensity(&self) -> f32 {
        let mut intensities: Vec<f32> = self.peaks.iter().map(|peak| peak.1).collect();
        let Some(last) = intensities.len().checked_sub(1) else { return 1.0 };
        *intensities.select_nth_unstable_by(last.min(9), |a, b| b.total_cmp(a)).1
    }
}

fn running_sums(peptide: &Peptidoform) -> Vec<f64> {
    peptide.residue_masses().fold(vec![0.0], |mut sums, mass| {
        sums.push(sums[sums.len() - 1] + mass);
        sums
    })
}
