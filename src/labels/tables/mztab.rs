//! The PSM section of mzTab 1.0.

use std::io::BufRead;

use anyhow::{Context, Result, ensure};
use rustc_hash::FxHashMap;

use super::{
    Row, Sink,
    cells::{DELIMITERS, Line, Lines},
    read_label, split_proteins,
};
use crate::{
    chemistry::Peptidoform,
    labels::{
        evidence::{Measure, Scale},
        label::modify,
        locator::Locator,
    },
};

/// `None` if the text is not mzTab.
pub fn delimiter(head: &str) -> Option<u8> {
    let after_keyword = head.split(['\n', '\r']).find_map(|line| {
        let line = line.trim_start_matches('"');
        line.strip_prefix("MTD").or(line.strip_prefix("PSH"))
    })?;
    let delimiter = after_keyword.bytes().find(|byte| !b"\" ".contains(byte));
    delimiter.filter(|byte| DELIMITERS.contains(byte))
}

struct Columns {
    sequence: usize,
    reference: usize,
    modifications: Option<usize>,
    accession: Option<usize>,
    decoy: Option<usize>,
    rank: Option<usize>,
    scales: Vec<(usize, Scale)>,
}

impl Columns {
    fn find(header: &Line, metadata: &FxHashMap<String, String>) -> Result<Self> {
        let required = |name: &str| {
            let column = header.column(&[&name.replace('_', "")]);
            column.with_context(|| format!("PSH has no column {name}"))
        };
        let scale = |name: &str| match metadata.get(&format!("psm_{name}")) {
            // A parameter is `[vocabulary, accession, name, value]`.
            Some(parameter) => {
                let name = parameter.split(',').nth(2)?.trim();
                Scale::named(name).or_else(|| {
                    Scale::named(name.rsplit(' ').next()?)
                        .filter(|scale| scale.measure() != Measure::Score)
                })
            }
            None => Scale::named(
                name.split_once("_cv_").map_or(Some(name), |cv| Some(cv.1.split_once('_')?.1))?,
            ),
        };
        Ok(Self {
            sequence: required("sequence")?,
            reference: required("spectra_ref")?,
            modifications: header.column(&["modifications"]),
            accession: header.column(&["accession"]),
            decoy: header.column(&[
                "optglobalcvms1002217decoypeptide",
                "optglobaltargetdecoy",
                "optglobalisdecoy",
            ]),
            rank: header.column(&["optglobalrank"]),
            scales: header.scales(scale),
        })
    }

    fn row(&self, line: &Line, metadata: &FxHashMap<String, String>) -> Result<Row> {
        let place = format!("line {}", line.number);
        let reference = line
            .get(Some(self.reference))
            .and_then(|cell| cell.split("|ms_run[").next()?.split_once(':'));
        let (run, spectrum) = reference
            .with_context(|| format!("{place}: spectra_ref is not like ms_run[1]:scan=7"))?;
        Ok(Row {
            run: metadata.get(&format!("{run}-location")).cloned(),
            label: line
                .get(Some(self.sequence))
                .map(|sequence| label(sequence, line.get(self.modifications))),
            is_first_rank: line.number(self.rank)?.is_none_or(|rank| rank <= 1.0),
            is_marked_decoy: line.is_set(self.decoy),
            proteins: split_proteins(line.get(self.accession).unwrap_or_default(), &[',', ';']),
            evidence: line.evidence(&self.scales)?,
            ..Row::new(place, Locator::read(spectrum))
        })
    }
}

/// Applies a list such as `0-UNIMOD:1,3[MS,MS:1001876,modification
/// probability,0.8]|4-CHEMMOD:+79.966`.
fn label(sequence: &str, list: Option<&str>) -> Result<Peptidoform, String> {
    let mut peptide = read_label(sequence)?;
    // Some writers put the modifications into the sequence as well.
    let Some(list) =
        list.filter(|&list| list != "0" && sequence.chars().all(|c| c.is_ascii_alphabetic()))
    else {
        return Ok(peptide);
    };
    let without_parameters: String =
        list.split('[').map(|part| part.rsplit(']').next().unwrap_or(part)).collect();
    // What is only a parameter is a neutral loss, which the precursor does not show.
    let items = without_parameters.split(',').map(str::trim);
    for item in items.filter(|item| !item.is_empty() && !item.ends_with('-')) {
        let split = item
            .split_once('-')
            .and_then(|(places, mark)| Some((places.split('|').next()?.parse().ok()?, mark)));
        let (position, mark) =
            split.ok_or_else(|| format!("the modification {item:?} has no position"))?;
        modify(&mut peptide, position, mark.trim_end_matches('|'))?;
    }
    Ok(peptide)
}

pub fn read(mut lines: Lines<impl BufRead>, sink: Sink) -> Result<()> {
    let (mut metadata, mut columns) = (FxHashMap::default(), None);
    while let Some(line) = lines.next_line()? {
        let cell = |column| line.get(Some(column)).map(str::to_owned);
        let place = || format!("line {}", line.number);
        match line.get(Some(0)) {
            Some("MTD") => metadata.extend(cell(1).zip(cell(2))),
            Some("PSH") => columns = Some(Columns::find(&line, &metadata).with_context(place)?),
            Some("PSM") => {
                let early = || format!("{}: PSM comes before PSH", place());
                sink(columns.as_ref().with_context(early)?.row(&line, &metadata)?)?;
            }
            _ => {}
        }
    }
    ensure!(columns.is_some(), "this mzTab file has no PSM section");
    Ok(())
}
