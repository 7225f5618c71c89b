//! The columns that TSV and JSON Lines share. Released columns keep their names and order: add new
//! ones at the end.

use super::cell::Cell;
use crate::{
    analysis::{Accepted, AnalysedRow, Run},
    identify::Peptide,
    protein::DatabaseMatch,
};

/// One line of the table: a spectrum with one of its peptides, or with none.
pub(super) struct Line<'a> {
    pub run: &'a Run,
    pub row: &'a AnalysedRow,
    pub candidate: Option<(usize, &'a Peptide)>,
}

impl<'a> Line<'a> {
    fn peptide(&self) -> Option<&'a Peptide> {
        self.candidate.map(|(_, peptide)| peptide)
    }

    fn database(&self) -> Option<&'a DatabaseMatch> {
        self.peptide()?.database.as_deref()
    }

    /// A spectrum has one, so it stands on the line of rank 1.
    fn accepted(&self) -> Option<&'a Accepted> {
        self.row.accepted.as_ref().filter(|_| matches!(self.candidate, Some((1, _))))
    }

    fn seconds(&self) -> Option<Cell<'a>> {
        // Minutes times 60 would otherwise show their rounding noise.
        Some(Cell::Exact((self.row.spectrum.retention_time? * 1e9).round() / 1e9))
    }

    pub fn cells(&self) -> impl Iterator<Item = (&'static str, Cell<'a>)> {
        let cell = |source| match source {
            Source::Function(value) => value(self),
            Source::Reporter(channel) => self.row.quantities.reporter(channel).map(Cell::quantity),
        };
        columns(self.run).map(move |(name, source)| (name, cell(source).unwrap_or(Cell::Empty)))
    }

    /// On the line of rank 1, that of the accepted answer.
    fn area(&self) -> Option<f64> {
        match (self.accepted(), self.peptide()?) {
            (Some(accepted), _) => self.row.area(accepted.charge, accepted.isotope_error),
            (None, peptide) => self.row.area(peptide.charge, peptide.isotope_error),
        }
    }
}

type Value = for<'a> fn(&Line<'a>) -> Option<Cell<'a>>;
type Column = (&'static str, Value);

pub(super) enum Source {
    Function(Value),
    /// The index of a channel.
    Reporter(usize),
}

pub(super) fn columns(run: &Run) -> impl Iterator<Item = (&'static str, Source)> + use<> {
    let database = if run.has_database() { DATABASE_COLUMNS } else { &[] };
    let feature = if run.is_dia() { FEATURE_COLUMNS } else { &[] };
    let judgement = if run.has_database() { JUDGEMENT_COLUMNS } else { &[] };
    let area = if run.is_quantified() { AREA_COLUMNS } else { &[] };
    let listed = COLUMNS.iter().chain(database).chain(feature).chain(judgement).chain(area);
    let channels = run.channels().iter().enumerate();
    let reporters = channels.map(|(at, channel)| (channel.column, Source::Reporter(at)));
    listed.map(|&(name, value)| (name, Source::Function(value))).chain(reporters)
}

const COLUMNS: &[Column] = &[
    ("file", |line| Cell::text(line.run.name_of(line.row.place.file))),
    ("index", |line| Some(Cell::Integer(line.row.place.index as i64))),
    ("spectrum_id", |line| Cell::text(&line.row.spectrum.id)),
    ("scan", |line| Cell::text(line.row.spectrum.scan.as_ref()?)),
    ("retention_time", |line| line.seconds()),
    ("precursor_mz", |line| Some(Cell::Exact(line.row.spectrum.precursor_mz))),
    ("charge", |line| match (line.peptide(), &line.row.spectrum.charges[..]) {
        (Some(peptide), _) => Some(Cell::Integer(peptide.charge.into())),
        (None, &[charge]) => Some(Cell::Integer(charge.into())),
        (None, charges) => Some(Cell::Undecided(charges)),
    }),
    ("status", |line| Cell::text(line.row.outcome.status.as_str())),
    ("message", |line| Cell::text(&line.row.outcome.message)),
    ("rank", |line| Some(Cell::Integer(line.candidate?.0 as i64))),
    ("peptidoform", |line| Cell::text(line.peptide()?.peptidoform.to_string())),
    ("score", |line| Some(Cell::Rounded(line.peptide()?.score.into(), 4))),
    ("confidence", |line| Some(Cell::confidence(line.peptide()?.confidence))),
    ("residue_confidence", |line| {
        let residues = line.peptide()?.residues.iter();
        Some(Cell::List(
            residues.map(|residue| Cell::confidence(residue.confidence)).collect(),
            ",",
        ))
    }),
    ("ppm_error", |line| Some(Cell::Rounded(line.peptide()?.ppm_error.into(), 2))),
    ("isotope_error", |line| Some(Cell::Integer(line.peptide()?.isotope_error.into()))),
    ("tag", |line| Cell::text(line.peptide()?.tag.as_ref()?.to_string())),
    ("database_match", |line| Cell::text(line.database()?.kind.as_str())),
    ("database_peptide", |line| {
        Cell::text(line.database()?.best.as_ref()?.peptidoform.to_string())
    }),
    ("proteins", |line| Some(Cell::names(line.database()?.accessions()))),
];

const DATABASE_COLUMNS: &[Column] = &[
    ("protein_positions", |line| {
        let places = line.peptide()?.database_peptide()?.locations.iter();
        Some(Cell::names(places.map(ToString::to_string)))
    }),
    ("database_score", |line| {
        Some(Cell::Rounded(line.peptide()?.database_peptide()?.score.into(), 4))
    }),
    ("decoy_score", |line| Some(Cell::Rounded(line.database()?.decoy_score?.into(), 4))),
    ("novel", |line| Some(Cell::Flag(line.peptide()?.is_novel()))),
    ("origin", |line| Cell::text(line.database()?.origin?.as_str())),
    ("origin_detail", |line| Cell::text(&line.database()?.origin_detail)),
];

const FEATURE_COLUMNS: &[Column] = &[
    ("feature_apex", |line| line.seconds()),
    ("feature_area", |line| Some(Cell::Exact(line.row.place.feature.as_ref()?.area))),
    ("feature_scans", |line| Some(Cell::names(&line.row.place.feature.as_ref()?.scans))),
];

const JUDGEMENT_COLUMNS: &[Column] = &[
    ("database_confidence", |line| {
        Some(Cell::confidence(line.peptide()?.database_peptide()?.confidence))
    }),
    ("q_value", |line| Some(Cell::q_value(line.database()?.q_value?))),
    ("novel_peptide", |line| Cell::text(line.database()?.novel.as_ref()?.peptidoform.to_string())),
    ("novel_confidence", |line| {
        Some(Cell::confidence(line.database()?.novel.as_ref()?.confidence))
    }),
    ("accepted_peptide", |line| Cell::text(line.accepted()?.peptidoform.to_string())),
    ("accepted_confidence", |line| Some(Cell::confidence(line.accepted()?.confidence))),
    ("accepted_as", |line| Cell::text(line.accepted()?.kind.as_str())),
];

const AREA_COLUMNS: &[Column] = &[("area", |line| line.area().map(Cell::quantity))];
