//! The report's data on a protein database: the matches, the origins and the protein groups.

use serde_json::{Value, json};

use crate::analysis::{Findings, ProteinGroup};

const MAX_GROUPS: usize = 20_000;

pub(super) fn facts(findings: &Findings) -> Value {
    let Findings { summary, groups, proteins, .. } = findings;
    let tally = &summary.database;
    let described = |group: &ProteinGroup| {
        let first = group.members(proteins).next()?;
        Some(json!({
            "accession": first.accession,
            "length": first.length,
            "spectra": group.spectra,
            "peptides": group.peptides.len(),
            "exclusive": group.unique_peptides,
            "share": (group.coverage * 1e4).round() / 1e4,
            "stretches": group.stretches,
        }))
    };
    let origins =
        tally.origins().map(|(origin, count)| (origin.as_str(), count.found, count.by_chance));
    json!({
        "matches": [("unique", tally.unique), ("multiple", tally.multiple), ("none", tally.none)],
        "novel": tally.novel(),
        "novelSpectra": tally.novel_spectra,
        "decoys": tally.decoy_wins,
        "errorRate": tally.error_rate(),
        "origins": origins.collect::<Vec<_>>(),
        "proteinCount": groups.len(),
        "proteins": groups.iter().take(MAX_GROUPS).filter_map(described).collect::<Vec<_>>(),
    })
}
