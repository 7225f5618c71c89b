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
    path::Path,
};

use places::Places;
use psms::PendingPsm;
use terms::{accession, software};

use super::{delimited::on_one_line, writer::Writer};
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
            if let Some((format, id_format)) =
                self.formats.get(&file).map(|&format| format_terms(format))
            {
                entry(&key("format"), format)?;
                entry(&key("id_format"), id_format)?;
            }
            entry(&key("location"), &file_url(&input.location))?;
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

/// Those of all the run's searches, each once.
fn rules_of(run: &Run, kind: fn(&Provenance) -> &[Rule]) -> Vec<Rule> {
    let mut rules = Vec::new();
    for rule in run.searches.iter().flat_map(kind) {
        if !rules.contains(rule) {
            rules.push(*rule);
        }
    }
    rules
}

fn format_terms(format: InputFormat) -> (&'static str, &'static str) {
    const BY_INDEX: &str = "[MS, MS:1000774, multiple peak list nativeID format, ]";
    const BY_SCAN: &str = "[MS, MS:1000776, scan number only nativeID format, ]";
    match format {
        InputFormat::Mgf => ("[MS, MS:1001062, Mascot MGF format, ]", BY_INDEX),
        InputFormat::MzMl => {
            ("[MS, MS:1000584, mzML format, ]", "[MS, MS:1001530, mzML unique identifier, ]")
        }
        InputFormat::MzXml => ("[MS, MS:1000566, ISB mzXML format, ]", BY_SCAN),
        InputFormat::Ms2 => ("[MS, MS:1001466, MS2 format, ]", BY_SCAN),
        InputFormat::Msp => ("[, , NIST MSP format, ]", BY_INDEX),
        InputFormat::ThermoRaw => {
            ("[MS, MS:1000563, Thermo RAW format, ]", "[MS, MS:1000768, Thermo nativeID format, ]")
        }
        InputFormat::BrukerTdf => (
            "[MS, MS:1002817, Bruker TDF format, ]",
            "[MS, MS:1002818, Bruker TDF nativeID format, ]",
        ),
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

fn file_url(path: &Path) -> String {
    if path == Path::new("-") {
        return "null".into();
    }
    let escaped = |&byte: &u8| match byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    format!(
        "file://{}",
        path.as_os_str().as_encoded_bytes().iter().map(escaped).collect::<String>()
    )
}
