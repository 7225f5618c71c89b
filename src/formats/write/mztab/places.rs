//! The places that a match's PSM lines name. They are in the proteins of the protein section, so
//! they are known only at the end of the run.

use rustc_hash::FxHashSet;

use crate::{
    analysis::Findings,
    protein::{Location, PeptideKey, ProteinMap, Site},
};

/// A peptide of a repeat, or of a large family, would otherwise fill the file.
const MAX_LINES: usize = 20;

/// Where a match lies, as far as one line tells.
pub(super) struct LinePlace {
    pub accession: String,
    pub start: u32,
    pub end: u32,
    /// The residues before and after it, if they are known.
    pub neighbours: Option<(char, char)>,
}

pub(super) struct Places<'a> {
    map: &'a ProteinMap,
    /// The proteins that stand for a group.
    representatives: FxHashSet<u32>,
}

impl<'a> Places<'a> {
    pub fn new(findings: &'a Findings) -> Self {
        let firsts = findings.groups.iter().filter_map(|group| group.proteins.first().copied());
        Self { map: &findings.proteins, representatives: firsts.collect() }
    }

    /// The places in the groups' first proteins. A match that is too doubtful to be in a group gets
    /// the first of its `listed` places.
    pub fn of(&self, key: &PeptideKey, listed: &[Location]) -> Vec<LinePlace> {
        let sites = self.map.sites.get(key).into_iter().flatten();
        let sites = sites.filter(|site| self.representatives.contains(&site.protein));
        let places = sites.filter_map(|&site| self.place(site, key.sequence.len(), listed));
        let mut places: Vec<_> = places.take(MAX_LINES).collect();
        if places.is_empty() {
            places.extend(listed.first().map(|first| LinePlace {
                accession: first.accession.clone(),
                start: first.start,
                end: first.end,
                neighbours: Some((first.before, first.after)),
            }));
        }
        places
    }

    /// Whether only one protein of the database holds the peptide.
    pub fn is_unique(&self, key: &PeptideKey) -> bool {
        let sites = self.map.sites.get(key).map_or(&[][..], Vec::as_slice);
        sites.first().map(|site| site.protein) == sites.last().map(|site| site.protein)
    }

    fn place(&self, site: Site, length: usize, listed: &[Location]) -> Option<LinePlace> {
        let protein = self.map.proteins.get(site.protein as usize)?;
        let (start, end) = (site.start, site.start.checked_add(length as u32)? - 1);
        let same = listed.iter().find(|it| it.start == start && it.accession == protein.accession);
        let from_sequence = || {
            let letters = protein.sequence.as_ref()?.as_bytes();
            let letter = |at: Option<usize>| match at.and_then(|at| letters.get(at)) {
                None | Some(b'*') => '-',
                Some(&letter) => letter.into(),
            };
            Some((letter((start as usize).checked_sub(2)), letter(Some(end as usize))))
        };
        let neighbours = same.map(|it| (it.before, it.after)).or_else(from_sequence);
        Some(LinePlace { accession: protein.accession.clone(), start, end, neighbours })
    }
}
