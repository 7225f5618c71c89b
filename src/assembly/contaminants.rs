//! Sets aside the peptides of proteases and of the usual contaminants.

use rustc_hash::FxHashSet;

use super::{
    Protein,
    align::place,
    letters::word,
    peptides::{Index, Peptide},
    result::Contaminant,
    sample::WORD,
};

/// A shorter match could as well be the sample's own.
const MIN_MERIT: f32 = 7.0;
/// More templates than this are a database, and no choice of proteins.
const MAX_CHOSEN_TEMPLATES: usize = 500;

/// `data/README.md` says where they come from.
pub fn built_in() -> Vec<Protein> {
    let rows = include_str!("data/contaminants.tsv").lines().filter_map(|row| row.split_once('\t'));
    rows.map(|(name, letters)| Protein { name: name.into(), letters: letters.into() }).collect()
}

/// Removes the contaminants' peptides, and says how many reads each contaminant took.
pub fn set_aside(peptides: &mut Vec<Peptide>, contaminants: &[&Protein]) -> Vec<Contaminant> {
    let index = Index::new(peptides, 5);
    let mut is_aside = vec![false; peptides.len()];
    let mut found = Vec::new();
    for protein in contaminants {
        let mut reads = 0;
        for placement in place(peptides, &index, &protein.letters, MIN_MERIT) {
            let peptide = &peptides[placement.peptide];
            if placement.score >= 0.6 * peptide.len() as f32 && !is_aside[placement.peptide] {
                is_aside[placement.peptide] = true;
                reads += peptide.reads.len();
            }
        }
        if reads > 0 {
            found.push(Contaminant { name: protein.name.clone(), reads });
        }
    }
    let mut is_aside = is_aside.into_iter();
    peptides.retain(|_| is_aside.next() == Some(false));
    found.sort_by_key(|contaminant| std::cmp::Reverse(contaminant.reads));
    found
}

/// Removes from the list what a template is like, since the user is then looking for it. A whole
/// proteome has a relative of nearly every contaminant, and says nothing of the kind.
pub fn spare_relatives(contaminants: &mut Vec<Protein>, templates: &[Protein]) {
    if templates.len() > MAX_CHOSEN_TEMPLATES {
        return;
    }
    let words =
        |protein: &Protein| protein.letters.windows(WORD).filter_map(word).collect::<Vec<_>>();
    let wanted: FxHashSet<usize> = templates.iter().flat_map(words).collect();
    contaminants.retain(|protein| {
        let own = words(protein);
        20 * own.iter().filter(|word| wanted.contains(word)).count() < own.len()
    });
}
