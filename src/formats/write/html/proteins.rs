//! The report's data on a protein database: the matches, the origins, the organisms and the protein
//! groups.

use serde::Serialize;

use crate::{
    analysis::{Findings, OrganismCount, ProteinGroup},
    protein::ProteinMap,
};

const MAX_GROUPS: usize = 20_000;
/// A group of antibody clones has thousands.
const MAX_NAMED_MEMBERS: usize = 20;
/// The surest groups come with their sequences, up to this many residues in all.
const MAX_RESIDUES: usize = 3_000_000;
/// Titin fits. A longer entry is a translated genome, which no page could show.
const MAX_SEQUENCE_LENGTH: usize = 40_000;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct DatabaseFacts<'a> {
    matches: [(&'static str, usize); 3],
    novel: usize,
    decoys: usize,
    error_rate: Option<f64>,
    /// Each with the number found, and the number by chance.
    origins: Vec<(&'static str, usize, usize)>,
    organisms: &'a [OrganismCount],
    organisms_up_to: f64,
    group_count: usize,
    groups: Vec<Group<'a>>,
}

/// What is said of one protein is of the group's first.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Group<'a> {
    accessions: Vec<&'a str>,
    members: usize,
    description: &'a str,
    gene: &'a str,
    organism: &'a str,
    length: u32,
    q_value: f64,
    spectra: u64,
    /// The page finds the group's spectra by them, as a row's list of proteins may be cut.
    peptides: &'a [String],
    unique_peptides: usize,
    coverage: f64,
    stretches: &'a [(u32, u32)],
    sequence: Option<&'a str>,
}

impl<'a> DatabaseFacts<'a> {
    pub fn of(findings: &'a Findings) -> Self {
        let Findings { summary, groups, proteins, organisms, .. } = findings;
        let tally = &summary.database;
        let origins = tally.origins().map(|(origin, it)| (origin.as_str(), it.found, it.by_chance));
        let listed = groups.iter().take(MAX_GROUPS).filter_map(|it| Group::of(it, proteins));
        let mut residues = 0;
        let listed = listed.map(|group| {
            residues += group.sequence.map_or(0, str::len);
            Group { sequence: group.sequence.filter(|_| residues <= MAX_RESIDUES), ..group }
        });
        Self {
            matches: [("unique", tally.unique), ("multiple", tally.multiple), ("none", tally.none)],
            novel: tally.novel(),
            decoys: tally.decoy_wins,
            error_rate: tally.error_rate(),
            origins: origins.collect(),
            organisms,
            organisms_up_to: OrganismCount::MAX_Q_VALUE,
            group_count: groups.len(),
            groups: listed.collect(),
        }
    }
}

impl<'a> Group<'a> {
    fn of(group: &'a ProteinGroup, map: &'a ProteinMap) -> Option<Self> {
        let first = group.members(map).next()?;
        let named = group.members(map).take(MAX_NAMED_MEMBERS);
        Some(Self {
            accessions: named.map(|protein| protein.accession.as_str()).collect(),
            members: group.proteins.len(),
            description: &first.description,
            gene: &first.gene,
            organism: &first.organism,
            length: first.length,
            q_value: (group.q_value * 1e6).round() / 1e6,
            spectra: group.spectra,
            peptides: &group.peptides,
            unique_peptides: group.unique_peptides,
            coverage: (group.coverage * 1e4).round() / 1e4,
            stretches: &group.stretches,
            sequence: first.sequence.as_deref().filter(|it| it.len() <= MAX_SEQUENCE_LENGTH),
        })
    }
}
