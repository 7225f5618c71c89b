//! Turns a real spectrum into that of a changed peptide, by moving each peak that the label
//! explains.

use rand::Rng;
use rand_distr::StandardNormal;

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
    Precursor,
}

/// A kind of ion that a cleavage site gives.
#[derive(Clone, Copy)]
pub struct SiteIon {
    pub kind: Kind,
    pub charge: u8,
    pub loss: f64,
}

const fn ion(kind: Kind, charge: u8, loss: f64) -> SiteIon {
    SiteIon { kind, charge, loss }
}

/// In the order of the intensity network's outputs.
pub const SITE_IONS: [SiteIon; 10] = [
    ion(Kind::Prefix, 1, 0.0),
    ion(Kind::Suffix, 1, 0.0),
    ion(Kind::Prefix, 1, CARBON_MONOXIDE),
    ion(Kind::Prefix, 2, 0.0),
    ion(Kind::Suffix, 2, 0.0),
    ion(Kind::Prefix, 1, WATER),
    ion(Kind::Prefix, 1, AMMONIA),
    ion(Kind::Suffix, 1, WATER),
    ion(Kind::Suffix, 1, AMMONIA),
    ion(Kind::Suffix, 3, 0.0),
];

/// These are not predicted, and follow their b or y ion.
const RARE_IONS: [SiteIon; 8] = [
    ion(Kind::Suffix, 2, WATER),
    ion(Kind::Suffix, 2, AMMONIA),
    ion(Kind::Prefix, 2, WATER),
    ion(Kind::Prefix, 2, AMMONIA),
    ion(Kind::Prefix, 3, 0.0),
    ion(Kind::Suffix, 3, WATER),
    ion(Kind::Prefix, 1, CARBON_MONOXIDE + AMMONIA),
    ion(Kind::Prefix, 1, -AMMONIA),
];
const METHANESULFENIC_ACID: f64 = 63.998_285;

#[derive(Clone, Copy, Debug)]
pub struct Explanation {
    pub kind: Kind,
    /// The first residue that the ion holds, and the one after its last.
    pub span: (usize, usize),
    pub charge: u8,
    /// For a site's ion: the place in [`SITE_IONS`] of the one whose intensity it follows.
    pub follows: usize,
    /// Whether it is that very ion, and its first isotope.
    pub exact: bool,
}

impl Explanation {
    fn other(kind: Kind, span: (usize, usize), charge: u8) -> Self {
        Self { kind, span, charge, follows: 0, exact: false }
    }

    /// How many residues lie before its site, if it is a site's ion.
    pub fn cut(self) -> Option<usize> {
        match self.kind {
            Kind::Prefix => Some(self.span.1),
            Kind::Suffix => Some(self.span.0),
            _ => None,
        }
    }

    /// A plain, singly charged b or y ion.
    pub fn is_main(self) -> bool {
        self.exact && self.follows < 2
    }
}

impl SiteIon {
    /// Its neutral mass, and what it is. `sums` are the peptide's [`running_sums`].
    pub fn at(self, sums: &[f64], cut: usize) -> (f64, Explanation) {
        let length = sums.len() - 1;
        let (neutral, span) = match self.kind {
            Kind::Prefix => (sums[cut], (0, cut)),
            _ => (sums[length] - sums[cut] + WATER, (cut, length)),
        };
        let place = |loss: f64, charge: u8| {
            SITE_IONS
                .iter()
                .position(|ion| ion.kind == self.kind && ion.charge == charge && ion.loss == loss)
        };
        let own = place(self.loss, self.charge);
        let follows = own.or(place(0.0, self.charge.min(2))).unwrap_or(0);
        (
            neutral - self.loss,
            Explanation {
                kind: self.kind,
                span,
                charge: self.charge,
                follows,
                exact: own.is_some(),
            },
        )
    }
}

#[derive(Clone, Copy)]
pub struct DraftPeak {
    pub mz: f64,
    pub intensity: f32,
    pub ion: Option<Explanation>,
}

/// A spectrum being changed.
pub struct Draft {
    pub peptide: Peptidoform,
    pub charge: u8,
    pub peaks: Vec<DraftPeak>,
    /// What the instrument recorded. No peak is made below either.
    pub lowest_mz: f64,
    pub weakest: f32,
    /// Those of the b and y ions, which new peaks take on.
    errors_ppm: Vec<f64>,
}

