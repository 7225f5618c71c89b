//! A spectrum, its candidates, its peaks and a protein, to and from the rows of their tables.

use anyhow::{Context, Result};
use rusqlite::{Row, types::Value};
use serde::{Deserialize, Serialize};

use super::encoding::{from_json, json, packed, real, unpacked};
use crate::{
    analysis::{FeatureFacts, Place, ResultRow},
    chemistry::Peptidoform,
    identify::{Outcome, Peptide, Status},
    protein::Protein,
    quant::Quantities,
    search::ResidueScore,
    spectrum::{Acquisition, Spectrum},
};

const STATUSES: [Status; 4] =
    [Status::Sequenced, Status::NoMatch, Status::Skipped, Status::Invalid];

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Details {
    charges: Vec<i32>,
    #[serde(skip_serializing_if = "is_default")]
    acquisition: Acquisition,
    #[serde(skip_serializing_if = "is_default")]
    label: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    feature: Option<FeatureFacts>,
    #[serde(skip_serializing_if = "is_default")]
    looks_low_resolution: bool,
    #[serde(skip_serializing_if = "is_default")]
    cut_short: bool,
    #[serde(skip_serializing_if = "is_default")]
    quantities: Quantities,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

pub(super) fn of_spectrum(id: i64, row: &ResultRow) -> Result<Vec<Value>> {
    let ResultRow { place, spectrum, outcome, quantities, .. } = row;
    let details = Details {
        charges: spectrum.charges.clone(),
        acquisition: spectrum.acquisition,
        label: spectrum.label.clone(),
        feature: place.feature.clone(),
        looks_low_resolution: outcome.looks_low_resolution,
        cut_short: outcome.cut_short,
        quantities: quantities.clone(),
    };
    let format = serde_json::to_value(place.format)?.as_str().unwrap_or_default().to_owned();
    Ok(vec![
        id.into(),
        (place.file as i64).into(),
        format.into(),
        (place.index as i64).into(),
        (place.position as i64).into(),
        spectrum.id.clone().into(),
        spectrum.scan.clone().into(),
        spectrum.retention_time.into(),
        spectrum.precursor_mz.into(),
        outcome.status.as_str().to_owned().into(),
        outcome.message.clone().into(),
        json(&details)?,
    ])
}

/// Without its candidates and its peaks.
pub(super) fn to_spectrum(row: &Row) -> Result<ResultRow> {
    let details: Details = from_json(row, 11)?;
    let status = row.get_ref(9)?.as_str()?;
    let status = STATUSES.into_iter().find(|it| it.as_str() == status).context("unknown status")?;
    let count = |column| anyhow::Ok(u64::try_from(row.get::<_, i64>(column)?)?);
    Ok(ResultRow {
        place: Place {
            file: count(1)?.try_into()?,
            format: serde_json::from_value(row.get::<_, String>(2)?.into())?,
            index: count(3)?,
            position: count(4)?,
            feature: details.feature,
        },
        spectrum: Spectrum {
            id: row.get(5)?,
            scan: row.get(6)?,
            retention_time: row.get(7)?,
            precursor_mz: real(row, 8)?,
            charges: details.charges,
            acquisition: details.acquisition,
            label: details.label,
            ..Spectrum::default()
        },
        outcome: Outcome {
            looks_low_resolution: details.looks_low_resolution,
            cut_short: details.cut_short,
            ..Outcome::unanswered(status, row.get::<_, String>(10)?)
        },
        quantities: details.quantities,
        stated: None,
    })
}

pub(super) fn of_candidate(spectrum: i64, rank: i64, peptide: &Peptide) -> Result<Vec<Value>> {
    let residues = peptide.residues.iter().flat_map(|it| [it.confidence, it.log_probability]);
    Ok(vec![
        spectrum.into(),
        rank.into(),
        peptide.peptidoform.to_string().into(),
        peptide.score.into(),
        peptide.confidence.into(),
        peptide.charge.into(),
        peptide.ppm_error.into(),
        peptide.isotope_error.into(),
        peptide.tag.as_ref().map(ToString::to_string).into(),
        packed(residues.map(f32::to_le_bytes)),
        peptide.database.as_ref().map(json).transpose()?.unwrap_or(Value::Null),
    ])
}

pub(super) fn to_candidate(row: &Row) -> Result<Peptide> {
    let peptidoform: Peptidoform = row.get_ref(2)?.as_str()?.parse()?;
    let scores = unpacked(row, 9, f32::from_le_bytes)?;
    let residue = |(mass, &[confidence, log_probability]): (f64, &[f32; 2])| ResidueScore {
        mass,
        log_probability,
        confidence,
    };
    Ok(Peptide {
        residues: peptidoform.residue_masses().zip(scores.as_chunks().0).map(residue).collect(),
        peptidoform,
        score: real(row, 3)? as f32,
        confidence: real(row, 4)? as f32,
        charge: row.get(5)?,
        ppm_error: real(row, 6)? as f32,
        isotope_error: row.get(7)?,
        tag: row.get_ref(8)?.as_str_or_null()?.map(str::parse).transpose()?,
        database: from_json(row, 10)?,
    })
}

pub(super) fn of_peaks(spectrum: i64, row: &ResultRow) -> Result<Vec<Value>> {
    let Spectrum { mz, intensity, elution, .. } = &row.spectrum;
    Ok(vec![
        spectrum.into(),
        packed(mz.iter().map(|mz| mz.to_le_bytes())),
        packed(intensity.iter().map(|height| height.to_le_bytes())),
        packed(elution.iter().flatten().map(|value| value.to_le_bytes())),
        json(&row.outcome.runners_up)?,
    ])
}

pub(super) fn add_peaks(peaks: &Row, row: &mut ResultRow) -> Result<()> {
    row.spectrum.mz = unpacked(peaks, 1, f64::from_le_bytes)?;
    row.spectrum.intensity = unpacked(peaks, 2, f32::from_le_bytes)?;
    row.spectrum.elution = unpacked(peaks, 3, f32::from_le_bytes)?.as_chunks().0.to_vec();
    row.outcome.runners_up = from_json(peaks, 4)?;
    Ok(())
}

pub(super) fn of_protein(id: i64, protein: &Protein) -> Vec<Value> {
    let Protein { accession, description, gene, organism, taxon, length, digest, sequence } =
        protein.clone();
    vec![
        id.into(),
        accession.into(),
        description.into(),
        gene.into(),
        organism.into(),
        taxon.into(),
        length.into(),
        digest.cast_signed().into(),
        sequence.into(),
    ]
}

pub(super) fn to_protein(row: &Row) -> Result<Protein> {
    Ok(Protein {
        accession: row.get(1)?,
        description: row.get(2)?,
        gene: row.get(3)?,
        organism: row.get(4)?,
        taxon: row.get(5)?,
        length: row.get(6)?,
        digest: row.get::<_, i64>(7)?.cast_unsigned(),
        sequence: row.get(8)?,
    })
}
