//! One map of peptides to proteins for a run, whatever it was put together from.

use std::collections::{BTreeMap, BTreeSet};

use super::{ResultRow, peptide_key};
use crate::protein::{DatabasePeptide, PeptideKey, Protein, ProteinMap, Site};

/// Proteins come in the order of their accessions, so that several stored runs give the groups of
/// one search of all their files.
pub fn merge_maps(maps: Vec<ProteinMap>) -> ProteinMap {
    let (mut proteins, mut all_sites) = (Vec::new(), Vec::new());
    for map in maps {
        all_sites.push((proteins.len(), map.sites));
        proteins.extend(map.proteins);
    }
    let mut proteins: Vec<(usize, Protein)> = proteins.into_iter().enumerate().collect();
    proteins.sort_by(|(_, a), (_, b)| (&a.accession, a.digest).cmp(&(&b.accession, b.digest)));
    let (mut merged, mut numbers) = (ProteinMap::default(), vec![0; proteins.len()]);
    for (place, protein) in proteins {
        let is_same =
            |it: &&mut Protein| it.accession == protein.accession && it.digest == protein.digest;
        match merged.proteins.last_mut().filter(is_same) {
            Some(known) => known.sequence = known.sequence.take().or(protein.sequence),
            None => merged.proteins.push(protein),
        }
        numbers[place] = merged.proteins.len() as u32 - 1;
    }
    for (offset, of_peptides) in all_sites {
        for (key, sites) in of_peptides {
            let renumbered = |site: Site| {
                Some(Site { protein: *numbers.get(offset + site.protein as usize)?, ..site })
            };
            let known = merged.sites.entry(key).or_default();
            known.extend(sites.into_iter().filter_map(renumbered));
            known.sort_unstable();
            known.dedup();
        }
    }
    merged
}

/// The sequences of a run's matches and decoys, with the places that their rows list. Those stand
/// in for the whole map if a server cannot give it.
#[derive(Default)]
pub struct ListedPlaces {
    pub keys: BTreeSet<PeptideKey>,
    map: ProteinMap,
    numbers: BTreeMap<(String, u32), u32>,
}

impl ListedPlaces {
    pub fn add(&mut self, row: &ResultRow, keeps_places: bool) {
        let matches = row.outcome.peptides.iter().filter_map(|it| it.database_peptide());
        let decoy = row.best().and_then(|best| best.database.as_ref()?.decoy.as_ref());
        for (peptide, is_decoy) in matches.map(|it| (it, false)).chain(decoy.map(|it| (it, true))) {
            let key = peptide_key(peptide, is_decoy);
            if self.keys.insert(key.clone()) && keeps_places {
                self.add_places(key, peptide);
            }
        }
    }

    fn add_places(&mut self, key: PeptideKey, peptide: &DatabasePeptide) {
        let Self { map, numbers, .. } = self;
        let sites = peptide.locations.iter().map(|place| {
            let (accession, length) = (place.accession.clone(), place.protein_length);
            let protein = *numbers.entry((accession.clone(), length)).or_insert_with(|| {
                let digest = length.into();
                map.proteins.push(Protein { accession, length, digest, ..Protein::default() });
                map.proteins.len() as u32 - 1
            });
            Site { protein, start: place.start }
        });
        let sites = sites.collect();
        map.sites.insert(key, sites);
    }

    pub fn into_map(self) -> ProteinMap {
        self.map
    }
}
