//! Collects labelled predictions, and sums them up.

use std::collections::BTreeMap;

use serde::Serialize;

use super::{
    curves::{CalibrationBin, Call, Curve, Point, calibration, calibration_error, share},
    matching::{aligned_residues, matching_residues},
};
use crate::{
    chemistry::{Peptidoform, Residue},
    identify::Peptide,
};

/// Two pairs under 0.04 Da apart, which the papers' rule of 0.1 Da does not tell apart. A residue's
/// partner is at its place with the lowest bit flipped.
const SIMILAR_RESIDUES: [&str; 4] = ["Q", "K", "F", "M[Oxidation]"];

fn similar_place(residue: Residue) -> Option<usize> {
    match (residue.amino_acid.letter(), residue.modification) {
        ('Q', None) => Some(0),
        ('K', None) => Some(1),
        ('F', None) => Some(2),
        ('M', Some(modification)) if modification.is_oxidation() => Some(3),
        _ => None,
    }
}

#[derive(Clone, Default)]
struct Counts {
    spectra: u64,
    right_peptides: u64,
    labelled_residues: u64,
    predicted_residues: u64,
    right_residues: u64,
}

#[derive(Clone, Default)]
struct SimilarTally {
    labelled: u64,
    read_as_partner: u64,
    calls: Vec<Call>,
}

#[derive(Clone, Default)]
pub struct Scoreboard {
    by_length: BTreeMap<usize, Counts>,
    by_charge: BTreeMap<Option<u8>, Counts>,
    residues: Vec<Call>,
    peptides: Vec<Call>,
    /// Each peptide's residues, under its confidence and under its score.
    residues_by_confidence: Vec<Call>,
    residues_by_score: Vec<Call>,
    similar: [SimilarTally; 4],
}

/// Every figure of `docs/evaluation.md`. The names are those of `evaluate --json`.
#[derive(Clone, Debug, Serialize)]
pub struct Summary {
    pub spectra: u64,
    pub answered: u64,
    pub residue_precision: f64,
    pub residue_recall: f64,
    pub peptide_recall: f64,
    pub residue_recall_at_95: f64,
    pub peptide_recall_at_95: f64,
    pub residue_calibration_error: f64,
    pub peptide_calibration_error: f64,
    /// The share of the spectra whose peptide has a confidence above 0.5.
    pub confident_share: f64,
    /// The lowest cut-offs on whole peptides at which 90% of the kept residues are right.
    pub confidence_cut_off_90: Option<Point>,
    pub score_cut_off_90: Option<Point>,
    pub similar_residues: Vec<SimilarResidue>,
    pub by_length: Vec<Group>,
    pub by_charge: Vec<Group>,
    pub residue_curve: Vec<Point>,
    pub peptide_curve: Vec<Point>,
    pub residue_calibration: Vec<CalibrationBin>,
    pub peptide_calibration: Vec<CalibrationBin>,
}

/// Here a residue is right only if it is the very same as the label's.
#[derive(Clone, Debug, Serialize)]
pub struct SimilarResidue {
    pub residue: &'static str,
    pub partner: &'static str,
    pub labelled: u64,
    pub read_as_partner: u64,
    pub precision: f64,
    pub recall: f64,
    pub average_precision: f64,
    pub curve: Vec<Point>,
}

/// The spectra of one label length or one charge.
#[derive(Clone, Debug, Serialize)]
pub struct Group {
    /// `None` for an unknown charge.
    pub value: Option<usize>,
    pub spectra: u64,
    pub residue_precision: f64,
    pub residue_recall: f64,
    pub peptide_recall: f64,
}

