//! The PSM section: a line for each peptide, or for each place of its database match.

use std::io::{self, Write};

use serde::{Deserialize, Serialize};

use super::{
    places::{LinePlace, Places},
    terms::{accession, or_null, software, text},
};
use crate::{
    analysis::{Accepted, AnalysedRow, AnswerKind, Run, peptide_key},
    chemistry::{Peptidoform, mass},
    formats::{
        InputFormat,
        write::{
            cell::Cell,
            delimited::{joined, on_one_line},
        },
    },
    identify::Peptide,
    protein::{DatabaseMatch, Location, PeptideKey},
};

pub(super) fn write_header(out: &mut dyn Write, run: &Run) -> io::Result<()> {
    let reporters = run.channels().iter().map(|channel| format!("opt_global_{}", channel.column));
    let names = columns(run).map(|(name, _)| name.to_string()).chain(reporters);
    writeln!(out, "\nPSH\t{}", joined(names, "\t"))
}

pub(super) struct Psm<'a> {
    pub id: u64,
    pub run: &'a Run,
    pub row: &'a AnalysedRow,
    pub rank: usize,
    /// The de novo candidate that `answer` stands for.
    pub peptide: &'a Peptide,
    pub answer: Accepted,
}

/// A PSM whose place is still to be filled in.
#[derive(Serialize, Deserialize)]
pub(super) struct PendingPsm {
    fields: Vec<String>,
    /// For a match: its sequence, and the places that its row lists.
    matched: Option<(String, Vec<Location>)>,
}

impl Psm<'_> {
    pub fn pending(&self) -> PendingPsm {
        let matched = self.peptide.database_peptide().filter(|_| self.is_match());
        let height = |channel| self.row.quantities.reporter(channel).map(quantity);
        let reporters = (0..self.run.channels().len()).map(height);
        let fields = columns(self.run).map(|(_, value)| value(self)).chain(reporters);
        PendingPsm {
            fields: fields.map(or_null).collect(),
            matched: matched.map(|it| (peptide_key(it, false).sequence, it.locations.clone())),
        }
    }

    fn is_match(&self) -> bool {
        self.answer.kind == AnswerKind::Match
    }

    fn database(&self) -> Option<&DatabaseMatch> {
        self.peptide.database.as_deref()
    }
}

impl PendingPsm {
    pub fn write(self, out: &mut dyn Write, run: &Run, places: &Places) -> io::Result<()> {
        let Some((sequence, listed)) = self.matched else {
            return writeln!(out, "PSM\t{}", self.fields.join("\t"));
        };
        let key = PeptideKey { sequence, is_decoy: false };
        for LinePlace { accession, start, end, neighbours } in places.of(&key, &listed) {
            let field = |(name, field): (&str, &String)| match name {
                "accession" => text(&accession),
                "unique" => u8::from(places.is_unique(&key)).to_string(),
                "pre" => or_null(neighbours.map(|it| it.0.into())),
                "post" => or_null(neighbours.map(|it| it.1.into())),
                "start" => start.to_string(),
                "end" => end.to_string(),
                _ => field.clone(),
            };
            let names = columns(run).map(|(name, _)| *name).chain(std::iter::repeat("reporter"));
            writeln!(out, "PSM\t{}", joined(names.zip(&self.fields).map(field), "\t"))?;
        }
        Ok(())
    }
}

