//! A file's mass error, retention times, cleavage rule and modifications, fitted to its confident
//! peptides. Each measure of fit is 0 for a typical peptide, and in a file with too few peptides.

use rustc_hash::FxHashSet;

use super::regression::Regression;
use crate::chemistry::{Peptidoform, Residue};

const LETTERS: usize = 26;
const TIME_TERMS: usize = LETTERS + 4;
const MIN_FOR_MASS_ERROR: usize = 20;
const MIN_FOR_TIMES: usize = 60;
/// No instrument measures a precursor better than this, in ppm.
const MIN_MASS_DEVIATION: f64 = 0.5;
/// A frequency starts from so many imagined peptides, which have no preference.
const PRIOR_PEPTIDES: f32 = 20.0;
/// More points would not improve a fit, and would take memory.
const MAX_POINTS: usize = 4000;

/// A peptide as the explanation of one precursor.
pub(super) struct Observation<'a> {
    pub peptide: &'a Peptidoform,
    pub mz: f64,
    pub seconds: Option<f64>,
    pub charge: u8,
    pub ppm_error: f64,
    pub isotope_error: u8,
}

/// How well a peptide fits a file, mostly as log-likelihoods.
#[derive(Clone, Copy, Default)]
pub(super) struct Fit {
    pub mass_error: f32,
    pub time: f32,
    pub last_residue: f32,
    pub first_residue: f32,
    pub basic_residues: f32,
    pub modifications: f32,
    pub isotope_error: f32,
}

/// How often each of a few cases came up.
#[derive(Clone, Copy)]
struct Frequencies<const N: usize>([f32; N]);

impl<const N: usize> Default for Frequencies<N> {
    fn default() -> Self {
        Self([0.0; N])
    }
}

impl<const N: usize> Frequencies<N> {
    fn add(&mut self, case: usize) {
        self.0[case.min(N - 1)] += 1.0;
    }

    /// The log of this case's frequency, less that of an average confident peptide.
    fn surprise(&self, case: usize) -> f32 {
        let total: f32 = self.0.iter().sum();
        let log = |count: f32| (count + PRIOR_PEPTIDES / N as f32 + 0.003 * total).ln();
        let usual = self.0.iter().map(|&count| count * log(count)).sum::<f32>() / total.max(1.0);
        total / (total + PRIOR_PEPTIDES) * (log(self.0[case.min(N - 1)]) - usual)
    }
}

#[derive(Default)]
struct Counts {
    last: Frequencies<LETTERS>,
    first: Frequencies<LETTERS>,
    /// For each charge up to 4. They count missed cleavages too.
    basic: [Frequencies<5>; 4],
    terminal_modification: Frequencies<2>,
    isotope_error: Frequencies<3>,
    /// For each letter: whether it is modified.
    modified: [Frequencies<2>; LETTERS],
}

#[derive(Default)]
pub(super) struct FileModelBuilder {
    counts: Counts,
    seen: FxHashSet<(u32, u8)>,
    mass_errors: Points<4>,
    times: Points<TIME_TERMS>,
}

/// An even sample of all that were added.
#[derive(Default)]
struct Points<const N: usize> {
    kept: Vec<([f64; N], f64)>,
    added: usize,
    halvings: u32,
}

impl<const N: usize> Points<N> {
    fn add(&mut self, terms: [f64; N], value: f64) {
        if self.added.is_multiple_of(1 << self.halvings) && value.is_finite() {
            self.kept.push((terms, value));
        }
        self.added += 1;
        if self.kept.len() == MAX_POINTS {
            self.kept = self.kept.iter().step_by(2).copied().collect();
            self.halvings += 1;
        }
    }

    fn fit(&self, least: usize, ridge: f64) -> Option<Regression<N>> {
        Regression::fit(&self.kept, ridge).filter(|_| self.kept.len() >= least)
    }
}

