//! The result of an evaluation, as JSON and as text.

use std::fmt;

use serde::Serialize;

use super::{Group, Summary};

const GROUP_COLUMNS: [&str; 4] =
    ["spectra", "residue precision", "residue recall", "peptide recall"];

/// The figures for some spectra as they are, and under each stress test.
#[derive(Clone, Debug, Serialize)]
pub struct Figures {
    #[serde(flatten)]
    pub summary: Summary,
    pub stress_tests: Vec<StressFigures>,
}

#[derive(Clone, Debug, Serialize)]
pub struct StressFigures {
    pub test: String,
    #[serde(flatten)]
    pub summary: Summary,
}

#[derive(Clone, Debug, Serialize)]
pub struct FileFigures {
    pub file: String,
    #[serde(flatten)]
    pub figures: Figures,
}

#[derive(Clone, Debug, Serialize)]
pub struct Findings {
    pub model: String,
    pub model_checksum: String,
    /// How many of the spectra went to the ion-trap model instead, because of their analyser.
    pub ion_trap_model_spectra: u64,
    /// The figures of all files together.
    #[serde(flatten)]
    pub all: Figures,
    pub files: Vec<FileFigures>,
}

impl Summary {
    /// The main figures, by name, as they are printed.
    fn headlines(&self) -> Vec<(&'static str, String)> {
        let shares = [
            ("residue_precision", self.residue_precision),
            ("residue_recall", self.residue_recall),
            ("peptide_recall", self.peptide_recall),
            ("residue_recall_at_95", self.residue_recall_at_95),
            ("peptide_recall_at_95", self.peptide_recall_at_95),
            ("residue_calibration_error", self.residue_calibration_error),
            ("peptide_calibration_error", self.peptide_calibration_error),
            ("confident_share", self.confident_share),
        ];
        let counts =
            [("spectra", self.spectra.to_string()), ("answered", self.answered.to_string())];
        counts
            .into_iter()
            .chain(shares.map(|(name, value)| (name, format!("{value:.4}"))))
            .collect()
    }
}

impl fmt::Display for Findings {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let all = &self.all.summary;
        let headlines = all.headlines().into_iter().map(|(name, value)| vec![name.into(), value]);
        write_table(out, headlines.collect())?;
        if self.files.len() > 1 {
            let name = |file: &FileFigures| file.file.replace(char::is_control, " ");
            let files = self.files.iter().map(|file| (name(file), &file.figures.summary));
            write_comparison(out, "file", files)?;
        }
        if !self.all.stress_tests.is_empty() {
            let tests = self.all.stress_tests.iter().map(|test| (test.test.clone(), &test.summary));
            write_comparison(out, "stress test", [("none".into(), all)].into_iter().chain(tests))?;
        }
        let cut_offs = [("confidence", all.confidence_cut_off_90), ("score", all.score_cut_off_90)];
        let cut_offs = cut_offs.map(|(name, point)| match point {
            Some(point) => {
                row(name, &[&point.cut_off, &point.kept], &[point.precision, point.recall])
            }
            None => row(name, &[&"none"], &[]),
        });
        let header = ["cut-off", "peptides kept", "residue precision", "residue recall"];
        write_section(out, "for 90% residue accuracy", &header, cut_offs)?;
        let similar = all.similar_residues.iter().map(|r| {
            let name = format!("{} against {}", r.residue, r.partner);
            let shares = [r.precision, r.recall, r.average_precision];
            row(&name, &[&r.labelled, &r.read_as_partner], &shares)
        });
        let header = ["labelled", "read as the other", "precision", "recall", "average precision"];
        write_section(out, "similar residues", &header, similar)?;
        write_groups(out, "charge", &all.by_charge)?;
        write_groups(out, "length", &all.by_length)
    }
}

fn write_comparison<'a>(
    out: &mut fmt::Formatter,
    title: &str,
    summaries: impl Iterator<Item = (String, &'a Summary)>,
) -> fmt::Result {
    let rows = summaries.map(|(name, s)| {
        let shares = [s.residue_precision, s.residue_recall, s.peptide_recall, s.confident_share];
        row(&name, &[&s.spectra], &shares)
    });
    write_section(out, title, &[&GROUP_COLUMNS[..], &["confident"]].concat(), rows)
}

fn write_groups(out: &mut fmt::Formatter, title: &str, groups: &[Group]) -> fmt::Result {
    let rows = groups.iter().map(|group| {
        let name = group.value.map_or("unknown".into(), |value| value.to_string());
        let shares = [group.residue_precision, group.residue_recall, group.peptide_recall];
        row(&name, &[&group.spectra], &shares)
    });
    write_section(out, title, &GROUP_COLUMNS, rows)
}

fn row(name: &str, values: &[&dyn fmt::Display], shares: &[f64]) -> Vec<String> {
    let (values, shares) =
        (values.iter().map(ToString::to_string), shares.iter().map(|share| format!("{share:.4}")));
    [name.to_owned()].into_iter().chain(values).chain(shares).collect()
}

fn write_section(
    out: &mut fmt::Formatter,
    title: &str,
    columns: &[&str],
    rows: impl IntoIterator<Item = Vec<String>>,
) -> fmt::Result {
    writeln!(out)?;
    let header = [&title].into_iter().chain(columns).map(ToString::to_string).collect();
    write_table(out, [header].into_iter().chain(rows).collect())
}

/// The first column is aligned left, and the others right.
fn write_table(out: &mut fmt::Formatter, rows: Vec<Vec<String>>) -> fmt::Result {
    let width = |at: usize| rows.iter().filter_map(|row| Some(row.get(at)?.chars().count())).max();
    for row in &rows {
        for (column, cell) in row.iter().enumerate() {
            let width = width(column).unwrap_or_default();
            if column == 0 {
                write!(out, "{cell:<width$}")
            } else {
                write!(out, "  {cell:>width$}")
            }?;
        }
        writeln!(out)?;
    }
    Ok(())
}