/// `None` is written as `null`, unless [`PendingPsm::write`] fills it in.
type Column = (&'static str, fn(&Psm) -> Option<String>);

const COLUMNS: &[Column] = &[
    ("sequence", |psm| Some(psm.answer.peptidoform.sequence())),
    ("PSM_ID", |psm| Some(psm.id.to_string())),
    ("accession", |_| None),
    ("unique", |_| None),
    ("database", |psm| {
        psm.run.database_of(psm.row.place.file).filter(|_| psm.is_match()).map(text)
    }),
    ("database_version", |_| None),
    ("search_engine", |psm| Some(software(&psm.run.search_of(psm.row.place.file)?.version))),
    ("search_engine_score[1]", |psm| Some(format!("{:.4}", psm.answer.confidence))),
    ("modifications", |psm| Some(modifications(&psm.answer.peptidoform))),
    ("retention_time", |psm| {
        psm.row.spectrum.retention_time.map(|seconds| format!("{seconds:.4}"))
    }),
    ("charge", |psm| Some(psm.answer.charge.to_string())),
    ("exp_mass_to_charge", |psm| Some(psm.row.spectrum.precursor_mz.to_string())),
    ("calc_mass_to_charge", |psm| {
        Some(format!("{:.6}", mass::mz(psm.answer.peptidoform.mass(), psm.answer.charge)))
    }),
    ("spectra_ref", |psm| Some(spectra_ref(psm.row))),
    ("pre", |_| None),
    ("post", |_| None),
    ("start", |_| None),
    ("end", |_| None),
    ("opt_global_cv_MS:1003169_proforma_peptidoform_sequence", |psm| {
        Some(psm.answer.peptidoform.to_string())
    }),
    ("opt_global_aa_scores", |psm| {
        Some(joined(psm.answer.residues.iter().map(|it| format!("{:.4}", it.confidence)), ","))
    }),
    ("opt_global_rank", |psm| Some(psm.rank.to_string())),
    ("opt_global_score", |psm| Some(format!("{:.4}", psm.peptide.score))),
    ("opt_global_isotope_error", |psm| Some(psm.answer.isotope_error.to_string())),
    ("opt_global_tag", |psm| psm.peptide.tag.as_ref().map(ToString::to_string)),
    ("opt_global_spectrum_id", |psm| Some(text(&psm.row.spectrum.id))),
    ("opt_global_scan", |psm| psm.row.spectrum.scan.as_deref().map(text)),
];

const DATABASE_COLUMNS: &[Column] = &[
    ("opt_global_de_novo_peptidoform", |psm| Some(psm.peptide.peptidoform.to_string())),
    ("opt_global_database_match", |psm| Some(psm.database()?.kind.as_str().into())),
    ("opt_global_database_score", |psm| {
        Some(format!("{:.4}", psm.peptide.database_peptide()?.score))
    }),
    ("opt_global_decoy_score", |psm| Some(format!("{:.4}", psm.database()?.decoy_score?))),
    ("opt_global_novel", |psm| Some(u8::from(psm.peptide.is_novel()).to_string())),
    ("opt_global_origin", |psm| Some(psm.database()?.origin?.as_str().into())),
    ("opt_global_origin_detail", |psm| Some(text(&psm.database()?.origin_detail))),
];

const FEATURE_COLUMNS: &[Column] = &[
    ("opt_global_feature_area", |psm| Some(psm.row.place.feature.as_ref()?.area.to_string())),
    ("opt_global_feature_scans", |psm| {
        Some(text(&psm.row.place.feature.as_ref()?.scans.join(";")))
    }),
];

const JUDGEMENT_COLUMNS: &[Column] = &[
    ("opt_global_de_novo_confidence", |psm| Some(format!("{:.4}", psm.peptide.confidence))),
    ("opt_global_q_value", |psm| Some(format!("{:.6}", psm.database()?.q_value?))),
    ("opt_global_novel_peptide", |psm| {
        Some(psm.database()?.novel.as_ref()?.peptidoform.to_string())
    }),
    ("opt_global_novel_confidence", |psm| {
        Some(format!("{:.4}", psm.database()?.novel.as_ref()?.confidence))
    }),
    ("opt_global_accepted_as", |psm| (psm.rank == 1).then(|| psm.answer.kind.as_str().into())),
];

const AREA_COLUMNS: &[Column] = &[("opt_global_area", |psm| {
    psm.row.area(psm.answer.charge, psm.answer.isotope_error).map(quantity)
})];

fn quantity(quantity: f64) -> String {
    Cell::quantity(quantity).into_field()
}

fn columns(run: &Run) -> impl Iterator<Item = &'static Column> + use<> {
    let database = if run.has_database() { DATABASE_COLUMNS } else { &[] };
    let feature = if run.is_dia() { FEATURE_COLUMNS } else { &[] };
    let judgement = if run.has_database() { JUDGEMENT_COLUMNS } else { &[] };
    let area = if run.is_quantified() { AREA_COLUMNS } else { &[] };
    COLUMNS.iter().chain(database).chain(feature).chain(judgement).chain(area)
}

fn spectra_ref(row: &AnalysedRow) -> String {
    let run = row.place.file + 1;
    let id = row.place.feature.as_ref().map_or(&row.spectrum.id, |feature| &feature.apex_scan_id);
    if matches!(row.place.format, InputFormat::Mgf | InputFormat::Msp) || id.is_empty() {
        format!("ms_run[{run}]:index={}", row.place.position)
    } else {
        format!("ms_run[{run}]:{}", on_one_line(id))
    }
}

/// `0-UNIMOD:1,3-UNIMOD:35`, where 0 is the N terminus and one past the last residue is the C
/// terminus.
fn modifications(peptide: &Peptidoform) -> String {
    let on_residues = peptide.residues.iter().map(|residue| residue.side_chain());
    let sites = [peptide.n_terminal].into_iter().chain(on_residues).chain([peptide.c_terminal()]);
    joined(
        sites.enumerate().filter_map(|(at, shift)| Some(format!("{at}-{}", accession(shift?)))),
        ",",
    )
}
