//! Our own JSON Lines.

use std::io::{BufRead, Read};

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use serde_json::value::RawValue;

use super::row::{Collector, PeptideRow, ResidueScale};
use crate::formats::MAX_LINE_BYTES;

#[derive(Deserialize)]
struct Line {
    file: Option<String>,
    spectrum_id: Option<String>,
    rank: Option<u32>,
    peptidoform: Option<String>,
    residue_confidence: Option<Box<RawValue>>,
}

pub fn read(mut text: impl BufRead, collector: &mut Collector) -> Result<()> {
    let mut json = String::new();
    for number in 1.. {
        json.clear();
        if text.by_ref().take(MAX_LINE_BYTES as u64).read_line(&mut json)? == 0 {
            break;
        }
        ensure!(json.len() < MAX_LINE_BYTES, "line {number} is longer than the limit of 1 MiB");
        if json.trim().is_empty() {
            continue;
        }
        let line: Line = serde_json::from_str(&json)
            .with_context(|| format!("line {number} is no row of novostream's JSON Lines"))?;
        if let (Some(peptide), None | Some(1)) = (&line.peptidoform, line.rank) {
            let scores = line.residue_confidence.as_deref().map(RawValue::get);
            let row = PeptideRow {
                peptide,
                residue_scores: scores.map(|scores| (scores, ResidueScale::Probability)),
                has_reversed_scores: false,
                peptide_score: None,
                digest: line.file.as_deref(),
                spectrum: line.spectrum_id.as_deref(),
            };
            collector.add(number, row)?;
        }
    }
    Ok(())
}
