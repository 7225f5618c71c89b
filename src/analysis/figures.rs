//! The figures by which a run is judged, for each file and for all.
//!
//! They count the identified spectra: those that pass an error rate, or else are confident.

use std::{
    collections::{BTreeMap, BTreeSet},
    hash::BuildHasher,
};

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{Accepted, AnalysedRow, AnswerKind, Run, distribution::Distribution, motifs::Motif};
use crate::{
    chemistry::{AminoAcid, Enzyme, Peptidoform},
    spectrum::InputFormat,
};

/// In seconds: a week. A later time is in other units, and would stretch every chart.
const MAX_TIME: f64 = 604_800.0;

#[derive(Clone, Debug, Default)]
pub struct RunFigures {
    pub all: Figures,
    pub files: Vec<Figures>,
    /// The file that is being read, and hashes of the sequences that it and the run have had.
    file: usize,
    seen: [FxHashSet<u64>; 2],
}

#[derive(Clone, Debug)]
pub struct Figures {
    pub format: Option<InputFormat>,
    pub identified: u64,
    /// In seconds: of every spectrum, and of the identified ones.
    pub times: Distribution,
    pub identified_times: Distribution,
    pub ppm_errors: Distribution,
    pub charges: BTreeMap<u8, u64>,
    pub lengths: BTreeMap<usize, u64>,
    /// Trypsin, unless the search names another.
    pub enzyme: Enzyme,
    pub missed_cleavages: BTreeMap<usize, u64>,
    /// By name and site, such as `Oxidation@M`. A spectrum counts once for each.
    pub modifications: BTreeMap<String, u64>,
    /// Of the distinct sequences.
    pub motifs: BTreeMap<AnswerKind, Motif>,
}

impl Default for Figures {
    fn default() -> Self {
        Self {
            format: None,
            identified: 0,
            times: Distribution::in_bins_of(6.0),
            identified_times: Distribution::in_bins_of(6.0),
            ppm_errors: Distribution::in_bins_of(0.1),
            charges: BTreeMap::new(),
            lengths: BTreeMap::new(),
            enzyme: Enzyme::TRYPSIN,
            missed_cleavages: BTreeMap::new(),
            modifications: BTreeMap::new(),
            motifs: BTreeMap::new(),
        }
    }
}

impl RunFigures {
    pub(super) fn new(run: &Run) -> Self {
        let of_file = |file| {
            let enzyme = run.search_of(file).and_then(|it| it.search.enzyme);
            Figures { enzyme: enzyme.unwrap_or(Enzyme::TRYPSIN), ..Figures::default() }
        };
        Self {
            all: of_file(0),
            files: (0..run.files.len()).map(of_file).collect(),
            ..Self::default()
        }
    }

    /// Takes the rows in input order.
    pub(super) fn add(&mut self, row: &AnalysedRow) {
        if std::mem::replace(&mut self.file, row.place.file) != row.place.file {
            self.seen[0].clear();
        }
        let Some(of_file) = self.files.get_mut(row.place.file) else { return };
        for (figures, seen) in [of_file, &mut self.all].into_iter().zip(&mut self.seen) {
            figures.add(row, seen);
        }
    }
}

impl Figures {
    fn add(&mut self, row: &AnalysedRow, seen: &mut FxHashSet<u64>) {
        self.format = Some(row.place.format);
        let time = row.spectrum.retention_time.filter(|time| (0.0..MAX_TIME).contains(time));
        time.into_iter().for_each(|time| self.times.add(time));
        let Some(accepted) = row.accepted.as_ref().filter(|it| it.is_confident) else { return };
        let Accepted { kind, peptidoform, charge, ppm_error, .. } = accepted;
        self.identified += 1;
        time.into_iter().for_each(|time| self.identified_times.add(time));
        self.ppm_errors.add(f64::from(*ppm_error));
        *self.charges.entry(*charge).or_default() += 1;
        *self.lengths.entry(peptidoform.residues.len()).or_default() += 1;
        if let Some(missed) = missed_cleavages(peptidoform, self.enzyme) {
            *self.missed_cleavages.entry(missed).or_default() += 1;
        }
        for name in modifications(peptidoform) {
            *self.modifications.entry(name).or_default() += 1;
        }
        let sequence = peptidoform.sequence();
        if seen.insert(FxBuildHasher.hash_one((kind.as_str(), &sequence))) {
            self.motifs.entry(*kind).or_default().add(&sequence);
        }
    }
}

/// `None` for an enzyme that cuts anywhere. One that cuts after a residue does not before proline.
fn missed_cleavages(peptide: &Peptidoform, enzyme: Enzyme) -> Option<usize> {
    let glycine = AminoAcid::from_letter('G')?;
    let cuts_after = !enzyme.leaves_last(glycine);
    let is_site = |before: AminoAcid, after: AminoAcid| {
        enzyme.leaves_last(before)
            && enzyme.leaves_first(after)
            && !(cuts_after && after.letter() == 'P')
    };
    let sites =
        peptide.residues.windows(2).filter(|it| is_site(it[0].amino_acid, it[1].amino_acid));
    (!is_site(glycine, glycine)).then(|| sites.count())
}

/// Each once. A bare mass is rounded, as a measured one differs from spectrum to spectrum.
fn modifications(peptide: &Peptidoform) -> BTreeSet<String> {
    let on_residues =
        peptide.residues.iter().map(|it| (it.side_chain(), it.amino_acid.letter().to_string()));
    let on_termini =
        [(peptide.n_terminal, "N-term".into()), (peptide.c_terminal(), "C-term".into())];
    let named = on_residues.chain(on_termini).filter_map(|(modification, site)| {
        let modification = modification?;
        Some(match modification.name() {
            Some(name) => format!("{name}@{site}"),
            None => format!("{:+.0}@{site}", modification.mass()),
        })
    });
    named.collect()
}