impl Draft {
    pub fn unexplained(example: &Example) -> Self {
        let spectrum = &example.spectrum;
        let peaks = spectrum
            .mz
            .iter()
            .zip(&spectrum.intensity)
            .map(|(&mz, &intensity)| DraftPeak { mz, intensity, ion: None });
        Self {
            peptide: example.peptide.clone(),
            charge: example.charge(),
            peaks: peaks.collect(),
            lowest_mz: spectrum.mz.iter().copied().fold(f64::MAX, f64::min) - 3.0,
            weakest: spectrum.intensity.iter().copied().fold(f32::MAX, f32::min),
            errors_ppm: Vec::new(),
        }
    }

    /// Explains the peaks that high-resolution ions of the label account for. They must be in order
    /// of m/z.
    pub fn explained(example: &Example) -> Self {
        let (mut draft, peptide) = (Self::unexplained(example), &example.peptide);
        let sums = running_sums(peptide);
        let length = sums.len() - 1;
        let modifications = || peptide.residues.iter().filter_map(|residue| residue.modification);
        let mut losses = Vec::new();
        if modifications().any(|modification| modification.is_phospho()) {
            losses.extend([PHOSPHORIC_ACID, PHOSPHORIC_ACID + WATER]);
        }
        losses.extend(
            modifications()
                .any(|modification| modification.is_oxidation())
                .then_some(METHANESULFENIC_ACID),
        );
        let of_modifications = losses
            .iter()
            .flat_map(|&loss| [0, 1, 3, 4].map(|at| SiteIon { loss, ..SITE_IONS[at] }));
        // The likelier ions claim their peaks first.
        let likeliest_first = [1, 0, 4, 2, 3, 7, 5, 8, 6, 9].map(|at| SITE_IONS[at]);
        for ion in likeliest_first.into_iter().chain(of_modifications).chain(RARE_IONS) {
            for cut in (1..length).filter(|_| ion.charge <= example.charge()) {
                let (neutral, explanation) = ion.at(&sums, cut);
                draft.claim(neutral, explanation);
            }
        }
        for loss in [0.0, WATER, AMMONIA].into_iter().chain(losses) {
            draft.claim(
                sums[length] + WATER - loss,
                Explanation::other(Kind::Precursor, (0, length), draft.charge),
            );
        }
        for at in 0..length {
            draft.claim(
                sums[at + 1] - sums[at] - CARBON_MONOXIDE,
                Explanation::other(Kind::Immonium, (at, at + 1), 1),
            );
        }
        for loss in [0.0, CARBON_MONOXIDE, WATER, AMMONIA] {
            for start in 1..length {
                for end in start + 2..length.min(start + if loss == 0.0 { 10 } else { 6 }) {
                    draft.claim(
                        sums[end] - sums[start] - loss,
                        Explanation::other(Kind::Internal, (start, end), 1),
                    );
                }
            }
        }
        draft
    }

    fn claim(&mut self, neutral: f64, mut explanation: Explanation) {
        for isotope in 0..3 {
            let mz = mass::mz(neutral + f64::from(isotope) * ISOTOPE_STEP, explanation.charge);
            let reach = 0.003 + 22e-6 * mz;
            let start = self.peaks.partition_point(|peak| peak.mz < mz - reach);
            let Some(peak) =
                self.peaks.get_mut(start).filter(|peak| peak.mz < mz + reach && peak.ion.is_none())
            else {
                return;
            };
            peak.ion = Some(explanation);
            self.errors_ppm.extend(explanation.is_main().then(|| mass::ppm_error(peak.mz, mz)));
            explanation.exact = false;
        }
    }

    /// Whether many sites have a b or y ion. Not so in a low-resolution spectrum, whose peaks
    /// cannot be moved.
    pub fn is_precise(&self) -> bool {
        self.errors_ppm.len() as f64 > 0.45 * self.peptide.residues.len() as f64
    }

    /// Adds a peak with an error like the others', if the instrument would have recorded it.
    pub fn add_peak(
        &mut self,
        mz: f64,
        intensity: f32,
        ion: Option<Explanation>,
        random: &mut impl Rng,
    ) {
        if mz > self.lowest_mz && intensity >= self.weakest {
            let borrowed =
                self.errors_ppm.get(random.random_range(0..self.errors_ppm.len().max(1)));
            let ppm = borrowed.unwrap_or(&0.0) + 0.7 * normal(random);
            self.peaks.push(DraftPeak { mz: mz * (1.0 + 1e-6 * ppm), intensity, ion });
        }
    }

