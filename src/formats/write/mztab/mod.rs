//! mzTab 1.0, as a summary of identifications.
//!
//! The sections before the PSMs depend on the whole run, so the PSMs wait in a temporary file.

mod places;
mod proteins;
mod psms;
mod terms;

use std::{
    collections::BTreeMap,
    io::{self, Write},
};

use places::Places;
use psms::PendingPsm;
use terms::{accession, software};

use super::{
    delimited::on_one_line,
    input_terms::{file_format, file_url},
    writer::Writer,
};
use crate::{
    analysis::{AnalysedRow, Findings, Provenance, Run},
    chemistry::{Rule, Site},
    formats::{InputFormat, Spool},
};

pub(super) struct MzTab {
    psms: Spool<PendingPsm>,
    count: u64,
    formats: BTreeMap<usize, InputFormat>,
}

impl MzTab {
    pub fn new() -> io::Result<Self> {
        Ok(Self { psms: Spool::new()?, count: 0, formats: BTreeMap::new() })
    }

    fn write_metadata(&self, out: &mut dyn Write, run: &Run) -> io::Result<()> {
        let mut entry =
            |key: &str, value: &str| writeln!(out, "MTD\t{key}\t{}", on_one_line(value));
        entry("mzTab-version", "1.0.0")?;
        entry("mzTab-mode", "Summary")?;
        entry("mzTab-type", "Identification")?;
        entry(
            "description",
            "De novo peptides. The score is the probability that the whole peptide is right.",
        )?;
        entry("software[1]", &software(run.searches.first().map_or("", |it| &it.version)))?;
        for (number, (name, value)) in (1..).zip(run.listing()) {
            entry(&format!("software[1]-setting[{number}]"), &format!("{name} = {value}"))?;
        }
        if run.has_database() {
            entry("protein_search_engine_score[1]", "[, , number of distinct peptides, ]")?;
        }
        entry(
            "psm_search_engine_score[1]",
            "[MS, MS:1001143, PSM-level search engine specific statistic, ]",
        )?;
        for (kind, rules, none) in [
            (
                "fixed_mod",
                rules_of(run, |it| &it.search.fixed),
                "[MS, MS:1002453, No fixed modifications searched, ]",
            ),
            (
                "variable_mod",
                rules_of(run, |it| &it.search.variable),
                "[MS, MS:1002454, No variable modifications searched, ]",
            ),
        ] {
            if rules.is_empty() {
                entry(&format!("{kind}[1]"), none)?;
            }
            for (number, rule) in (1..).zip(&rules) {
                for (suffix, value) in ["", "-site", "-position"].into_iter().zip(described(rule)) {
                    entry(&format!("{kind}[{number}]{suffix}"), &value)?;
                }
            }
        }
        for (file, input) in run.files.iter().enumerate() {
            let key = |name: &str| format!("ms_run[{}]-{name}", file + 1);
            if let Some(&format) = self.formats.get(&file) {
                let term = match (format, file_format(format)) {
                    // Its term is of a database's format, which mzTab does not allow here.
                    (InputFormat::Msp, (_, name)) => format!("[, , {name}, ]"),
                    (_, (accession, name)) => format!("[MS, {accession}, {name}, ]"),
                };
                entry(&key("format"), &term)?;
                entry(&key("id_format"), id_format(format))?;
            }
            entry(&key("location"), &file_url(&input.location).unwrap_or("null".into()))?;
        }
        Ok(())
    }
}

impl Writer for MzTab {
    fn write(&mut self, _out: &mut dyn Write, run: &Run, row: &AnalysedRow) -> io::Result<()> {
        self.formats.insert(row.place.file, row.place.format);
        for (rank, peptide, answer) in row.answers() {
            self.count += 1;
            let psm = psms::Psm { id: self.count, run, row, rank, peptide, answer };
            self.psms.push(&psm.pending())?;
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut dyn Write, run: &Run, findings: &Findings) -> io::Result<()> {
        self.write_metadata(out, run)?;
        for failure in findings.notes.failures() {
            writeln!(out, "COM\tThe run is incomplete: {}", on_one_line(&failure))?;
        }
        if let Some(search) = run.searches.first().filter(|_| run.has_database()) {
            proteins::write(out, run, search, findings)?;
        }
        psms::write_header(out, run)?;
        let places = Places::new(findings);
        self.psms.items()?.try_for_each(|psm| psm?.write(out, run, &places))
    }
}

/// The rules of all the run's searches, each once.
fn rules_of(run: &Run, kind: fn(&Provenance) -> &[Rule]) -> Vec<Rule> {
    let mut rules = Vec::new();
    for rule in run.searches.iter().flat_map(kind) {
        if !rules.contains(rule) {
            rules.push(*rule);
        }
    }
    rules
}

fn id_format(format: InputFormat) -> &'static str {
    match format {
        InputFormat::Mgf | InputFormat::Msp => {
            "[MS, MS:1000774, multiple peak list nativeID format, ]"
        }
        InputFormat::MzXml | InputFormat::Ms2 => {
            "[MS, MS:1000776, scan number only nativeID format, ]"
        }
        InputFormat::MzMl => "[MS, MS:1001530, mzML unique identifier, ]",
        InputFormat::ThermoRaw => "[MS, MS:1000768, Thermo nativeID format, ]",
        InputFormat::BrukerTdf => "[MS, MS:1002818, Bruker TDF nativeID format, ]",
    }
}

/// The term, the site and the position.
fn described(rule: &Rule) -> [String; 3] {
    let term = match rule.modification.name() {
        Some(name) => format!("[UNIMOD, {}, {name}, ]", accession(rule.modification)),
        None => format!("[CHEMMOD, {}, unknown modification, ]", accession(rule.modification)),
    };
    match rule.site {
        Site::Residue(acid) => [term, acid.letter().into(), "Anywhere".into()],
        Site::NTerminus(acid) => {
            [term, acid.map_or("N-term".into(), |acid| acid.letter().into()), "Any N-term".into()]
        }
        Site::CTerminus(acid) => {
            [term, acid.map_or("C-term".into(), |acid| acid.letter().into()), "Any C-term".into()]
        }
    }
}
