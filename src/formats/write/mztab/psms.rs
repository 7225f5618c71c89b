//! The PSM section: a line for each peptide, or for each place of its database match.

use std::io::{self, Write};

use super::{SOFTWARE, accession, text};
use crate::{
    chemistry::{Peptidoform, mass},
    formats::{
        InputFormat, Row, Run,
        write::delimited::{joined, on_one_line},
    },
    identify::Peptide,
    protein::{DatabaseMatch, Location},
};

pub(super) fn write_header(out: &mut dyn Write, run: &Run) -> io::Result<()> {
    writeln!(out, "\nPSH\t{}", joined(columns(run).map(|(name, _)| name.to_string()), "\t"))
}

pub(super) fn write(
    out: &mut dyn Write,
    run: &Run,
    row: &Row,
    id: u64,
    (rank, peptide): (usize, &Peptide),
) -> io::Result<()> {
    let locations = peptide.database_peptide().map_or(&[][..], |found| &found.locations);
    locations.iter().map(Some).chain(locations.is_empty().then_some(None)).try_for_each(
        |location| {
            let psm = Psm { id, row, rank, peptide, run, location };
            let field = |(_, value): &Column| {
                value(&psm).filter(|text| !text.trim().is_empty()).unwrap_or("null".into())
            };
            writeln!(out, "PSM\t{}", joined(columns(run).map(field), "\t"))
        },
    )
}

struct Psm<'a> {
    id: u64,
    row: &'a Row,
    rank: usize,
    peptide: &'a Peptide,
    run: &'a Run,
    /// A match has one line for each of its places.
    location: Option<&'a Location>,
}

impl Psm<'_> {
    /// A line that names a protein must hold that protein's sequence, so a match takes the de novo
    /// peptide's place.
    fn peptidoform(&self) -> &Peptidoform {
        self.peptide
            .database_peptide()
            .map_or(&self.peptide.peptidoform, |found| &found.peptidoform)
    }

    fn confidence(&self) -> f32 {
        self.peptide.database_peptide().map_or(self.peptide.confidence, |found| found.confidence)
    }

    fn charge(&self) -> u8 {
        self.peptide.database_peptide().map_or(self.peptide.charge, |found| found.charge)
    }

    fn isotope_error(&self) -> u8 {
        self.peptide
            .database_peptide()
            .map_or(self.peptide.isotope_error, |found| found.isotope_error)
    }

    fn database(&self) -> Option<&DatabaseMatch> {
        self.peptide.database.as_deref()
    }
}

/// `None` is written as `null`.
type Column = (&'static str, fn(&Psm) -> Option<String>);

const COLUMNS: &[Column] = &[
    ("sequence", |psm| Some(psm.peptidoform().sequence())),
    ("PSM_ID", |psm| Some(psm.id.to_string())),
    ("accession", |psm| Some(text(&psm.location?.accession))),
    ("unique", |psm| {
        let (own, all) = (psm.location?, &psm.peptide.database_peptide()?.locations);
        Some(u8::from(all.iter().all(|other| other.accession == own.accession)).to_string())
    }),
    ("database", |psm| psm.location.and(psm.run.database.as_deref()).map(text)),
    ("database_version", |_| None),
    ("search_engine", |_| Some(SOFTWARE.into())),
    ("search_engine_score[1]", |psm| Some(format!("{:.4}", psm.confidence()))),
    ("modifications", |psm| Some(modifications(psm.peptidoform()))),
    ("retention_time", |psm| {
        psm.row.spectrum.retention_time.map(|seconds| format!("{seconds:.4}"))
    }),
    ("charge", |psm| Some(psm.charge().to_string())),
    ("exp_mass_to_charge", |psm| Some(psm.row.spectrum.precursor_mz.to_string())),
    ("calc_mass_to_charge", |psm| {
        Some(format!("{:.6}", mass::mz(psm.peptidoform().mass(), psm.charge())))
    }),
    ("spectra_ref", |psm| Some(spectra_ref(psm.row))),
    ("pre", |psm| Some(psm.location?.before.to_string())),
    ("post", |psm| Some(psm.location?.after.to_string())),
    ("start", |psm| Some(psm.location?.start.to_string())),
    ("end", |psm| Some(psm.location?.end.to_string())),
    ("opt_global_cv_MS:1003169_proforma_peptidoform_sequence", |psm| {
        Some(psm.peptidoform().to_string())
    }),
    ("opt_global_aa_scores", |psm| {
        Some(joined(
            psm.peptide
                .confidences_for(psm.peptidoform())
                .map(|confidence| format!("{confidence:.4}")),
            ",",
        ))
    }),
    ("opt_global_rank", |psm| Some(psm.rank.to_string())),
    ("opt_global_score", |psm| Some(format!("{:.4}", psm.peptide.score))),
    ("opt_global_isotope_error", |psm| Some(psm.isotope_error().to_string())),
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
];

fn columns(run: &Run) -> impl Iterator<Item = &'static Column> + use<> {
    let database = if run.database.is_some() { DATABASE_COLUMNS } else { &[] };
    let feature = if run.dia.is_some() { FEATURE_COLUMNS } else { &[] };
    let judgement = if run.database.is_some() { JUDGEMENT_COLUMNS } else { &[] };
    COLUMNS.iter().chain(database).chain(feature).chain(judgement)
}

fn spectra_ref(row: &Row) -> String {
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
