//! The de novo table of PEAKS X+. Stitch reads it by position, so the columns never move and
//! nothing is quoted.

use std::{
    io::{self, Write},
    path::Path,
};

use super::{
    delimited::{joined, on_one_line, spreadsheet_text},
    scans::{in_fraction, scan_number},
    writer::Writer,
};
use crate::{
    analysis::{Accepted, AnalysedRow, Run},
    chemistry::{Modification, Peptidoform},
};

const HEADER: &str = "Fraction,Source File,Feature,Peptide,Scan,Tag Length,Denovo Score,ALC (%),\
    length,m/z,z,RT,Predict RT,Area,Mass,ppm,PTM,local confidence (%),tag (>=0%),mode";

pub(super) struct Peaks;

impl Writer for Peaks {
    fn start(&mut self, out: &mut dyn Write, _run: &Run) -> io::Result<()> {
        writeln!(out, "{HEADER}")
    }

    fn write(&mut self, out: &mut dyn Write, run: &Run, row: &AnalysedRow) -> io::Result<()> {
        row.answers()
            .try_for_each(|(_, _, answer)| writeln!(out, "{}", fields(run, row, &answer).join(",")))
    }
}

fn fields(run: &Run, row: &AnalysedRow, peptide: &Accepted) -> [String; 20] {
    let percent = |confidence: f32| format!("{:.0}", confidence * 100.0);
    let confidences = || peptide.residues.iter().map(|residue| residue.confidence);
    let length = peptide.residues.len();
    let average = percent(confidences().sum::<f32>() / length as f32);
    let sequence = spelled(&peptide.peptidoform);
    let file =
        Path::new(run.name_of(row.place.file)).file_name().unwrap_or_default().to_string_lossy();
    let of_feature = row.place.feature.as_ref().map(|feature| feature.area);
    let area = row.area(peptide.charge, peptide.isotope_error).or(of_feature);
    [
        (row.place.file + 1).to_string(),
        spreadsheet_text(&on_one_line(&file).replace([',', ';', '"'], "_")).into_owned(),
        in_fraction(row, row.place.index),
        sequence.clone(),
        in_fraction(row, scan_number(row)),
        length.to_string(),
        average.clone(),
        average,
        length.to_string(),
        format!("{:.4}", row.spectrum.precursor_mz),
        peptide.charge.to_string(),
        format!("{:.2}", row.minutes().unwrap_or(0.0)),
        "-".into(),
        // Stitch refuses an empty field here, and takes 0 for an unknown area.
        area.map_or("0".into(), |area| format!("{area:.4E}")),
        format!("{:.4}", peptide.peptidoform.mass()),
        format!("{:.1}", peptide.ppm_error),
        modification_names(&peptide.peptidoform),
        joined(confidences().map(percent), " "),
        sequence,
        "HCD".into(),
    ]
}

/// `M(+42.01)(+15.99)PEK`: an N-terminal shift follows the first residue, and a C-terminal one the
/// last.
fn spelled(peptide: &Peptidoform) -> String {
    let mut terminal = peptide.n_terminal;
    let mut text = String::new();
    for residue in &peptide.residues {
        text.push(residue.amino_acid.letter());
        let shifts = [terminal.take(), residue.side_chain(), residue.c_terminal()];
        text.extend(shifts.into_iter().flatten().map(|shift| format!("({:+.2})", shift.mass())));
    }
    text
}

fn modification_names(peptide: &Peptidoform) -> String {
    let on_residues = peptide
        .residues
        .iter()
        .filter_map(|residue| name(residue.side_chain()?, residue.amino_acid.letter()));
    let on_termini = [(peptide.n_terminal, '-'), (peptide.c_terminal(), '.')];
    let mut names: Vec<&str> = on_termini
        .into_iter()
        .filter_map(|(shift, site)| name(shift?, site))
        .chain(on_residues)
        .collect();
    names.sort_unstable();
    names.dedup();
    names.join("; ")
}

/// `site` is the residue's letter, `-` for the N terminus or `.` for the C terminus.
fn name(modification: Modification, site: char) -> Option<&'static str> {
    Some(match (modification.name()?, site) {
        ("Carbamidomethyl", 'C') => "Carbamidomethylation",
        ("Oxidation", 'M') => "Oxidation (M)",
        ("Deamidated", 'N' | 'Q') => "Deamidation (NQ)",
        ("Phospho", 'S' | 'T' | 'Y') => "Phosphorylation (STY)",
        ("Acetyl", '-') => "Acetylation (N-term)",
        ("Amidated", _) => "Amidation",
        ("Gln->pyro-Glu", _) => "Pyro-glu from Q",
        ("Glu->pyro-Glu", _) => "Pyro-glu from E",
        (unimod, _) => unimod,
    })
}
