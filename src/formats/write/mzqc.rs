//! mzQC 1.0: the figures of each file, as terms of the PSI-MS vocabulary.
//!
//! A term's definition is optional, and is left out: it must match the reader's release of the
//! vocabulary to the letter.

use std::{
    collections::BTreeMap,
    io::{self, Write},
};

use serde::Serialize;
use serde_json::{Value, json};

use super::{
    figures::tidy,
    input_terms::{file_format, file_url},
    writer::Writer,
};
use crate::analysis::{Figures, Findings, Run};

const VOCABULARY_VERSION: &str = "4.1.258";

/// An accession and its name.
type Term = (&'static str, &'static str);

const COUNT: Term = ("UO:0000189", "count unit");
const FRACTION: Term = ("UO:0000191", "fraction");
const PPM: Term = ("UO:0000169", "parts per million");
const SECOND: Term = ("UO:0000010", "second");
const OCCURRENCES: Term = ("NCIT:C150827", "Number of Occurrences");
const CHARGE: Term = ("MS:1000041", "charge state");
const MISSED_CLEAVAGES: Term = ("MS:1003044", "number of missed cleavages");
const LENGTH: Term = ("MS:1003043", "number of residues");
const MODIFICATION: Term = ("MS:1001471", "peptide modification details");

pub(super) struct MzQc;

impl Writer for MzQc {
    fn finish(&mut self, out: &mut dyn Write, run: &Run, findings: &Findings) -> io::Result<()> {
        let names = run.short_names().into_iter().zip(&findings.figures.files).enumerate();
        let qualities = names.map(|(file, (name, figures))| {
            let spectra = findings.summary.files.get(file).map(|counts| counts.spectra);
            let sha256 = findings.notes.files.get(file).and_then(|notes| notes.sha256.as_deref());
            json!({
                "metadata": metadata(run, file, &name, sha256, figures),
                "qualityMetrics": metrics(spectra.filter(|_| !run.is_dia()), figures),
            })
        });
        let failures = findings.notes.failures();
        let incomplete =
            failures.iter().map(|failure| format!(" The run is incomplete: {failure}"));
        let description = "An identified spectrum passed the run's error rate, or else has a \
                           confidence of 0.9 or more.";
        let document = json!({ "mzQC": {
            "version": "1.0.0",
            // The time of the search, so that an export has the same bytes.
            "creationDate": run.searches.iter().map(|search| &search.started).max(),
            "description": description.to_owned() + &incomplete.collect::<String>(),
            "runQualities": qualities.collect::<Value>(),
            "controlledVocabularies": [{
                "name": "Proteomics Standards Initiative Mass Spectrometry Ontology",
                "uri": format!(
                    "https://github.com/HUPO-PSI/psi-ms-CV/releases/download/v{VOCABULARY_VERSION}\
                     /psi-ms.obo"
                ),
                "version": VOCABULARY_VERSION,
            }],
        }});
        serde_json::to_writer_pretty(&mut *out, &document)?;
        writeln!(out)
    }
}

fn metadata(run: &Run, file: usize, name: &str, sha256: Option<&str>, figures: &Figures) -> Value {
    let location = run.files.get(file).and_then(|input| file_url(&input.location));
    let format =
        figures.format.map_or(("MS:1000560", "mass spectrometer file format"), file_format);
    let mut spectra = json!({
        "name": name,
        "location": location.unwrap_or("file:///dev/stdin".into()),
        "fileFormat": term(format),
    });
    if let Some(sha256) = sha256 {
        spectra["fileProperties"] = json!([valued(("MS:1003151", "SHA-256"), sha256)]);
    }
    // The standard asks for the file of the identifications, but they are this run's own.
    let identifications = json!({
        "name": "identifications",
        "location": "urn:novostream:identifications",
        "fileFormat": term(("MS:1002130", "identification file format")),
    });
    let mut software = valued(("MS:1001456", "analysis software"), "novostream");
    software["version"] = json!(run.search_of(file).map_or("", |search| &search.version));
    software["uri"] = json!("urn:novostream:software");
    json!({
        "label": name,
        "inputFiles": [spectra, identifications],
        "analysisSoftware": [software],
        // The vocabulary has no metric for the last two. Its table of charges uses a relation that
        // it does not define, on which pymzqc fails.
        "cvParameters": [
            valued(CHARGE, table(CHARGE, OCCURRENCES, &figures.charges)),
            valued(LENGTH, table(LENGTH, OCCURRENCES, &figures.lengths)),
            valued(MODIFICATION, table(MODIFICATION, OCCURRENCES, &figures.modifications)),
        ],
    })
}

/// A metric without a value is left out.
fn metrics(spectra: Option<u64>, figures: &Figures) -> Vec<Value> {
    let Figures { identified, ppm_errors: errors, charges, missed_cleavages: missed, .. } = figures;
    let charge_sum: u64 = charges.iter().map(|(&charge, count)| u64::from(charge) * count).sum();
    let charge = (*identified > 0).then(|| tidy(charge_sum as f64 / *identified as f64));
    let metric = |name: Term, value: Value, units: &[Term]| {
        let mut metric = valued(name, Some(value).filter(|value| !value.is_null())?);
        if let [unit] = units {
            metric["unit"] = term(*unit);
        }
        Some(metric)
    };
    let range = figures.times.range.map(|(first, last)| [first, last].map(tidy));
    let quartiles = errors.quartiles().map(|quartiles| quartiles.map(tidy));
    let deviation = errors.standard_deviation().map(tidy);
    let missed = (!missed.is_empty()).then(|| table(MISSED_CLEAVAGES, OCCURRENCES, missed));
    let all = [
        metric(("MS:4000060", "number of MS2 spectra"), json!(spectra), &[COUNT]),
        metric(("MS:1003251", "count of identified spectra"), json!(identified), &[COUNT]),
        metric(("MS:4000070", "retention time acquisition range"), json!(range), &[SECOND]),
        metric(
            ("MS:4000188", "identified MS2 quantile RT fraction"),
            json!(quarters(figures)),
            &[FRACTION],
        ),
        metric(
            ("MS:4000178", "precursor ppm deviation mean"),
            json!(errors.mean().map(tidy)),
            &[PPM],
        ),
        metric(("MS:4000179", "precursor ppm deviation sigma"), json!(deviation), &[PPM]),
        metric(("MS:4000206", "precursor ppm deviation distribution"), json!(quartiles), &[PPM]),
        metric(
            ("MS:4000174", "mean MS2 precursor charge in identified spectra"),
            json!(charge),
            &[],
        ),
        metric(("MS:4000180", "table of missed cleavage counts"), json!(missed), &[]),
    ];
    all.into_iter().flatten().collect()
}

/// The share of the run's time that each quarter of the identifications took.
fn quarters(figures: &Figures) -> Option<[f64; 4]> {
    let (start, end) = figures.times.range.filter(|(start, end)| start < end)?;
    let [first, second, third] = figures.identified_times.quartiles()?;
    Some(
        [first - start, second - first, third - second, end - third]
            .map(|it| tidy(it / (end - start))),
    )
}

fn term((accession, name): Term) -> Value {
    json!({ "accession": accession, "name": name })
}

fn valued((accession, name): Term, value: impl Serialize) -> Value {
    json!({ "accession": accession, "name": name, "value": value })
}

fn table(keys: Term, values: Term, rows: &BTreeMap<impl Serialize, impl Serialize>) -> Value {
    json!({ keys.0: rows.keys().collect::<Vec<_>>(), values.0: rows.values().collect::<Vec<_>>() })
}
