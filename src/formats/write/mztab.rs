//! mzTab 1.0, as a summary of identifications.
//!
//! The sections before the PSMs depend on the whole run, so the PSMs wait in a temporary file.

use std::{
    collections::BTreeMap,
    fs::File,
    io::{self, BufWriter, Seek, Write},
    path::Path,
};

use super::{
    Row, Run, Summary, Writer,
    delimited::{joined, on_one_line, spreadsheet_text},
    spool::scratch_file,
};
use crate::{
    chemistry::{Modification, Peptidoform, Rule, Site, mass},
    formats::InputFormat,
    protein::{DatabaseMatch, Location, Tally},
    search::Peptide,
};

const SOFTWARE: &str = concat!("[MS, MS:1001456, analysis software, novostream ", env!("CARGO_PKG_VERSION"), "]");

struct Psm<'a> {
    id: u64,
    row: &'a Row,
    rank: usize,
    peptide: &'a Peptide,
    run: &'a Run,
    /// A match has one line for each of its places.
    location: Option<&'a Location>,
}

impl Psm<'_> {
    /// A line that names a protein must hold that protein's sequence, so a match takes the de novo peptide's place.
    fn peptidoform(&self) -> &Peptidoform {
        self.peptide.database_peptide().map_or(&self.peptide.peptidoform, |found| &found.peptidoform)
    }

    fn charge(&self) -> u8 {
        self.peptide.database_peptide().map_or(self.peptide.charge, |found| found.charge)
    }

    fn isotope_error(&self) -> u8 {
        self.peptide.database_peptide().map_or(self.peptide.isotope_error, |found| found.isotope_error)
    }

    fn database(&self) -> Option<&DatabaseMatch> {
        self.peptide.database.as_deref()
    }
}

/// `None` is written as `null`.
type Column = (&'static str, fn(&Psm) -> Option<String>);

const COLUMNS: &[Column] = &[
    ("sequence", |psm| Some(psm.peptidoform().sequence())),
    ("PSM_ID", |psm| Some(psm.id.to_string())),
    ("accession", |psm| Some(text(&psm.location?.accession))),
    ("unique", |psm| {
        let (own, all) = (psm.location?, &psm.peptide.database_peptide()?.locations);
        Some(u8::from(all.iter().all(|other| other.accession == own.accession)).to_string())
    }),
    ("database", |psm| psm.location.and(psm.run.database.as_deref()).map(text)),
    ("database_version", |_| None),
    ("search_engine", |_| Some(SOFTWARE.into())),
    ("search_engine_score[1]", |psm| Some(format!("{:.4}", psm.peptide.confidence))),
    ("modifications", |psm| Some(modifications(psm.peptidoform()))),
    ("retention_time", |psm| psm.row.spectrum.retention_time.map(|seconds| format!("{seconds:.4}"))),
    ("charge", |psm| Some(psm.charge().to_string())),
    ("exp_mass_to_charge", |psm| Some(psm.row.spectrum.precursor_mz.to_string())),
    ("calc_mass_to_charge", |psm| Some(format!("{:.6}", mass::mz(psm.peptidoform().mass(), psm.charge())))),
    ("spectra_ref", |psm| Some(spectra_ref(psm.row))),
    ("pre", |psm| Some(psm.location?.before.to_string())),
    ("post", |psm| Some(psm.location?.after.to_string())),
    ("start", |psm| Some(psm.location?.start.to_string())),
    ("end", |psm| Some(psm.location?.end.to_string())),
    ("opt_global_cv_MS:1003169_proforma_peptidoform_sequence", |psm| Some(psm.peptidoform().to_string())),
    ("opt_global_aa_scores", |psm| {
        Some(joined(psm.peptide.confidences_for(psm.peptidoform()).map(|confidence| format!("{confidence:.4}")), ","))
    }),
    ("opt_global_rank", |psm| Some(psm.rank.to_string())),
    ("opt_global_score", |psm| Some(format!("{:.4}", psm.peptide.score))),
    ("opt_global_isotope_error", |psm| Some(psm.isotope_error().to_string())),
    ("opt_global_tag", |psm| psm.peptide.tag.as_ref().map(ToString::to_string)),
    ("opt_global_spectrum_id", |psm| Some(text(&psm.row.spectrum.id))),
    ("opt_global_scan", |psm| psm.row.spectrum.scan.as_deref().map(text)),
];

const DATABASE_COLUMNS: &[Column] = &[
    ("opt_global_de_novo_peptidoform", |psm| Some(psm.peptide.peptidoform.to_string())),
    ("opt_global_database_match", |psm| Some(psm.database()?.kind.as_str().into())),
    ("opt_global_database_score", |psm| Some(format!("{:.4}", psm.peptide.database_peptide()?.score))),
    ("opt_global_decoy_score", |psm| Some(format!("{:.4}", psm.database()?.decoy_score?))),
    ("opt_global_novel", |psm| Some(u8::from(psm.peptide.is_novel()).to_string())),
    ("opt_global_origin", |psm| Some(psm.database()?.origin?.as_str().into())),
    ("opt_global_origin_detail", |psm| Some(text(&psm.database()?.origin_detail))),
];

const FEATURE_COLUMNS: &[Column] = &[
    ("opt_global_feature_area", |psm| Some(psm.row.place.feature.as_ref()?.area.to_string())),
    ("opt_global_feature_scans", |psm| Some(text(&psm.row.place.feature.as_ref()?.scans.join(";")))),
];

fn columns(run: &Run) -> impl Iterator<Item = &'static Column> + use<> {
    let database = if run.database.is_some() { DATABASE_COLUMNS } else { &[] };
    let feature = if run.dia.is_some() { FEATURE_COLUMNS } else { &[] };
    COLUMNS.iter().chain(database).chain(feature)
}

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
        let mut entry = |key: &str, value: &str| writeln!(out, "MTD\t{key}\t{}", on_one_line(value));
        entry("mzTab-version", "1.0.0")?;
        entry("mzTab-mode", "Summary")?;
        entry("mzTab-type", "Identification")?;
        entry("description", "De novo peptides. The score is the probability that the whole peptide is right.")?;
        entry("software[1]", SOFTWARE)?;
        for (number, (name, value)) in (1..).zip(run.settings()) {
            entry(&format!("software[1]-setting[{number}]"), &format!("{name} = {value}"))?;
        }
        if run.database.is_some() {
            entry("protein_search_engine_score[1]", "[, , number of distinct peptides, ]")?;
        }
        entry("psm_search_engine_score[1]", "[MS, MS:1001143, PSM-level search engine specific statistic, ]")?;
        for (kind, rules, none) in [
            ("fixed_mod", &run.options.fixed, "[MS, MS:1002453, No fixed modifications searched, ]"),
            ("variable_mod", &run.options.variable, "[MS, MS:1002454, No variable modifications searched, ]"),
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
            if let Some((format, id_format)) = self.formats.get(&file).map(|&format| format_terms(format)) {
                entry(&key("format"), &format!("[MS, {format}, ]"))?;
                entry(&key("id_format"), &format!("[MS, {id_format}, ]"))?;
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
            let locations = peptide.database_peptide().map_or(&[][..], |found| &found.locations);
            for location in locations.iter().map(Some).chain(locations.is_empty().then_some(None)) {
                let psm = Psm { id: self.count, row, rank, peptide, run, location };
                let field =
                    |(_, value): &Column| value(&psm).filter(|text| !text.trim().is_empty()).unwrap_or("null".into());
                writeln!(self.psms, "PSM\t{}", joined(columns(run).map(field), "\t"))?;
            }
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
        writeln!(out, "\nPSH\t{}", joined(columns(run).map(|(name, _)| name.to_string()), "\t"))?;
        self.psms.rewind()?;
        io::copy(self.psms.get_mut(), out).map(drop)
    }
}

