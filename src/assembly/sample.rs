//! The peptides that an assembly works on, in each form that it needs them.

use rustc_hash::FxHashMap;

use super::{
    align::{Placement, place},
    draft::{Draft, Site, letters},
    letters::word,
    overlaps::Overlaps,
    peptides::{Index, Peptide},
    walk::{ExtensionLimits, STRAY, extend},
};

/// The merit from which a peptide is placed in a chain: five equal residues, or more with a
/// mistake.
const MIN_MERIT: f32 = 4.6;
/// Words of this length rarely occur twice in a few proteins, and most reads have one right.
pub const WORD: usize = 6;

pub struct Sample {
    pub peptides: Vec<Peptide>,
    index: Index,
    pub forward: Overlaps,
    backward: Overlaps,
}

impl Sample {
    pub fn new(peptides: Vec<Peptide>) -> Self {
        Self {
            index: Index::new(&peptides, 4),
            forward: Overlaps::new(peptides.clone()),
            backward: Overlaps::new(peptides.iter().map(Peptide::reversed).collect()),
            peptides,
        }
    }

    pub fn place(&self, protein: &[u8]) -> Vec<Placement> {
        place(&self.peptides, &self.index, protein, MIN_MERIT)
    }

    /// The sample without the peptides that belong elsewhere. A walk cannot then stray into them.
    pub fn without(&self, is_elsewhere: &[bool]) -> Self {
        let kept = self.peptides.iter().zip(is_elsewhere).filter(|(_, is)| !**is);
        Self::new(kept.map(|(peptide, _)| peptide.clone()).collect())
    }

    /// Makes the peptides that these chains explain count for less in the next one.
    pub fn explain_by(&mut self, chains: impl Iterator<Item = Vec<u8>>) {
        let mut is_explained = vec![false; self.peptides.len()];
        for placement in chains.flat_map(|chain| self.place(&chain)) {
            is_explained[placement.peptide] |= placement.conflict < 0.5;
        }
        self.forward.set_explained(&is_explained);
        self.backward.set_explained(&is_explained);
    }

    /// Keeps walks along a template from spelling what these chains have inserted.
    pub fn forbid_junctions(&mut self, chains: &[&Draft]) {
        let words = chains.iter().flat_map(|chain| chain.sites.windows(STRAY));
        let inserted = words.filter(|sites| sites[STRAY - 1].column.is_none());
        self.forward.taken_words = inserted.filter_map(|sites| word(&letters(sites))).collect();
    }

    /// Keeps a peptide out of all further walks.
    pub fn retire(&mut self, peptide: usize) {
        self.forward.retire(peptide);
        self.backward.retire(peptide);
    }

    /// The residues that the reads add after a sequence.
    pub fn after(&mut self, sequence: &[u8], limits: ExtensionLimits) -> Vec<u8> {
        extend(&mut self.forward, sequence, limits)
    }

    /// The residues that the reads add before a sequence.
    pub fn before(&mut self, sequence: &[u8], limits: ExtensionLimits) -> Vec<u8> {
        reversed(&extend(&mut self.backward, &reversed(sequence), limits))
    }

    /// Adds what the reads have beyond the templates' ends, such as tags.
    pub fn add_ends(&self, drafts: &mut [Draft]) {
        let mut is_inside = vec![false; self.peptides.len()];
        for letters in drafts.iter().map(Draft::letters) {
            for one in self.place(&letters) {
                is_inside[one.peptide] |= one.span.start > 1 && one.span.end + 1 < letters.len();
            }
        }
        let mut rest = self.without(&is_inside);
        for draft in drafts {
            let tail = beyond_terminus(&mut rest.forward, &draft.letters());
            draft.sites.extend(tail.into_iter().map(Site::untemplated));
            let head = beyond_terminus(&mut rest.backward, &reversed(&draft.letters()));
            draft.sites.splice(..0, head.into_iter().rev().map(Site::untemplated));
        }
    }
}

fn reversed(letters: &[u8]) -> Vec<u8> {
    letters.iter().rev().copied().collect()
}

/// At a true terminus nearly all reads end, and the few that go on are mistakes. Alkylation of the
/// N terminus also reads as one more residue, so one or two are not believed.
fn beyond_terminus(overlaps: &mut Overlaps, sequence: &[u8]) -> Vec<u8> {
    let added = extend(overlaps, sequence, ExtensionLimits { support: 0.45, max_length: 1000 });
    let mut longer = sequence.to_vec();
    // Cells clip a heavy chain's last residue, so reads that end just before count too.
    let clipped = &sequence[..sequence.len().saturating_sub(1)];
    let ending = overlaps.votes(sequence).ending + overlaps.votes(clipped).ending;
    let believed = added.iter().enumerate().take_while(|&(at, &letter)| {
        let votes = overlaps.votes(&longer);
        longer.push(letter);
        match at {
            0..3 => votes.weight(letter) >= (0.1 * ending).max(1.0) && votes.overlap(letter) >= 5.0,
            _ => votes.overlap(letter) >= 4.0,
        }
    });
    let length = believed.count();
    if length >= 3 { added[..length].to_vec() } else { Vec::new() }
}

/// The evidence for each word of [`WORD`] residues that no chain has taken yet.
#[derive(Clone)]
pub struct Words(FxHashMap<usize, f32>);

impl Words {
    pub fn new(peptides: &[Peptide]) -> Self {
        let mut words = FxHashMap::default();
        for peptide in peptides {
            let windows = peptide.letters.windows(WORD).zip(peptide.confidences.windows(WORD));
            for (letters, confidences) in windows {
                let Some(word) = word(letters) else { continue };
                let least = confidences.iter().copied().fold(1.0, f32::min);
                *words.entry(word).or_default() += peptide.weight * least;
            }
        }
        Self(words)
    }

    pub fn evidence(&self, letters: &[u8]) -> f32 {
        word(letters).and_then(|word| self.0.get(&word)).copied().unwrap_or(0.0)
    }

    /// How well the reads cover a sequence. Depth counts by its log, so that breadth decides.
    pub fn score(&self, sequence: &[u8]) -> f32 {
        sequence.windows(WORD).map(|letters| self.evidence(letters).ln_1p()).sum()
    }

    pub fn take(&mut self, sequence: &[u8]) {
        for word in sequence.windows(WORD).filter_map(word) {
            self.0.remove(&word);
        }
    }
}