    /// Makes this the spectrum of a peptide of the same length. The sites' ions keep their
    /// intensities.
    pub fn become_peptide(&mut self, peptide: Peptidoform, random: &mut impl Rng) {
        let (old, new) = (running_sums(&self.peptide), running_sums(&peptide));
        let shift =
            |(start, end): (usize, usize)| (new[end] - new[start]) - (old[end] - old[start]);
        let stays = |at: usize| peptide.residues.contains(&self.peptide.residues[at]);
        // Internal ions start at proline far more often than elsewhere.
        let ease = |peptide: &Peptidoform, at: usize| {
            if peptide.residues[at].amino_acid.letter() == 'P' { 5.0 } else { 1.0 }
        };
        self.peaks.retain_mut(|peak| match peak.ion {
            // An immonium ion is typical of its residue, so it cannot stand for another.
            Some(ion) if ion.kind == Kind::Immonium => stays(ion.span.0),
            Some(ion) => {
                peak.mz += shift(ion.span) / f64::from(ion.charge);
                if ion.kind == Kind::Internal {
                    peak.intensity *= ease(&peptide, ion.span.0) / ease(&self.peptide, ion.span.0);
                }
                peak.mz > self.lowest_mz && peak.intensity >= self.weakest
            }
            None => true,
        });
        let typical = self.typical_intensity();
        for (at, residue) in peptide.residues.iter().enumerate() {
            let mz = residue.mass() - CARBON_MONOXIDE + PROTON;
            let telling = "FYWHL".contains(residue.amino_acid.letter());
            if at > 0
                && telling
                && !self.peaks.iter().any(|peak| (peak.mz - mz).abs() < 0.005)
                && !self.peptide.residues.contains(residue)
            {
                let ion = Explanation::other(Kind::Immonium, (at, at + 1), 1);
                self.add_peak(mz, typical * (normal(random) - 0.7).exp() as f32, Some(ion), random);
            }
        }
        self.peptide = peptide;
    }

    /// Gives some sites with a y ion the b ion, and at times the a ion, that a peptide without a
    /// basic end would show.
    pub fn add_prefix_ions(&mut self, share: f64, random: &mut impl Rng) {
        let sums = running_sums(&self.peptide);
        let main = || {
            self.peaks
                .iter()
                .filter_map(|peak| Some((peak.ion.filter(|ion| ion.is_main())?, peak.intensity)))
        };
        let lone = |y: &Explanation| {
            y.kind == Kind::Suffix && y.span.0 > 1 && !main().any(|(b, _)| b.span == (0, y.span.0))
        };
        let partners: Vec<_> = main().filter(|(y, _)| lone(y)).collect();
        for (y, intensity) in partners {
            if !random.random_bool(share) {
                continue;
            }
            let intensity = intensity * random.random_range(0.15..1.2);
            for (ion, chance, scale) in [(0, 1.0, 1.0), (2, 0.35, 0.5), (5, 0.3, 0.4)] {
                if random.random_bool(chance) {
                    let (neutral, explanation) = SITE_IONS[ion].at(&sums, y.span.0);
                    self.add_peak(neutral + PROTON, intensity * scale, Some(explanation), random);
                }
            }
        }
    }

    /// That of the tenth strongest peak.
    pub fn typical_intensity(&self) -> f32 {
        let mut intensities: Vec<f32> = self.peaks.iter().map(|peak| peak.intensity).collect();
        let Some(last) = intensities.len().checked_sub(1) else { return 1.0 };
        *intensities.select_nth_unstable_by(last.min(9), |a, b| b.total_cmp(a)).1
    }

    /// The m/z and the intensities.
    pub fn arrays(&self) -> (Vec<f64>, Vec<f32>) {
        self.peaks.iter().map(|peak| (peak.mz, peak.intensity)).unzip()
    }
}

pub fn normal(random: &mut impl Rng) -> f64 {
    random.sample(StandardNormal)
}

/// 0, then the mass up to the end of each residue.
pub fn running_sums(peptide: &Peptidoform) -> Vec<f64> {
    peptide.residue_masses().fold(vec![0.0], |mut sums, mass| {
        sums.push(sums[sums.len() - 1] + mass);
        sums
    })
}
