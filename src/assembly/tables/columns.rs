//! What each tool calls its columns.

use std::io::BufRead;

use anyhow::Result;

use super::row::{PeptideRow, PeptideScale, ResidueScale};
use crate::labels::cells::{Line, Lines};

const MAX_LINES_BEFORE_HEADER: u64 = 2000;

// The names have only their letters and digits, and the first that a table has is taken.
const PEPTIDE: &[&str] = &[
    "peptidoform",
    "optglobalcvms1003169proformapeptidoformsequence",
    "optmsrun1proforma",
    "denovopeptide",
    "peptide",
    "predictions",
    "preds",
    "predictedsequence",
    "outputseq",
    "sequence",
];
const RESIDUE_SCORES: &[(&str, ResidueScale)] = &[
    ("residueconfidence", ResidueScale::Probability),
    ("optglobalresidueconfidence", ResidueScale::Probability),
    ("localconfidence", ResidueScale::Percent),
    ("optglobalaascores", ResidueScale::Probability),
    ("optmsrun1aascores", ResidueScale::Probability),
    ("aascores", ResidueScale::Probability),
    ("tokenlogprobs", ResidueScale::Log),
    ("tokenlogprobabilities", ResidueScale::Log),
    ("predictedpositionscore", ResidueScale::Log),
];
const PEPTIDE_SCORES: &[(&str, PeptideScale)] = &[
    ("alc", PeptideScale::MeanPercent),
    ("denovoscore", PeptideScale::MeanPercent),
    ("logprobs", PeptideScale::LogProduct),
    ("logprobabilities", PeptideScale::LogProduct),
    ("predictedscore", PeptideScale::MeanLog),
    ("totalscore", PeptideScale::MeanLog),
    ("confidence", PeptideScale::Product),
    ("searchenginescore1", PeptideScale::Mean),
];
const DIGEST: &[&str] = &["file", "sourcefile", "experimentname", "filename", "rawfile"];
const SPECTRUM: &[&str] =
    &["spectraref", "spectrumid", "scan", "scannumber", "featureid", "scanlistoriginal"];

pub struct Columns {
    header: Vec<String>,
    is_mztab: bool,
    /// Casanovo listed its residues' scores from the C terminus until its version 4.3.
    has_reversed_scores: bool,
    peptide: usize,
    residue_scores: Option<(usize, ResidueScale)>,
    peptide_score: Option<(usize, PeptideScale)>,
    digest: Option<usize>,
    spectrum: Option<usize>,
    rank: Option<usize>,
}

fn scaled<T: Copy>(header: &Line, names: &[(&str, T)]) -> Option<(usize, T)> {
    names.iter().find_map(|&(name, scale)| Some((header.column(&[name])?, scale)))
}

impl Columns {
    /// Reads up to the header.
    pub fn find(lines: &mut Lines<impl BufRead>) -> Result<Option<Self>> {
        let (mut is_mztab, mut has_reversed_scores) = (false, false);
        while let Some(line) = lines.next_line()?.filter(|it| it.number < MAX_LINES_BEFORE_HEADER) {
            let kind = line.get(Some(0));
            is_mztab |= matches!(kind, Some("MTD" | "PSH"));
            let software = line.cells.join(",").replace(' ', "");
            has_reversed_scores |= kind == Some("MTD")
                && ["4.0.", "4.1.", "4.2."]
                    .iter()
                    .any(|it| software.contains(&format!("Casanovo,{it}")));
            if is_mztab && kind != Some("PSH") {
                continue;
            }
            if let Some(peptide) = line.column(PEPTIDE) {
                return Ok(Some(Self {
                    is_mztab,
                    has_reversed_scores,
                    peptide,
                    residue_scores: scaled(&line, RESIDUE_SCORES),
                    peptide_score: scaled(&line, PEPTIDE_SCORES),
                    digest: line.column(DIGEST),
                    spectrum: line.column(SPECTRUM),
                    rank: line.column(&["rank", "optglobalrank"]),
                    header: line.cells,
                }));
            }
        }
        Ok(None)
    }

    pub fn width(&self) -> usize {
        self.header.len()
    }

    /// `None` for a line that holds no first candidate.
    pub fn row<'a>(&self, line: &'a Line) -> Option<PeptideRow<'a>> {
        let is_other_section = self.is_mztab && line.get(Some(0)) != Some("PSM");
        let is_runner_up =
            line.get(self.rank).and_then(|it| it.parse().ok()).is_some_and(|it: f32| it > 1.0);
        // Tables that were joined end to end repeat their header.
        if is_other_section || is_runner_up || line.cells == self.header {
            return None;
        }
        let spectrum = line.get(self.spectrum);
        Some(PeptideRow {
            peptide: line.get(Some(self.peptide))?,
            residue_scores: self
                .residue_scores
                .and_then(|(at, it)| Some((line.get(Some(at))?, it))),
            has_reversed_scores: self.has_reversed_scores,
            peptide_score: self.peptide_score.and_then(|(at, it)| Some((line.get(Some(at))?, it))),
            // With no column of files, the run stands before the scan: `F2:1841`.
            digest: line.get(self.digest).or_else(|| Some(spectrum?.split_once(':')?.0)),
            spectrum,
        })
    }
}
