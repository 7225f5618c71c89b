//! From a run's matches to protein groups, each with a q-value among the groups.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::{
    Amounts, AnalysedRow,
    list_rates::ListRates,
    parsimony::{Cover, cover},
};
use crate::protein::{DatabasePeptide, PeptideKey, Protein, ProteinMap, Site};

/// Proteins that have the same peptides.
#[derive(Debug)]
pub struct ProteinGroup {
    /// Each an index into the [`ProteinMap`], in the order of their accessions. The first stands
    /// for the group.
    pub proteins: Vec<u32>,
    /// The distinct sequences, with L for I.
    pub peptides: Vec<String>,
    /// How many of them are in no other group.
    pub unique_peptides: usize,
    pub spectra: u64,
    /// The parts of the first protein that lie under a peptide, counted from 1.
    pub stretches: Vec<(u32, u32)>,
    /// Their share of that protein.
    pub coverage: f64,
    /// Of the best peptide that no earlier group explains.
    pub confidence: f32,
    pub q_value: f64,
    /// Empty without `--quantify`.
    pub amounts: Amounts,
}

impl ProteinGroup {
    pub fn members<'a>(&self, map: &'a ProteinMap) -> impl Iterator<Item = &'a Protein> {
        self.proteins.iter().filter_map(|&protein| map.proteins.get(protein as usize))
    }
}

pub fn peptide_key(peptide: &DatabasePeptide, is_decoy: bool) -> PeptideKey {
    PeptideKey { sequence: peptide.peptidoform.sequence().replace('I', "L"), is_decoy }
}

#[derive(Default)]
struct Seen {
    spectra: u64,
    confidence: f32,
    amounts: Amounts,
}

/// Its size follows the distinct sequences, not the spectra.
#[derive(Default)]
pub(super) struct ProteinInference {
    peptides: BTreeMap<PeptideKey, Seen>,
    rates: ListRates,
}

impl ProteinInference {
    pub fn add(&mut self, peptide: &DatabasePeptide, is_decoy: bool) {
        let seen = self.peptides.entry(peptide_key(peptide, is_decoy)).or_default();
        seen.spectra += 1;
        seen.confidence = seen.confidence.max(peptide.confidence);
        if !is_decoy {
            self.rates.add_spectrum(peptide.confidence);
        }
    }

    /// `peptide` is the row's accepted answer.
    pub fn add_amounts(&mut self, peptide: &DatabasePeptide, row: &AnalysedRow) {
        self.peptides.entry(peptide_key(peptide, false)).or_default().amounts.add(row);
    }

    /// The surest first.
    pub fn groups(mut self, map: &ProteinMap) -> Vec<ProteinGroup> {
        let [mut targets, decoys] = [false, true].map(|is_decoy| self.groups_of(is_decoy, map));
        // A protein competes with its own reversal, and only the winner counts.
        let [of_targets, of_decoys] = [&targets, &decoys].map(|groups| {
            let proteins = groups.iter().flat_map(|group| {
                group.proteins.iter().map(|&protein| (protein, group.confidence))
            });
            proteins.collect::<FxHashMap<u32, f32>>()
        });
        let rival = |group: &ProteinGroup, others: &FxHashMap<u32, f32>| {
            group.proteins.iter().filter_map(|it| others.get(it).copied()).fold(-1.0, f32::max)
        };
        let picked = decoys.iter().filter(|decoy| decoy.confidence > rival(decoy, &of_targets));
        picked.for_each(|decoy| self.rates.add_decoy(decoy.confidence));
        let has_won = |group: &ProteinGroup| rival(group, &of_decoys) <= group.confidence;
        for group in targets.iter().filter(|group| has_won(group)) {
            self.rates.add_entry(group.confidence, group.unique_peptides > 1);
        }
        let q_values = self.rates.q_values();
        for group in targets.iter_mut().filter(|group| has_won(group)) {
            group.q_value = q_values.at(group.confidence);
        }
        targets.sort_by(|a, b| {
            let by_confidence = b.confidence.total_cmp(&a.confidence);
            a.q_value.total_cmp(&b.q_value).then(by_confidence).then(b.spectra.cmp(&a.spectra))
        });
        targets
    }

