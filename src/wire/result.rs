//! Results and their peptides.

use crate::{
    identify::{Outcome, Peptide, Status},
    search::{ResidueScore, RunnerUp},
    wire::proto,
};

impl proto::SpectrumResult {
    pub fn new(index: u64, id: String, outcome: Outcome) -> Self {
        let status = match outcome.status {
            Status::Sequenced => proto::Status::Sequenced,
            Status::NoMatch => proto::Status::NoMatch,
            // Filtering needs a whole run, so it is done by the caller and never on a server.
            Status::Skipped | Status::Filtered => proto::Status::Skipped,
            Status::Invalid => proto::Status::Invalid,
        };
        let runner_up = |other: &RunnerUp| proto::RunnerUp {
            proforma: other.peptidoform.to_string(),
            confidence: other.confidence,
        };
        Self {
            index,
            id,
            status: status.into(),
            message: outcome.message,
            peptides: outcome.peptides.iter().map(proto::Peptide::from).collect(),
            looks_low_resolution: outcome.looks_low_resolution,
            cut_short: outcome.cut_short,
            feature: None,
            model: String::new(),
            runners_up: outcome.runners_up.iter().map(runner_up).collect(),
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
        let peptides =
            self.peptides.into_iter().map(Peptide::try_from).collect::<Result<_, _>>()?;
        let looks_low_resolution = self.looks_low_resolution;
        let runner_up = |other: proto::RunnerUp| {
            anyhow::Ok(RunnerUp {
                peptidoform: other.proforma.parse()?,
                confidence: other.confidence,
            })
        };
        let runners_up = self.runners_up.into_iter().map(runner_up).collect::<Result<_, _>>()?;
        Ok(Outcome {
            peptides,
            looks_low_resolution,
            runners_up,
            cut_short: self.cut_short,
            ..Outcome::unanswered(status, self.message)
        })
    }
}

impl From<&Peptide> for proto::Peptide {
    fn from(peptide: &Peptide) -> Self {
        let letters =
            peptide.peptidoform.residues.iter().map(|residue| residue.amino_acid.letter());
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
            database_match: peptide.database.as_deref().map(Into::into),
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
            database: message
                .database_match
                .map(|found| found.try_into().map(Box::new))
                .transpose()?,
        };
        let scored = peptide.residues.len();
        anyhow::ensure!(
            scored == peptide.peptidoform.residues.len(),
            "{scored} scores for {}",
            peptide.peptidoform
        );
        Ok(peptide)
    }
}