impl Scoreboard {
    /// Counts one labelled spectrum, with its best peptide if it got one.
    pub fn add(&mut self, label: &Peptidoform, charge: Option<u8>, best: Option<&Peptide>) {
        let label_masses: Vec<f64> = label.residue_masses().collect();
        let masses: Vec<f64> =
            best.iter().flat_map(|best| best.peptidoform.residue_masses()).collect();
        let right = matching_residues(&label_masses, &masses);
        let right_count = right.iter().filter(|&&is_right| is_right).count();
        let is_right = right_count == masses.len() && right_count == label_masses.len();
        for counts in [
            self.by_length.entry(label_masses.len()).or_default(),
            self.by_charge.entry(charge).or_default(),
        ] {
            counts.spectra += 1;
            counts.right_peptides += u64::from(is_right);
            counts.labelled_residues += label_masses.len() as u64;
            counts.predicted_residues += masses.len() as u64;
            counts.right_residues += right_count as u64;
        }
        for place in label.residues.iter().copied().filter_map(similar_place) {
            self.similar[place].labelled += 1;
        }
        let Some(best) = best else { return };
        self.peptides.push(Call::single(best.confidence, is_right));
        for (score, is_right) in best.residues.iter().zip(right) {
            self.residues.push(Call::single(score.confidence, is_right));
        }
        let call = Call {
            confidence: best.confidence,
            right: right_count as u16,
            size: masses.len() as u16,
        };
        self.residues_by_confidence.push(call);
        self.residues_by_score.push(Call { confidence: best.score, ..call });

        let aligned = aligned_residues(&label_masses, &masses);
        for ((&residue, score), aligned) in
            best.peptidoform.residues.iter().zip(&best.residues).zip(aligned)
        {
            let Some(place) = similar_place(residue) else { continue };
            let truth = aligned.and_then(|aligned| similar_place(label.residues[aligned]));
            self.similar[place].calls.push(Call::single(score.confidence, truth == Some(place)));
            self.similar[place ^ 1].read_as_partner += u64::from(truth == Some(place ^ 1));
        }
    }

    pub fn summary(&self) -> Summary {
        let spectra = self.by_length.values().map(|counts| counts.spectra).sum();
        let labelled = self.by_length.values().map(|counts| counts.labelled_residues).sum();
        let (residues, peptides) =
            (Curve::new(&self.residues, labelled), Curve::new(&self.peptides, spectra));
        let (residue_calibration, peptide_calibration) =
            (calibration(&self.residues), calibration(&self.peptides));
        let recall_at_95 =
            |curve: &Curve| curve.at_precision(0.95).map_or(0.0, |point| point.recall);
        let cut_off_90 = |calls| Curve::new(calls, labelled).at_precision(0.9);
        let confident = self.peptides.iter().filter(|call| call.confidence > 0.5).count();
        let similar = self.similar.iter().enumerate().map(|(place, tally)| tally.summary(place));
        let by_length = self.by_length.iter().map(|(&length, counts)| counts.group(Some(length)));
        let by_charge = self.by_charge.iter().map(|(z, counts)| counts.group(z.map(usize::from)));
        Summary {
            spectra,
            answered: self.peptides.len() as u64,
            residue_precision: residues.precision(),
            residue_recall: residues.recall(),
            peptide_recall: peptides.recall(),
            residue_recall_at_95: recall_at_95(&residues),
            peptide_recall_at_95: recall_at_95(&peptides),
            residue_calibration_error: calibration_error(&residue_calibration),
            peptide_calibration_error: calibration_error(&peptide_calibration),
            confident_share: share(confident as u64, spectra),
            confidence_cut_off_90: cut_off_90(&self.residues_by_confidence),
            score_cut_off_90: cut_off_90(&self.residues_by_score),
            similar_residues: similar.collect(),
            by_length: by_length.collect(),
            by_charge: by_charge.collect(),
            residue_curve: residues.thinned(),
            peptide_curve: peptides.thinned(),
            residue_calibration,
            peptide_calibration,
        }
    }
}

impl Counts {
    fn group(&self, value: Option<usize>) -> Group {
        Group {
            value,
            spectra: self.spectra,
            residue_precision: share(self.right_residues, self.predicted_residues),
            residue_recall: share(self.right_residues, self.labelled_residues),
            peptide_recall: share(self.right_peptides, self.spectra),
        }
    }
}

impl SimilarTally {
    fn summary(&self, place: usize) -> SimilarResidue {
        let curve = Curve::new(&self.calls, self.labelled);
        SimilarResidue {
            residue: SIMILAR_RESIDUES[place],
            partner: SIMILAR_RESIDUES[place ^ 1],
            labelled: self.labelled,
            read_as_partner: self.read_as_partner,
            precision: curve.precision(),
            recall: curve.recall(),
            average_precision: curve.average_precision(),
            curve: curve.thinned(),
        }
    }
}
