//! Turns a table's rows into reads, with every tool's scores as probabilities.

use anyhow::{Context, Result, anyhow, bail, ensure};

use crate::{
    assembly::{Read, Reads},
    chemistry::Peptidoform,
    formats::fields,
    labels::parse_label,
};

/// For the residues of a table that has no scores.
const ASSUMED_CONFIDENCE: f32 = 0.8;

#[derive(Clone, Copy)]
pub enum ResidueScale {
    Probability,
    Percent,
    Log,
}

/// How a peptide's score comes from its residues' probabilities.
#[derive(Clone, Copy)]
pub enum PeptideScale {
    Mean,
    MeanPercent,
    MeanLog,
    Product,
    LogProduct,
}

/// A row's cells, as the table spells them.
pub struct PeptideRow<'a> {
    pub peptide: &'a str,
    pub residue_scores: Option<(&'a str, ResidueScale)>,
    pub has_reversed_scores: bool,
    pub peptide_score: Option<(&'a str, PeptideScale)>,
    pub digest: Option<&'a str>,
    pub spectrum: Option<&'a str>,
}

fn peptide(text: &str) -> Result<Peptidoform> {
    // DeepNovo puts commas between residues, and has its own names for the modified ones.
    let residue = |token| match token {
        "Cmod" | "C(Carbamidomethylation)" => "C[Carbamidomethyl]",
        "Mmod" => "M[Oxidation]",
        "Nmod" | "N(Deamidation)" => "N[Deamidated]",
        "Qmod" | "Q(Deamidation)" => "Q[Deamidated]",
        other => other,
    };
    let joined: String = text.split(',').map(str::trim).map(residue).collect();
    parse_label(&joined).or_else(|error| parse_label(text).map_err(|_| error.into()))
}

fn score(text: &str) -> Result<f32> {
    let number = text.parse().ok().or_else(|| fields::number(text.trim_end_matches('%')));
    let number = number.filter(|number: &f64| !number.is_nan());
    Ok(number.ok_or_else(|| anyhow!("the score {text:.40} is not a number"))? as f32)
}

impl PeptideRow<'_> {
    fn residue_confidences(&self, peptide: &Peptidoform) -> Result<Option<Vec<f32>>> {
        let Some((text, scale)) = self.residue_scores else { return Ok(None) };
        let cells = text.split([' ', ',', ';', '[', ']', '|']).filter(|cell| !cell.is_empty());
        let mut scores: Vec<f32> = cells.map(score).collect::<Result<_>>()?;
        // Some tables with PEAKS's names have shares in place of its percentages, and the reverse.
        let is_percent = scores.iter().any(|&score| score > 1.5);
        for score in &mut scores {
            *score = match scale {
                ResidueScale::Log => score.exp(),
                ResidueScale::Percent | ResidueScale::Probability if is_percent => *score / 100.0,
                _ => *score,
            };
        }
        if self.has_reversed_scores {
            scores.reverse();
        }
        let length = peptide.residues.len();
        // An N-terminal modification has a score of its own, and so may the end of the peptide.
        if peptide.n_terminal.is_some() && scores.len() > length {
            scores.remove(0);
        }
        if scores.len() == length + 1 {
            scores.pop();
        }
        Ok(match scores.len() {
            count if count == length => Some(scores),
            _ if self.peptide_score.is_some() => None,
            count => bail!("it has {count} scores for {length} residues"),
        })
    }

    /// What each residue gets of the peptide's score.
    fn mean_confidence(&self, length: usize) -> Result<Option<f32>> {
        let Some((text, scale)) = self.peptide_score else { return Ok(None) };
        let score = score(text)?;
        Ok(Some(match scale {
            // Casanovo takes 1 from the score of a peptide that misses the precursor's mass.
            PeptideScale::Mean if score < 0.0 => score + 1.0,
            PeptideScale::Mean => score,
            PeptideScale::MeanPercent => score / 100.0,
            PeptideScale::MeanLog => score.exp(),
            PeptideScale::Product if score > 1.5 => score / 100.0,
            PeptideScale::Product => score.max(0.0).powf(1.0 / length as f32),
            PeptideScale::LogProduct => (score / length as f32).exp(),
        }))
    }
}

/// Gathers one table's reads. A row that cannot be read costs that row, unless most cannot.
pub struct Collector<'a> {
    name: &'a str,
    reads: &'a mut Reads,
    added: usize,
    unscored: usize,
    unreadable: usize,
    first_fault: Option<String>,
}

impl<'a> Collector<'a> {
    pub fn new(name: &'a str, reads: &'a mut Reads) -> Self {
        Self { name, reads, added: 0, unscored: 0, unreadable: 0, first_fault: None }
    }

    pub fn add(&mut self, line: u64, row: PeptideRow) -> Result<()> {
        let digest = self.reads.digest(&match row.digest {
            Some(digest) => format!("{} ({digest})", self.name),
            None => self.name.into(),
        });
        let spectrum = row.spectrum.map_or_else(|| format!("line {line}"), String::from);
        // A spectrum's further candidates follow its best one.
        let last = self.reads.reads.last().filter(|_| self.added > 0);
        if last.is_some_and(|last| last.digest == digest && last.spectrum == spectrum) {
            return Ok(());
        }
        match self.scored(&row) {
            Ok((peptide, confidences)) => {
                self.added += 1;
                self.reads.push(Read { peptide, confidences, digest, spectrum, peaks: None })?;
            }
            Err(error) => {
                self.unreadable += 1;
                self.first_fault.get_or_insert_with(|| format!("line {line}: {error:#}"));
            }
        }
        Ok(())
    }

    fn scored(&mut self, row: &PeptideRow) -> Result<(Peptidoform, Vec<f32>)> {
        let peptide = peptide(row.peptide)?;
        let length = peptide.residues.len();
        let confidences = match row.residue_confidences(&peptide)? {
            Some(confidences) => confidences,
            None => {
                let mean = row.mean_confidence(length)?;
                self.unscored += usize::from(mean.is_none());
                vec![mean.unwrap_or(ASSUMED_CONFIDENCE); length]
            }
        };
        Ok((peptide, confidences.into_iter().map(|it| it.clamp(0.0, 1.0)).collect()))
    }

    /// The warnings.
    pub fn finish(&self) -> Result<Vec<String>> {
        let Self { name, added, unscored, unreadable, .. } = self;
        let mut warnings = Vec::new();
        if let Some(fault) = &self.first_fault {
            let rows = added + unreadable;
            let count = format!("{unreadable} of its {rows} peptides cannot be read");
            ensure!(unreadable < added, "{count}. The first is on {fault}");
            warnings.push(format!("{name}: {count}, and are left out. The first is on {fault}"));
        }
        (*added > 0).then_some(()).context("it holds no peptides")?;
        if *unscored > 0 {
            warnings.push(format!(
                "{name}: {unscored} peptides have no score, and each of their residues is given a \
                 confidence of {ASSUMED_CONFIDENCE}"
            ));
        }
        Ok(warnings)
    }
}
