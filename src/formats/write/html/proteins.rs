//! The report's data on a protein database: the matches, the origins and each protein's coverage.

use serde_json::{Value, json};

use crate::{identify::Tally, protein::Coverage};

const MAX_PROTEINS: usize = 20_000;

pub(super) fn facts(tally: &Tally) -> Value {
    let proteins = tally.proteins();
    let described = |protein: &&Coverage| {
        json!({
            "accession": protein.accession,
            "length": protein.length,
            "spectra": protein.spectra,
            "peptides": protein.peptides.len(),
            "exclusive": protein.exclusive_peptides(),
            "share": (protein.share() * 1e4).round() / 1e4,
            "stretches": protein.stretches(),
        })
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
        "proteinCount": proteins.len(),
        "proteins": proteins.iter().take(MAX_PROTEINS).map(described).collect::<Vec<_>>(),
    })
}
