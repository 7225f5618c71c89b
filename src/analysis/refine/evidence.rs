//! What the first pass found in all spectra, indexed by peptide, by mass and by stretch.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{
    file_model::{FileModel, FileModelBuilder, Observation},
    fingerprint::Fingerprint,
    packed::{Packed, Packer},
    stretches::{distinctive_length, stretches},
};
use crate::{analysis::ResultRow, chemistry::Peptidoform, identify::CONFIDENT};

/// A less likely candidate tells other spectra nothing.
const MIN_CONFIDENCE: f32 = 0.005;
const MIN_STRETCH_CONFIDENCE: f32 = 0.25;
/// These bound the work and the memory for an abundant peptide, and for a common stretch.
const MAX_WITNESSES: usize = 6;
const MAX_WITNESSES_OF_STRETCH: usize = 2;
const MAX_DONORS: usize = 4;
/// The shortest stretch by which a peptide is offered to others.
const SEED_LENGTH: usize = 4;

/// A spectrum that shows a peptide or a stretch.
#[derive(Clone, Copy)]
pub(super) struct Witness {
    pub confidence: f32,
    pub charge: u8,
    /// An index into the fingerprints.
    spectrum: u32,
}

pub(super) struct KnownPeptide {
    packed: Packed,
    pub mass: f64,
    /// The surest first.
    pub witnesses: Vec<Witness>,
}

#[derive(Default)]
struct Peptides {
    packer: Packer,
    all: Vec<KnownPeptide>,
    numbers: FxHashMap<Packed, u32>,
    fingerprints: Vec<Fingerprint>,
}

/// A spectrum's first peptide, with the confidence of each residue in 255ths.
struct FirstPeptide {
    peptide: u32,
    witness: Witness,
    residues: Box<[u8]>,
}

#[derive(Default)]
pub struct EvidenceBuilder {
    peptides: Peptides,
    first_peptides: Vec<FirstPeptide>,
    file_models: BTreeMap<usize, FileModelBuilder>,
}

impl EvidenceBuilder {
    pub fn add(&mut self, row: &ResultRow) {
        let Some(best) = row.best() else { return };
        let residues: Vec<f32> = best.residues.iter().map(|it| it.confidence).collect();
        let is_sure = |window: &[f32]| window.iter().all(|&it| it >= MIN_STRETCH_CONFIDENCE);
        if best.confidence < MIN_CONFIDENCE && !residues.windows(SEED_LENGTH + 1).any(is_sure) {
            return;
        }
        let spectrum = self.peptides.fingerprints.len() as u32;
        self.peptides.fingerprints.push(Fingerprint::of(row));
        let witness = Witness { confidence: best.confidence, charge: best.charge, spectrum };
        let peptide = self.peptides.add(&best.peptidoform, witness);
        let residues = residues.iter().map(|it| (it * 255.0) as u8).collect();
        self.first_peptides.push(FirstPeptide { peptide, witness, residues });
        for other in row.outcome.runners_up.iter().filter(|it| it.confidence >= MIN_CONFIDENCE) {
            if other.peptidoform != best.peptidoform {
                self.peptides
                    .add(&other.peptidoform, Witness { confidence: other.confidence, ..witness });
            }
        }
        if best.confidence >= CONFIDENT {
            let observation = Observation {
                peptide: &best.peptidoform,
                mz: row.spectrum.precursor_mz,
                seconds: row.spectrum.retention_time,
                charge: best.charge,
                ppm_error: best.ppm_error.into(),
                isotope_error: best.isotope_error,
            };
            self.file_models.entry(row.place.file).or_default().add(peptide, &observation);
        }
    }

    pub fn finish(self) -> RunEvidence {
        let Self { peptides, mut first_peptides, file_models } = self;
        first_peptides.sort_by(|a, b| b.witness.confidence.total_cmp(&a.witness.confidence));
        let distinct =
            first_peptides.iter().map(|it| it.peptide).collect::<rustc_hash::FxHashSet<_>>();
        let stretch_length = distinctive_length(distinct.len());
        let mut of_stretch = FxHashMap::<u64, Vec<Witness>>::default();
        let mut donors = FxHashMap::<u64, Vec<(u32, u16)>>::default();
        for FirstPeptide { peptide, witness, residues } in &first_peptides {
            let form = peptides.form(*peptide);
            let sure = |length| {
                let lowest = residues
                    .windows(length)
                    .map(|it| it.iter().min().map_or(0.0, |&it| f32::from(it) / 255.0));
                (0u16..)
                    .zip(stretches(&form, length).zip(lowest))
                    .filter(|it| it.1.1 >= MIN_STRETCH_CONFIDENCE)
            };
            for (_, (stretch, confidence)) in sure(stretch_length) {
                let known = of_stretch.entry(stretch).or_default();
                peptides.add_witness(
                    known,
                    Witness { confidence, ..*witness },
                    MAX_WITNESSES_OF_STRETCH,
                );
            }
            for (start, (seed, _)) in sure(stretch_length - 1) {
                let known = donors.entry(seed).or_default();
                if known.len() < MAX_DONORS && !known.contains(&(*peptide, start)) {
                    known.push((*peptide, start));
                }
            }
        }
        let mut by_mass: Vec<(f64, u32)> =
            (0..).zip(&peptides.all).map(|(at, it)| (it.mass, at)).collect();
        by_mass.sort_by(|a, b| a.0.total_cmp(&b.0));
        let file_models =
            file_models.into_iter().map(|(file, builder)| (file, builder.finish())).collect();
        RunEvidence { peptides, by_mass, stretch_length, of_stretch, donors, file_models }
    }
}

