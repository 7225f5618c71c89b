//! From a run's matches to protein groups: the fewest that explain all peptides, each with a
//! picked-decoy q-value.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet, BinaryHeap},
};

use super::q_values::lowest_from_here_on;
use crate::protein::{Coverage, DatabasePeptide, Location};

/// Proteins that have the same peptides.
#[derive(Debug)]
pub struct ProteinGroup {
    pub accessions: Vec<String>,
    pub peptides: usize,
    /// Those that are in no other group of the list.
    pub unique_peptides: usize,
    pub spectra: u64,
    /// Of the first protein.
    pub coverage: f64,
    /// Of the best peptide that no earlier group explains.
    pub confidence: f32,
    pub q_value: f64,
}

struct Seen {
    spectra: u64,
    confidence: f32,
    locations: Vec<Location>,
}

/// The distinct sequences of the targets, and of the decoys. Its size follows those, not the
/// spectra.
#[derive(Default)]
pub struct ProteinInference([BTreeMap<String, Seen>; 2]);

impl ProteinInference {
    pub fn add(&mut self, peptide: &DatabasePeptide, is_decoy: bool) {
        let sequence = peptide.peptidoform.sequence().replace('I', "L");
        let fresh = || Seen { spectra: 0, confidence: 0.0, locations: peptide.locations.clone() };
        let seen = self.0[usize::from(is_decoy)].entry(sequence).or_insert_with(fresh);
        seen.spectra += 1;
        seen.confidence = seen.confidence.max(peptide.confidence);
    }

    /// The surest first.
    pub fn groups(&self) -> Vec<ProteinGroup> {
        let [mut targets, decoys] =
            self.0.each_ref().map(|seen| parsimony(&seen.values().collect::<Vec<_>>()));
        // A protein competes with its own reversal, and only the winner counts.
        let by_accession = |groups: &[ProteinGroup]| -> BTreeMap<String, f32> {
            groups
                .iter()
                .flat_map(|group| {
                    group.accessions.iter().map(|accession| (accession.clone(), group.confidence))
                })
                .collect()
        };
        let [of_targets, of_decoys] = [&targets, &decoys].map(|groups| by_accession(groups));
        let rival = |group: &ProteinGroup, others: &BTreeMap<String, f32>| {
            group
                .accessions
                .iter()
                .filter_map(|accession| others.get(accession))
                .fold(-1.0, |best: f32, &other| best.max(other))
        };
        let mut picked_decoys: Vec<f32> = decoys
            .iter()
            .filter(|decoy| decoy.confidence > rival(decoy, &of_targets))
            .map(|decoy| decoy.confidence)
            .collect();
        picked_decoys.sort_by(|a, b| b.total_cmp(a));

        let lost = |group: &ProteinGroup| rival(group, &of_decoys) > group.confidence;
        targets.sort_by(|a, b| {
            lost(a)
                .cmp(&lost(b))
                .then(b.confidence.total_cmp(&a.confidence))
                .then(b.peptides.cmp(&a.peptides))
        });
        let picked = targets.partition_point(|group| !lost(group));
        let rate = |(rank, group): (usize, &ProteinGroup)| {
            picked_decoys.partition_point(|&decoy| decoy >= group.confidence) as f64
                / (rank + 1) as f64
        };
        let mut rates: Vec<f64> = targets[..picked].iter().enumerate().map(rate).collect();
        lowest_from_here_on(&mut rates);
        targets.iter_mut().zip(rates).for_each(|(group, rate)| group.q_value = rate);
        targets
    }
}

