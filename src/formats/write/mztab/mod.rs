//! mzTab 1.0, as a summary of identifications.
//!
//! The sections before the PSMs depend on the whole run, so the PSMs wait in a temporary file.

mod psms;

use std::{
    collections::BTreeMap,
    fs::File,
    io::{self, BufWriter, Seek, Write},
    path::Path,
};

use super::{
    Row, Run, Summary, Writer,
    delimited::{on_one_line, spreadsheet_text},
    spool::scratch_file,
};
use crate::{
    chemistry::{Modification, Rule, Site},
    formats::InputFormat,
    identify::Tally,
};

const SOFTWARE: &str =
    concat!("[MS, MS:1001456, analysis software, novostream ", env!("CARGO_PKG_VERSION"), "]");

pub(super) struct MzTab {
    psms: BufWriter<File>,
    count: u64,
    formats: BTreeMap<usize, InputFormat>,
}

impl MzTab {
    pub fn new() -> io::Result<Self> {
        Ok(Self { psms: scratch_file()?, count: 0, formats: BTreeMap::new() })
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
        entry("software[1]", SOFTWARE)?;
        for (number, (name, value)) in (1..).zip(run.settings()) {
            entry(&format!("software[1]-setting[{number}]"), &format!("{name} = {value}"))?;
        }
        if run.database.is_some() {
            entry("protein_search_engine_score[1]", "[, , number of distinct peptides, ]")?;
        }
        entry(
            "psm_search_engine_score[1]",
            "[MS, MS:1001143, PSM-level search engine specific statistic, ]",
        )?;
        for (kind, rules, none) in [
            (
                "fixed_mod",
                &run.options.fixed,
                "[MS, MS:1002453, No fixed modifications searched, ]",
            ),
            (
                "variable_mod",
                &run.options.variable,
                "[MS, MS:1002454, No variable modifications searched, ]",
            ),
        ] {
            if rules.is_empty() {
                entry(&format!("{kind}[1]"), none)?;
            }
            for (number, rule) in (1..).zip(rules) {
                for (suffix, value) in ["", "-site", "-position"].into_iter().zip(described(rule)) {
                    entry(&format!("{kind}[{number}]{suffix}"), &value)?;
                }
            }
        }
        for file in 0..run.files.len() {
            let key = |name: &str| format!("ms_run[{}]-{name}", file + 1);
            if let Some((format, id_format)) =
                self.formats.get(&file).map(|&format| format_terms(format))
            {
                entry(&key("format"), format)?;
                entry(&key("id_format"), id_format)?;
            }
            entry(&key("location"), &file_url(&run.absolute_path(file)))?;
        }
        Ok(())
    }
}

impl Writer for MzTab {
    fn write(&mut self, _out: &mut dyn Write, run: &Run, row: &Row) -> io::Result<()> {
        self.formats.insert(row.place.file, row.place.format);
        for (rank, peptide) in row.candidates().flatten() {
            self.count += 1;
            psms::write(&mut self.psms, run, row, self.count, (rank, peptide))?;
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut dyn Write, run: &Run, summary: &Summary) -> io::Result<()> {
        self.write_metadata(out, run)?;
        for failure in &summary.failures {
            writeln!(out, "COM\tThe run is incomplete: {}", on_one_line(failure))?;
        }
        if let Some(database) = &run.database {
            write_proteins(out, database, &summary.database)?;
        }
        psms::write_header(out, run)?;
        self.psms.rewind()?;
        io::copy(self.psms.get_mut(), out).map(drop)
    }
}

fn write_proteins(out: &mut dyn Write, database: &str, tally: &Tally) -> io::Result<()> {
    const HEADER: &str = "accession description taxid species database database_version \
        search_engine best_search_engine_score[1] ambiguity_members modifications \
        protein_coverage opt_global_spectra opt_global_exclusive_peptides";
    tally.to_string().lines().try_for_each(|line| writeln!(out, "COM\t{line}"))?;
    let (proteins, database) = (tally.proteins(), text(database));
    if !proteins.is_empty() {
        writeln!(out, "\nPRH\t{}", HEADER.replace(' ', "\t"))?;
    }
    proteins.iter().try_for_each(|protein| {
        write!(
            out,
            "PRT\t{}\tnull\tnull\tnull\t{database}\tnull\t{SOFTWARE}\t",
            text(&protein.accession)
        )?;
        let (peptides, exclusive) = (protein.peptides.len(), protein.exclusive_peptides());
        writeln!(
            out,
            "{peptides}\tnull\tnull\t{:.4}\t{}\t{exclusive}",
            protein.share(),
            protein.spectra
        )
    })
}

/// mzTab has no quoting, yet a spreadsheet would act on an opening quote.
fn text(text: &str) -> String {
    let text = on_one_line(text);
    if text.starts_with('"') { format!("'{text}") } else { spreadsheet_text(&text).into_owned() }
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
    }
}

fn accession(modification: Modification) -> String {
    match modification.unimod_accession() {
        Some(number) => format!("UNIMOD:{number}"),
        None => format!("CHEMMOD:{modification}"),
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
