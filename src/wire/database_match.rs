//! What a protein database says about a peptide.

use crate::{
    identify::CONFIDENT,
    protein::{DatabaseMatch, DatabasePeptide, Location, MatchKind, NovelPeptide, Origin},
    wire::proto,
};

fn kind_message(kind: MatchKind) -> proto::MatchKind {
    match kind {
        MatchKind::None => proto::MatchKind::None,
        MatchKind::Unique => proto::MatchKind::Unique,
        MatchKind::Multiple => proto::MatchKind::Multiple,
    }
}

fn origin_message(origin: Option<Origin>) -> proto::Origin {
    match origin {
        None => proto::Origin::Unspecified,
        Some(Origin::Proteome) => proto::Origin::Proteome,
        Some(Origin::Substitution) => proto::Origin::Substitution,
        Some(Origin::ReadingFrame) => proto::Origin::ReadingFrame,
        Some(Origin::Spliced) => proto::Origin::Spliced,
        Some(Origin::Unknown) => proto::Origin::Unknown,
    }
}

impl From<&DatabaseMatch> for proto::DatabaseMatch {
    fn from(found: &DatabaseMatch) -> Self {
        let DatabaseMatch {
            kind,
            best,
            decoy_score,
            origin,
            origin_detail,
            decoy_origin,
            decoy,
            novel,
            q_value: _,
        } = found;
        let rival = novel.as_ref().and_then(|novel| novel.rival.as_ref());
        let spelled = novel.as_ref().and_then(|novel| novel.spelled.as_ref());
        Self {
            kind: kind_message(*kind).into(),
            best: best.as_ref().map(Into::into),
            decoy_score: *decoy_score,
            origin: origin_message(*origin).into(),
            origin_detail: origin_detail.clone(),
            decoy_origin: origin_message(*decoy_origin).into(),
            database_confidence: best.as_ref().map(|best| best.confidence),
            novel_peptide: novel
                .as_ref()
                .map(|novel| novel.peptidoform.to_string())
                .unwrap_or_default(),
            novel_confidence: novel.as_ref().map(|novel| novel.confidence),
            novel: novel.as_ref().is_some_and(|novel| novel.confidence >= CONFIDENT),
            novel_rival: rival.map(ToString::to_string).unwrap_or_default(),
            novel_spelled: spelled.map(ToString::to_string).unwrap_or_default(),
            novel_charge: novel.as_ref().map_or(0, |novel| novel.charge.into()),
            novel_ppm_error: novel.as_ref().map_or(0.0, |novel| novel.ppm_error),
            novel_isotope_error: novel.as_ref().map_or(0, |novel| novel.isotope_error.into()),
            decoy: decoy.as_ref().map(Into::into),
            decoy_confidence: decoy.as_ref().map(|decoy| decoy.confidence),
        }
    }
}

impl TryFrom<proto::DatabaseMatch> for DatabaseMatch {
    type Error = anyhow::Error;

    fn try_from(message: proto::DatabaseMatch) -> anyhow::Result<Self> {
        let origin =
            |sent| Origin::ALL.into_iter().find(|&origin| origin_message(Some(origin)) == sent);
        let kinds = [MatchKind::None, MatchKind::Unique, MatchKind::Multiple];
        let kind = kinds.into_iter().find(|&kind| kind_message(kind) == message.kind());
        let judged = |peptide: Option<proto::DatabasePeptide>, confidence: Option<f32>| {
            let Some(peptide) = peptide else { return anyhow::Ok(None) };
            // An older server gives none.
            let confidence = confidence.unwrap_or_default();
            Ok(Some(DatabasePeptide { confidence, ..peptide.try_into()? }))
        };
        let novel = message.novel_confidence.map(|confidence| {
            let optional = |text: &str| (!text.is_empty()).then(|| text.parse()).transpose();
            anyhow::Ok(NovelPeptide {
                peptidoform: message.novel_peptide.parse()?,
                confidence,
                rival: optional(&message.novel_rival)?,
                spelled: optional(&message.novel_spelled)?,
                charge: message.novel_charge.try_into()?,
                ppm_error: message.novel_ppm_error,
                isotope_error: message.novel_isotope_error.try_into()?,
            })
        });
        Ok(Self {
            kind: kind.ok_or_else(|| anyhow::anyhow!("unknown kind of match {}", message.kind))?,
            origin: origin(message.origin()),
            decoy_origin: origin(message.decoy_origin()),
            decoy_score: message.decoy_score,
            origin_detail: message.origin_detail,
            best: judged(message.best, message.database_confidence)?,
            decoy: judged(message.decoy, message.decoy_confidence)?,
            novel: novel.transpose()?,
            q_value: None,
        })
    }
}

impl From<&DatabasePeptide> for proto::DatabasePeptide {
    fn from(peptide: &DatabasePeptide) -> Self {
        let locations = peptide.locations.iter().map(|location| proto::Location {
            accession: location.accession.clone(),
            start: location.start,
            end: location.end,
            protein_length: location.protein_length,
            before: location.before.into(),
            after: location.after.into(),
        });
        Self {
            proforma: peptide.peptidoform.to_string(),
            score: peptide.score,
            charge: peptide.charge.into(),
            ppm_error: peptide.ppm_error,
            isotope_error: peptide.isotope_error.into(),
            locations: locations.collect(),
            location_count: peptide.location_count,
        }
    }
}

impl TryFrom<proto::DatabasePeptide> for DatabasePeptide {
    type Error = anyhow::Error;

    fn try_from(message: proto::DatabasePeptide) -> anyhow::Result<Self> {
        let location =
            |proto::Location { accession, start, end, protein_length, before, after }| {
                anyhow::ensure!(
                    0 < start && start <= end && end <= protein_length,
                    "a place lies outside {accession:?}"
                );
                Ok(Location {
                    accession,
                    start,
                    end,
                    protein_length,
                    before: before.parse()?,
                    after: after.parse()?,
                })
            };
        Ok(Self {
            peptidoform: message.proforma.parse()?,
            confidence: 0.0,
            score: message.score,
            charge: message.charge.try_into()?,
            ppm_error: message.ppm_error,
            isotope_error: message.isotope_error.try_into()?,
            // An older server lists all, and gives no count.
            location_count: message.location_count.max(message.locations.len() as u64),
            locations: message.locations.into_iter().map(location).collect::<Result<_, _>>()?,
        })
    }
}