/// Takes the group that explains the most peptides that are left, until none is.
fn parsimony(peptides: &[&Seen]) -> Vec<ProteinGroup> {
    let mut of_protein: BTreeMap<(&str, u32), BTreeSet<usize>> = BTreeMap::new();
    for (number, peptide) in peptides.iter().enumerate() {
        for Location { accession, protein_length, .. } in &peptide.locations {
            of_protein.entry((accession, *protein_length)).or_default().insert(number);
        }
    }
    let mut groups: BTreeMap<BTreeSet<usize>, Vec<(&str, u32)>> = BTreeMap::new();
    of_protein.into_iter().for_each(|(protein, own)| groups.entry(own).or_default().push(protein));

    let mut holders = vec![0; peptides.len()];
    let mut waiting: BinaryHeap<_> = groups
        .iter()
        .map(|(own, proteins)| (own.len(), own.len(), Reverse(proteins), own))
        .collect();
    let mut chosen = Vec::new();
    while let Some((counted, size, proteins, own)) = waiting.pop() {
        let left = || own.iter().filter(|&&peptide| holders[peptide] == 0);
        match left().count() {
            0 => {}
            count if count < counted => waiting.push((count, size, proteins, own)),
            _ => {
                chosen.push((
                    proteins.0,
                    own,
                    left().map(|&peptide| peptides[peptide].confidence).fold(0.0, f32::max),
                ));
                own.iter().for_each(|&peptide| holders[peptide] += 1);
            }
        }
    }
    let group = |(proteins, own, confidence): (&Vec<(&str, u32)>, &BTreeSet<usize>, f32)| {
        let (first, length) = proteins[0];
        let places = own.iter().flat_map(|&peptide| &peptides[peptide].locations);
        let places =
            places.filter(|place| place.accession == first && place.protein_length == length);
        let coverage = Coverage {
            length,
            peptides: places.map(|place| ((place.start, place.end), true)).collect(),
            ..Coverage::default()
        };
        ProteinGroup {
            accessions: proteins.iter().map(|protein| protein.0.to_owned()).collect(),
            peptides: own.len(),
            unique_peptides: own.iter().filter(|&&peptide| holders[peptide] == 1).count(),
            spectra: own.iter().map(|&peptide| peptides[peptide].spectra).sum(),
            coverage: coverage.share(),
            confidence,
            q_value: 1.0,
        }
    };
    chosen.into_iter().map(group).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn groups(peptides: &[(&str, &str, f32, bool)]) -> Vec<String> {
        let mut inference = ProteinInference::default();
        for (number, &(sequence, proteins, confidence, is_decoy)) in (0..).zip(peptides) {
            let place = |accession: char| Location {
                accession: accession.into(),
                start: 10 * number + 1,
                end: 10 * number + 10,
                protein_length: 100,
                ..Location::default()
            };
            let peptide = DatabasePeptide {
                peptidoform: sequence.parse().unwrap(),
                confidence,
                locations: proteins.chars().map(place).collect(),
                ..Default::default()
            };
            inference.add(&peptide, is_decoy);
        }
        let describe = |group: ProteinGroup| {
            let ProteinGroup { peptides, unique_peptides, spectra, coverage, q_value, .. } = group;
            format!(
                "{} {peptides} {unique_peptides} {spectra} {coverage} {q_value}",
                group.accessions.concat()
            )
        };
        inference.groups().into_iter().map(describe).collect()
    }

    #[test]
    fn equal_proteins_share_a_group_and_a_subset_has_none() {
        let found = groups(&[
            ("AAK", "ABC", 1.0, false),
            ("CCK", "AB", 0.9, false),
            ("LDK", "ABD", 0.9, false),
            ("IDK", "ABD", 0.8, false),
            ("EEK", "D", 0.7, false),
        ]);
        assert_eq!(found, ["AB 3 2 4 0.3 0", "D 2 1 3 0.2 0"]);
    }

    #[test]
    fn only_a_decoy_that_beats_its_own_target_counts() {
        let found = groups(&[
            ("AAK", "A", 1.0, false),
            ("KAA", "A", 0.95, true),
            ("CCK", "B", 0.6, false),
            ("KCC", "B", 0.9, true),
            ("DDK", "C", 0.8, false),
        ]);
        assert_eq!(found, ["A 1 1 1 0.1 0", "C 1 1 1 0.1 0.5", "B 1 1 1 0.1 1"]);
    }
}