impl FileModelBuilder {
    /// `number` tells peptides apart. Each precursor counts once, however often it was picked.
    pub fn add(&mut self, number: u32, observation: &Observation) {
        if !self.seen.insert((number, observation.charge)) {
            return;
        }
        let (counts, residues) = (&mut self.counts, &observation.peptide.residues);
        residues.last().inspect(|&last| counts.last.add(letter(last)));
        residues.first().inspect(|&first| counts.first.add(letter(first)));
        counts.basic[charge_class(observation)].add(basic_residues(observation.peptide));
        counts.terminal_modification.add(observation.peptide.n_terminal.is_some().into());
        counts.isotope_error.add(observation.isotope_error.into());
        residues
            .iter()
            .for_each(|it| counts.modified[letter(it)].add(it.modification.is_some().into()));
        self.mass_errors.add(mass_terms(observation), observation.ppm_error);
        if let Some(seconds) = observation.seconds {
            self.times.add(time_terms(observation.peptide), seconds);
        }
    }

    pub fn finish(self) -> FileModel {
        FileModel {
            counts: self.counts,
            mass_error: self.mass_errors.fit(MIN_FOR_MASS_ERROR, 0.3),
            time: self.times.fit(MIN_FOR_TIMES, 1.0),
        }
    }
}

pub(super) struct FileModel {
    counts: Counts,
    mass_error: Option<Regression<4>>,
    time: Option<Regression<TIME_TERMS>>,
}

impl FileModel {
    pub fn fit_of(&self, observation: &Observation) -> Fit {
        let (counts, peptide) = (&self.counts, observation.peptide);
        let mass_error = self.mass_error.as_ref().map(|line| {
            let error = observation.ppm_error - line.predict(&mass_terms(observation));
            heavy_tailed(error / line.deviation.max(MIN_MASS_DEVIATION))
        });
        let time = self.time.as_ref().zip(observation.seconds).map(|(line, seconds)| {
            let error = seconds - line.predict(&time_terms(peptide));
            line.explained as f32 * heavy_tailed(error / line.deviation)
        });
        let modified =
            |it: &Residue| counts.modified[letter(it)].surprise(it.modification.is_some().into());
        let terminus = counts.terminal_modification.surprise(peptide.n_terminal.is_some().into());
        let end = |counts: &Frequencies<LETTERS>, it: Option<&Residue>| {
            it.map_or(0.0, |it| counts.surprise(letter(it)))
        };
        Fit {
            mass_error: mass_error.unwrap_or(0.0),
            time: time.unwrap_or(0.0),
            last_residue: end(&counts.last, peptide.residues.last()),
            first_residue: end(&counts.first, peptide.residues.first()),
            basic_residues: counts.basic[charge_class(observation)]
                .surprise(basic_residues(peptide)),
            modifications: terminus + peptide.residues.iter().map(modified).sum::<f32>(),
            isotope_error: counts.isotope_error.surprise(observation.isotope_error.into()),
        }
    }
}

/// The log-density of Student's t with four degrees of freedom, about 0 for a usual error.
fn heavy_tailed(deviations: f64) -> f32 {
    let log_density = 0.6 - 2.5 * (1.0 + deviations * deviations / 4.0).ln();
    if log_density.is_nan() { 0.0 } else { log_density.max(-8.0) as f32 }
}

fn letter(residue: &Residue) -> usize {
    (residue.reported().amino_acid.letter() as usize - 'A' as usize).min(LETTERS - 1)
}

fn charge_class(observation: &Observation) -> usize {
    usize::from(observation.charge.clamp(1, 4)) - 1
}

fn basic_residues(peptide: &Peptidoform) -> usize {
    peptide.residues.iter().filter(|it| matches!(it.amino_acid.letter(), 'K' | 'R')).count()
}

fn mass_terms(observation: &Observation) -> [f64; 4] {
    let mz = (observation.mz - 700.0) / 500.0;
    let hours = observation.seconds.filter(|it| it.is_finite()).unwrap_or(0.0) / 3600.0;
    [1.0, mz, hours, hours * hours / 2.0]
}

/// Each residue adds its own retention, and a long peptide less than their sum.
fn time_terms(peptide: &Peptidoform) -> [f64; TIME_TERMS] {
    let mut terms = [0.0; TIME_TERMS];
    let length = peptide.residues.len() as f64;
    let weight = (12.0 / length.max(1.0)).powf(0.3);
    for residue in &peptide.residues {
        terms[1 + letter(residue)] += weight;
        terms[LETTERS + 1] += weight * f64::from(residue.modification.is_some());
    }
    (terms[0], terms[LETTERS + 2]) = (1.0, f64::from(peptide.n_terminal.is_some()));
    terms[LETTERS + 3] = 4.0 * (length / 12.0).ln();
    terms
}
