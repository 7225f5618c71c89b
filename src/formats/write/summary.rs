//! `--summary`: the run's counts, warnings and provenance as JSON.

use std::io::{self, Write};

use serde_json::{Map, Value, json};

use super::{figures, writer::Writer};
use crate::analysis::{
    AnswerKind, Filters, Findings, OrganismCount, Provenance, Run, SpectrumCounts, methods,
};

pub(super) struct JsonSummary;

impl Writer for JsonSummary {
    fn finish(&mut self, out: &mut dyn Write, run: &Run, findings: &Findings) -> io::Result<()> {
        serde_json::to_writer_pretty(&mut *out, &summary(run, findings))?;
        writeln!(out)
    }
}

fn summary(run: &Run, findings: &Findings) -> Value {
    let Findings { notes, summary, peptides, groups, .. } = findings;
    let files = run.files.iter().zip(&notes.files).zip(&summary.files).zip(&findings.figures.files);
    let files = files.map(|(((file, notes), counts), of_file)| {
        let own_search = run.searches.get(file.search).filter(|_| file.search > 0);
        let facts = json!({
            "name": file.name,
            "sha256": notes.sha256,
            "left_out": notes.left_out,
            "warnings": notes.warnings,
            "hints": notes.hints,
            "failure": notes.failure,
            "figures": figures::json(of_file),
        });
        merged([facts, counted(counts), provenance(own_search, &run.filters)])
    });
    let sure = |q_value: f64| q_value <= OrganismCount::MAX_Q_VALUE;
    let sure_peptides = AnswerKind::ALL.map(|kind| {
        (kind.as_str(), peptides.iter().filter(|it| it.kind == kind && sure(it.q_value)).count())
    });
    let sure_groups = groups.iter().filter(|group| sure(group.q_value)).count();
    let failures = notes.failures();
    let facts = json!({
        "complete": failures.is_empty(),
        "failures": failures,
        "warnings": run.warnings.iter().chain(findings.warnings()).collect::<Vec<_>>(),
        "files": files.collect::<Vec<_>>(),
        "peptides": peptides.len(),
        "peptides_at_1_percent": object(sure_peptides),
        "protein_groups": run.has_database().then_some(groups.len()),
        "protein_groups_at_1_percent": run.has_database().then_some(sure_groups),
        "figures": figures::json(&findings.figures.all),
        "organisms": findings.organisms,
        "methods": methods(run, summary),
    });
    merged([facts, counted(&summary.all), provenance(run.searches.first(), &run.filters)])
}

fn counted(counts: &SpectrumCounts) -> Value {
    json!({
        "spectra": counts.spectra,
        "statuses": object(counts.statuses.iter().map(|(it, &count)| (it.as_str(), count))),
        "accepted": object(counts.accepted.iter().map(|(it, &count)| (it.as_str(), count))),
        "charges": counts.charges,
        "confident": counts.confident,
        "ion_trap_spectra": counts.ion_trap,
    })
}

fn provenance(search: Option<&Provenance>, filters: &Filters) -> Value {
    let Some(search) = search else { return json!({}) };
    let files = &search.database_files;
    json!({
        "version": search.version,
        "started": search.started,
        "model": { "name": search.model, "sha256": search.model_checksum },
        "ion_trap_model": (search.ion_trap_model.as_ref())
            .map(|name| json!({ "name": name, "sha256": search.ion_trap_model_checksum })),
        "database": search.database.as_ref().map(|name| json!({ "name": name, "files": files })),
        "settings": search.settings(filters),
    })
}

fn object<T: Into<Value>>(fields: impl IntoIterator<Item = (&'static str, T)>) -> Value {
    fields.into_iter().collect()
}

fn merged<const N: usize>(objects: [Value; N]) -> Value {
    let fields = |value| if let Value::Object(fields) = value { fields } else { Map::new() };
    objects.into_iter().flat_map(fields).collect()
}