impl Peptides {
    fn add(&mut self, peptide: &Peptidoform, witness: Witness) -> u32 {
        let Self { packer, all, numbers, .. } = self;
        let number = *numbers.entry(packer.pack(peptide)).or_insert_with_key(|packed| {
            all.push(KnownPeptide {
                packed: packed.clone(),
                mass: peptide.mass(),
                witnesses: Vec::new(),
            });
            all.len() as u32 - 1
        });
        let mut witnesses = std::mem::take(&mut self.all[number as usize].witnesses);
        self.add_witness(&mut witnesses, witness, MAX_WITNESSES);
        self.all[number as usize].witnesses = witnesses;
        number
    }

    /// Keeps the surest witnesses, and only one of those that are copies.
    fn add_witness(&self, witnesses: &mut Vec<Witness>, new: Witness, most: usize) {
        let is_copy = |it: &&mut Witness| {
            self.independence(it, &self.fingerprints[new.spectrum as usize]) == 0.0
        };
        match witnesses.iter_mut().find(is_copy) {
            Some(copy) if new.confidence > copy.confidence => *copy = new,
            Some(_) => {}
            None => {
                witnesses.reserve_exact(1);
                witnesses.push(new);
            }
        }
        witnesses.sort_by(|a, b| b.confidence.total_cmp(&a.confidence));
        witnesses.truncate(most);
    }

    fn independence(&self, witness: &Witness, of: &Fingerprint) -> f32 {
        self.fingerprints[witness.spectrum as usize].independence(of)
    }

    fn form(&self, number: u32) -> Peptidoform {
        self.packer.unpack(&self.all[number as usize].packed)
    }
}

pub struct RunEvidence {
    peptides: Peptides,
    by_mass: Vec<(f64, u32)>,
    stretch_length: usize,
    of_stretch: FxHashMap<u64, Vec<Witness>>,
    /// For a seed: the peptides that have it, each with where it starts.
    donors: FxHashMap<u64, Vec<(u32, u16)>>,
    file_models: BTreeMap<usize, FileModel>,
}

impl RunEvidence {
    pub(super) fn file_model(&self, file: usize) -> Option<&FileModel> {
        self.file_models.get(&file)
    }

    /// The other spectra that have this peptide among their candidates, each with how far it is a
    /// separate measurement.
    pub(super) fn witnesses(
        &self,
        peptide: &Peptidoform,
        own: &Fingerprint,
    ) -> Vec<(Witness, f32)> {
        let Peptides { packer, all, numbers, .. } = &self.peptides;
        let number = packer.find(peptide).and_then(|packed| numbers.get(&packed));
        let witnesses = number.into_iter().flat_map(|&number| &all[number as usize].witnesses);
        let weighed = witnesses.map(|it| (*it, self.peptides.independence(it, own)));
        weighed.filter(|(_, independence)| *independence > 0.0).collect()
    }

    /// For each residue, how surely another spectrum has read a stretch that holds it.
    pub(super) fn support(&self, peptide: &Peptidoform, own: &Fingerprint) -> Vec<f32> {
        let mut support = vec![0.0; peptide.residues.len()];
        for (start, stretch) in stretches(peptide, self.stretch_length).enumerate() {
            let witnesses = self.of_stretch.get(&stretch).into_iter().flatten();
            let others = witnesses.filter(|it| self.peptides.independence(it, own) > 0.0);
            let confidence = others.map(|it| it.confidence).fold(0.0, f32::max);
            support[start..][..self.stretch_length]
                .iter_mut()
                .for_each(|it| *it = confidence.max(*it));
        }
        support
    }

    /// The peptides within reach of a mass, the surest first.
    pub(super) fn near(
        &self,
        mass: f64,
        reach: f64,
        most: usize,
    ) -> impl Iterator<Item = Peptidoform> {
        /// Bounds the look-up under a very wide tolerance.
        const MAX_NEIGHBOURS: usize = 2000;
        let from = self.by_mass.partition_point(|it| it.0 < mass - reach);
        let near =
            self.by_mass[from..].iter().take(MAX_NEIGHBOURS).take_while(|it| it.0 <= mass + reach);
        let surest = |number: u32| {
            self.peptides.all[number as usize].witnesses.first().map_or(0.0, |it| it.confidence)
        };
        let mut near: Vec<u32> = near.map(|it| it.1).collect();
        near.sort_by(|&a, &b| surest(b).total_cmp(&surest(a)));
        near.into_iter().take(most).map(|number| self.peptides.form(number))
    }

    /// The peptides that share a seed with this one, each with where a seed starts in both.
    pub(super) fn donors(&self, peptide: &Peptidoform) -> Vec<(Peptidoform, [usize; 2])> {
        let mut found: Vec<(u32, [usize; 2])> = Vec::new();
        for (own_start, seed) in stretches(peptide, self.stretch_length - 1).enumerate() {
            for &(donor, start) in self.donors.get(&seed).into_iter().flatten() {
                let starts = [own_start, usize::from(start)];
                let is_known = |it: &(u32, [usize; 2])| {
                    it.0 == donor && it.1[0] + starts[1] == it.1[1] + starts[0]
                };
                if !found.iter().any(is_known) {
                    found.push((donor, starts));
                }
            }
        }
        found.into_iter().map(|(donor, starts)| (self.peptides.form(donor), starts)).collect()
    }
}
