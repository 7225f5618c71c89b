//! The table that PointNovo and DeepNovo write.

use std::io::{self, Write};

use super::{
    delimited::{joined, write_line},
    scans::{first_scan, in_fraction, scan_number},
    writer::Writer,
};
use crate::{
    analysis::{AnalysedRow, Run},
    chemistry::{Modification, Peptidoform},
};

const HEADER: [&str; 11] = [
    "feature_id",
    "feature_area",
    "predicted_sequence",
    "predicted_score",
    "predicted_position_score",
    "precursor_mz",
    "precursor_charge",
    "protein_access_id",
    "scan_list_middle",
    "scan_list_original",
    "predicted_score_max",
];

pub(super) struct PointNovo;

impl Writer for PointNovo {
    fn start(&mut self, out: &mut dyn Write, _run: &Run) -> io::Result<()> {
        write_line(out, '\t', HEADER)
    }

    fn write(&mut self, out: &mut dyn Write, _run: &Run, row: &AnalysedRow) -> io::Result<()> {
        let Some(best) = &row.accepted else { return Ok(()) };
        let log_probabilities = || best.residues.iter().map(|residue| residue.log_probability);
        let score = format!("{:.2}", log_probabilities().sum::<f32>() / best.residues.len() as f32);
        let scan = in_fraction(row, scan_number(row));
        // A table of features has its own names, whose fractions are not our files.
        let in_table = |name: &str| {
            let (fraction, number) = name.strip_prefix('F')?.split_once(':')?;
            fraction.parse::<u32>().and(number.parse::<u64>()).is_ok().then(|| name.to_owned())
        };
        let listed = |names: &[String]| {
            let spelled = |name: &String| {
                in_table(name).or_else(|| Some(in_fraction(row, first_scan(name)?)))
            };
            joined(names.iter().filter_map(spelled), ";")
        };
        let (id, area, used_scans, scans) = match &row.place.feature {
            None => (scan.clone(), 1.0, scan.clone(), scan),
            Some(feature) => {
                let id =
                    in_table(&row.spectrum.id).unwrap_or_else(|| in_fraction(row, row.place.index));
                (id, feature.area, listed(&feature.used_scans), listed(&feature.scans))
            }
        };
        let fields = [
            id,
            format!("{area:.1}"),
            spelled(&best.peptidoform),
            score.clone(),
            joined(log_probabilities().map(|value| format!("{value:.2}")), ","),
            row.spectrum.precursor_mz.to_string(),
            best.charge.to_string(),
            "DENOVO".into(),
            used_scans,
            scans,
            score,
        ];
        write_line(out, '\t', fields)
    }
}

/// `C(Carbamidomethylation),M(Oxidation),K`. What PointNovo has no word for is a mass. An
/// N-terminal shift follows the first residue, and a C-terminal one the last.
fn spelled(peptide: &Peptidoform) -> String {
    let word = |modification: Modification| match modification.name() {
        Some("Carbamidomethyl") => "(Carbamidomethylation)".into(),
        Some("Oxidation") => "(Oxidation)".into(),
        Some("Deamidated") => "(Deamidation)".into(),
        Some("Phospho") => "(Phosphorylation)".into(),
        _ => format!("({:+.4})", modification.mass()),
    };
    let mut terminal = peptide.n_terminal;
    let residues = peptide.residues.iter().map(|residue| {
        let shifts = [terminal.take(), residue.side_chain(), residue.c_terminal()];
        let shifts: String = shifts.into_iter().flatten().map(word).collect();
        format!("{}{shifts}", residue.amino_acid.letter())
    });
    joined(residues, ",")
}
