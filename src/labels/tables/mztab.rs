//! The PSM section of mzTab 1.0.

use std::io::BufRead;

use anyhow::{Context, Result, ensure};
use rustc_hash::FxHashMap;

use super::{
    cells::{DELIMITERS, Line, Lines},
    modification_lists::with_mztab_list,
    table_match::{Sink, TableMatch, read_label},
};
use crate::{
    chemistry::Peptidoform,
    formats::{DecoyMarks, fields},
    labels::{
        evidence::{Measure, Scale},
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

/// The places of its columns.
struct PsmSection {
    sequence: Option<usize>,
    proforma: Option<usize>,
    reference: usize,
    modifications: Option<usize>,
    accession: Option<usize>,
    decoy: Option<usize>,
    rank: Option<usize>,
    scales: Vec<(usize, Scale)>,
}

impl PsmSection {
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
        // Casanovo has named it `opt_ms_run[1]_proforma`, and later after its PSI-MS term.
        let is_proforma = |name: &String| fields::key(name).contains("proforma");
        let proforma = header.cells.iter().position(is_proforma);
        Ok(Self {
            sequence: match proforma {
                Some(_) => header.column(&["sequence"]),
                None => Some(required("sequence")?),
            },
            proforma,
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

    fn label(&self, line: &Line) -> Option<Result<Peptidoform, String>> {
        let listed =
            || Some(with_mztab_list(line.get(self.sequence)?, line.get(self.modifications)));
        match line.get(self.proforma).map(read_label) {
            Some(Ok(peptide)) => Some(Ok(peptide)),
            unreadable => listed().or(unreadable),
        }
    }

    fn read(&self, line: &Line, metadata: &FxHashMap<String, String>) -> Result<TableMatch> {
        let place = format!("line {}", line.number);
        let reference = line
            .get(Some(self.reference))
            .and_then(|cell| cell.split("|ms_run[").next()?.split_once(':'));
        let (run, spectrum) = reference
            .with_context(|| format!("{place}: spectra_ref is not like ms_run[1]:scan=7"))?;
        Ok(TableMatch {
            run: metadata.get(&format!("{run}-location")).cloned(),
            label: self.label(line),
            is_first_rank: line.number(self.rank)?.is_none_or(|rank| rank <= 1.0),
            decoy_marks: DecoyMarks {
                is_stated: line.marks_decoy(self.decoy),
                protein_lists: line.get(self.accession).map(str::to_owned).into_iter().collect(),
            },
            evidence: line.evidence(&self.scales)?,
            ..TableMatch::new(place, Locator::read(spectrum))
        })
    }
}

pub fn read(mut lines: Lines<impl BufRead>, sink: Sink) -> Result<()> {
    let (mut metadata, mut section) = (FxHashMap::default(), None);
    while let Some(line) = lines.next_line()? {
        let cell = |column| line.get(Some(column)).map(str::to_owned);
        let place = || format!("line {}", line.number);
        match line.get(Some(0)) {
            Some("MTD") => metadata.extend(cell(1).zip(cell(2))),
            Some("PSH") => section = Some(PsmSection::find(&line, &metadata).with_context(place)?),
            Some("PSM") => {
                let early = || format!("{}: PSM comes before PSH", place());
                sink(section.as_ref().with_context(early)?.read(&line, &metadata)?)?;
            }
            _ => {}
        }
    }
    ensure!(section.is_some(), "this mzTab file has no PSM section");
    Ok(())
}