    fn groups_of(&self, is_decoy: bool, map: &ProteinMap) -> Vec<ProteinGroup> {
        let peptides: Vec<_> =
            self.peptides.iter().filter(|it| it.0.is_decoy == is_decoy).collect();
        let sites_of = |key| map.sites.get(key).map_or(&[][..], Vec::as_slice);
        let sites: Vec<&[Site]> = peptides.iter().map(|(key, _)| sites_of(*key)).collect();
        let covers = cover(&sites);
        let mut holders = vec![0u32; peptides.len()];
        covers.iter().flat_map(|it| &it.peptides).for_each(|&at| holders[at as usize] += 1);
        let protein = |number: u32| map.proteins.get(number as usize);
        let group = |Cover { proteins, peptides: own, new_peptides }: Cover| {
            let first = *proteins.first()?;
            let own = || own.iter().map(|&at| at as usize);
            let spans = own().flat_map(|at| {
                let length = peptides[at].0.sequence.len() as u32;
                let from = sites[at].partition_point(|site| site.protein < first);
                let in_first = sites[at][from..].iter().take_while(|site| site.protein == first);
                in_first.map(move |site| (site.start, site.start.saturating_add(length - 1)))
            });
            let stretches = merged(spans.collect());
            let covered: f64 = stretches.iter().map(|it| f64::from(it.1 - it.0) + 1.0).sum();
            let confidences = new_peptides.iter().map(|&at| peptides[at as usize].1.confidence);
            let mut amounts = Amounts::default();
            own().for_each(|at| amounts.add_peptide(&peptides[at].1.amounts, holders[at] == 1));
            Some(ProteinGroup {
                amounts,
                peptides: own().map(|at| peptides[at].0.sequence.clone()).collect(),
                unique_peptides: own().filter(|&at| holders[at] == 1).count(),
                spectra: own().map(|at| peptides[at].1.spectra).sum(),
                coverage: covered / f64::from(protein(first)?.length.max(1)),
                stretches,
                confidence: confidences.fold(0.0, f32::max),
                q_value: 1.0,
                proteins,
            })
        };
        covers.into_iter().filter_map(group).collect()
    }
}

/// Joins the spans that overlap or touch.
fn merged(spans: BTreeSet<(u32, u32)>) -> Vec<(u32, u32)> {
    let mut stretches: Vec<(u32, u32)> = Vec::new();
    for (start, end) in spans {
        match stretches.last_mut() {
            Some(last) if start <= last.1.saturating_add(1) => last.1 = last.1.max(end),
            _ => stretches.push((start, end)),
        }
    }
    stretches
}

#[cfg(test)]
mod tests {
    use super::*;

    fn groups(peptides: &[(&str, &str, f32, bool)]) -> Vec<String> {
        let protein =
            |name: char| Protein { accession: name.into(), length: 30, ..Protein::default() };
        let mut map =
            ProteinMap { proteins: ('A'..='D').map(protein).collect(), ..Default::default() };
        let mut inference = ProteinInference::default();
        for (number, &(sequence, proteins, confidence, is_decoy)) in (0..).zip(peptides) {
            let peptidoform = sequence.parse().unwrap();
            let peptide = DatabasePeptide { peptidoform, confidence, ..Default::default() };
            let site = |name: u8| Site { protein: u32::from(name - b'A'), start: 3 * number + 1 };
            map.sites.insert(peptide_key(&peptide, is_decoy), proteins.bytes().map(site).collect());
            inference.add(&peptide, is_decoy);
        }
        let describe = |group: ProteinGroup| {
            let names: String = group.members(&map).map(|it| it.accession.as_str()).collect();
            let ProteinGroup { peptides, unique_peptides, spectra, coverage, q_value, .. } = group;
            format!(
                "{names} {} {unique_peptides} {spectra} {coverage} {q_value:.2}",
                peptides.len()
            )
        };
        inference.groups(&map).into_iter().map(describe).collect()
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
        // The spectra have 0.7 errors among them, and D has no second peptide of its own.
        assert_eq!(found, ["AB 3 2 4 0.3 0.00", "D 2 1 3 0.2 0.35"]);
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
        assert_eq!(found, ["A 1 1 1 0.1 0.00", "C 1 1 1 0.1 0.50", "B 1 1 1 0.1 1.00"]);
    }
}
