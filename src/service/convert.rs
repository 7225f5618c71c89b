//! Between the crate's types and the gRPC messages. An outcome that goes there and back prints as it did before.

use super::proto;
use crate::{
    search::{OptionChanges, Outcome, Peptide, ResidueScore, Status},
    spectrum::Spectrum,
};

impl From<proto::Spectrum> for Spectrum {
    fn from(message: proto::Spectrum) -> Self {
        let proto::Spectrum { id, precursor_mz, charges, mz, intensity, retention_time_seconds } = message;
        Self { id, retention_time: retention_time_seconds, ..Self::new(precursor_mz, charges, mz, intensity) }
    }
}

impl From<&Spectrum> for proto::Spectrum {
    fn from(spectrum: &Spectrum) -> Self {
        Self {
            id: spectrum.id.clone(),
            precursor_mz: spectrum.precursor_mz,
            charges: spectrum.charges.clone(),
            mz: spectrum.mz.clone(),
            intensity: spectrum.intensity.clone(),
            retention_time_seconds: spectrum.retention_time,
        }
    }
}

impl proto::Options {
    pub fn new(model: &str, changes: &OptionChanges) -> Self {
        // Naming every field makes a new option a compile error here, not one that --server drops.
        let OptionChanges {
            preset,
            beam,
            top,
            precursor_tolerance,
            max_isotope_error,
            fixed_mods,
            variable_mods,
            enzyme,
        } = changes.clone();
        Self {
            model: model.into(),
            preset: preset.unwrap_or_default(),
            beam: beam.unwrap_or_default(),
            top: top.unwrap_or_default(),
            precursor_tolerance: precursor_tolerance.unwrap_or_default(),
            max_isotope_error,
            fixed_mods,
            variable_mods,
            enzyme: enzyme.unwrap_or_default(),
        }
    }

    pub fn changes(&self) -> OptionChanges {
        let text = |text: &String| (!text.is_empty()).then(|| text.clone());
        let count = |count: u32| (count != 0).then_some(count);
        OptionChanges {
            preset: text(&self.preset),
            beam: count(self.beam),
            top: count(self.top),
            precursor_tolerance: text(&self.precursor_tolerance),
            max_isotope_error: self.max_isotope_error,
            fixed_mods: self.fixed_mods.clone(),
            variable_mods: self.variable_mods.clone(),
            enzyme: text(&self.enzyme),
        }
    }
}

impl proto::SpectrumResult {
    pub fn new(index: u64, id: String, outcome: Outcome) -> Self {
        let status = match outcome.status {
            Status::Sequenced => proto::Status::Sequenced,
            Status::NoMatch => proto::Status::NoMatch,
            // Filtering needs a whole run, so it is done by the caller and never on a server.
            Status::Skipped | Status::Filtered => proto::Status::Skipped,
            Status::Invalid => proto::Status::Invalid,
        };
        Self {
            index,
            id,
            status: status.into(),
            message: outcome.message,
            peptides: outcome.peptides.iter().map(proto::Peptide::from).collect(),
            looks_low_resolution: outcome.looks_low_resolution,
        }
    }

    pub fn into_outcome(self) -> anyhow::Result<Outcome> {
        let status = match self.status() {
            proto::Status::Sequenced => Status::Sequenced,
            proto::Status::NoMatch => Status::NoMatch,
            proto::Status::Skipped => Status::Skipped,
            proto::Status::Invalid => Status::Invalid,
            proto::Status::Unspecified => anyhow::bail!("unknown status {}", self.status),
        };
        let peptides = self.peptides.into_iter().map(Peptide::try_from).collect::<Result<_, _>>()?;
        let looks_low_resolution = self.looks_low_resolution;
        Ok(Outcome { peptides, looks_low_resolution, ..Outcome::unanswered(status, self.message) })
    }
}

impl From<&Peptide> for proto::Peptide {
    fn from(peptide: &Peptide) -> Self {
        let letters = peptide.peptidoform.residues.iter().map(|residue| residue.amino_acid.letter());
        let residues = peptide.residues.iter().zip(letters).map(|(score, letter)| proto::Residue {
            mass: score.mass,
            log_probability: score.log_probability,
            confidence: score.confidence,
            amino_acid: letter.into(),
        });
        Self {
            proforma: peptide.peptidoform.to_string(),
            residues: residues.collect(),
            score: peptide.score,
            confidence: peptide.confidence,
            charge: peptide.charge.into(),
            ppm_error: peptide.ppm_error,
            isotope_error: peptide.isotope_error.into(),
            tag: peptide.tag.as_ref().map(ToString::to_string).unwrap_or_default(),
        }
    }
}

impl TryFrom<proto::Peptide> for Peptide {
    type Error = anyhow::Error;

    fn try_from(message: proto::Peptide) -> anyhow::Result<Self> {
        let residues = message.residues.iter().map(|residue| ResidueScore {
            mass: residue.mass,
            log_probability: residue.log_probability,
            confidence: residue.confidence,
        });
        let peptide = Self {
            peptidoform: message.proforma.parse()?,
            residues: residues.collect(),
            score: message.score,
            confidence: message.confidence,
            charge: message.charge.try_into()?,
            ppm_error: message.ppm_error,
            isotope_error: message.isotope_error.try_into()?,
            tag: (!message.tag.is_empty()).then(|| message.tag.parse()).transpose()?,
            database: None,
        };
        let scored = peptide.residues.len();
        anyhow::ensure!(scored == peptide.peptidoform.residues.len(), "{scored} scores for {}", peptide.peptidoform);
        Ok(peptide)
    }
}