fn write_proteins(out: &mut dyn Write, database: &str, tally: &Tally) -> io::Result<()> {
    const HEADER: &str = "accession description taxid species database database_version search_engine \
        best_search_engine_score[1] ambiguity_members modifications protein_coverage opt_global_spectra \
        opt_global_exclusive_peptides";
    tally.to_string().lines().try_for_each(|line| writeln!(out, "COM\t{line}"))?;
    let (proteins, database) = (tally.proteins(), text(database));
    if !proteins.is_empty() {
        writeln!(out, "\nPRH\t{}", HEADER.replace(' ', "\t"))?;
    }
    proteins.iter().try_for_each(|protein| {
        write!(out, "PRT\t{}\tnull\tnull\tnull\t{database}\tnull\t{SOFTWARE}\t", text(&protein.accession))?;
        let (peptides, exclusive) = (protein.peptides.len(), protein.exclusive_peptides());
        writeln!(out, "{peptides}\tnull\tnull\t{:.4}\t{}\t{exclusive}", protein.share(), protein.spectra)
    })
}

/// mzTab has no quoting, yet a spreadsheet would act on an opening quote.
fn text(text: &str) -> String {
    let text = on_one_line(text);
    if text.starts_with('"') { format!("'{text}") } else { spreadsheet_text(&text).into_owned() }
}

fn spectra_ref(row: &Row) -> String {
    let run = row.place.file + 1;
    let id = row.place.feature.as_ref().map_or(&row.spectrum.id, |feature| &feature.apex_scan_id);
    if row.place.format == InputFormat::Mgf || id.is_empty() {
        format!("ms_run[{run}]:index={}", row.place.position)
    } else {
        format!("ms_run[{run}]:{}", on_one_line(id))
    }
}

fn format_terms(format: InputFormat) -> (&'static str, &'static str) {
    const BY_SCAN: &str = "MS:1000776, scan number only nativeID format";
    match format {
        InputFormat::Mgf => ("MS:1001062, Mascot MGF format", "MS:1000774, multiple peak list nativeID format"),
        InputFormat::MzMl => ("MS:1000584, mzML format", "MS:1001530, mzML unique identifier"),
        InputFormat::MzXml => ("MS:1000566, ISB mzXML format", BY_SCAN),
        InputFormat::Ms2 => ("MS:1001466, MS2 format", BY_SCAN),
    }
}

fn accession(modification: Modification) -> String {
    match modification.unimod_accession() {
        Some(number) => format!("UNIMOD:{number}"),
        None => format!("CHEMMOD:{modification}"),
    }
}

/// `0-UNIMOD:1,3-UNIMOD:35`, where 0 is the N terminus.
fn modifications(peptide: &Peptidoform) -> String {
    let sites = [peptide.n_terminal].into_iter().chain(peptide.residues.iter().map(|residue| residue.modification));
    joined(sites.enumerate().filter_map(|(at, shift)| Some(format!("{at}-{}", accession(shift?)))), ",")
}

/// The term, the site and the position.
fn described(rule: &Rule) -> [String; 3] {
    let term = match rule.modification.name() {
        Some(name) => format!("[UNIMOD, {}, {name}, ]", accession(rule.modification)),
        None => format!("[CHEMMOD, {}, unknown modification, ]", accession(rule.modification)),
    };
    match rule.site {
        Site::Residue(acid) => [term, acid.letter().into(), "Anywhere".into()],
        Site::NTerminus(acid) => [term, acid.map_or("N-term".into(), |acid| acid.letter().into()), "Any N-term".into()],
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
    format!("file://{}", path.as_os_str().as_encoded_bytes().iter().map(escaped).collect::<String>())
}
