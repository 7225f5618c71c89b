//! A stretch of a protein: its letters, its ends and its places.

use std::ops::Range;

use super::{
    database_match::Location,
    fits::{Fit, Lookup, ProteinSet},
    sequences::STOP,
};
use crate::chemistry::{AminoAcid, Enzyme, Peptidoform};

/// Some neighbouring residues of a protein, or of a reversed one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Stretch {
    pub(super) window: Range<usize>,
    pub set: ProteinSet,
}

impl Stretch {
    pub fn length(&self) -> usize {
        self.window.len()
    }
}

impl Fit {
    pub fn stretches(&self, set: ProteinSet) -> impl Iterator<Item = Stretch> + '_ {
        self.windows.iter().map(move |window| Stretch { window: window.clone(), set })
    }
}

impl Lookup<'_> {
    /// From the N terminus, with L for I.
    pub fn letters(&self, stretch: &Stretch) -> Vec<u8> {
        let mut letters = self.database.proteins.sequences.text()[stretch.window.clone()].to_vec();
        if stretch.set == ProteinSet::Decoy {
            letters.reverse();
        }
        letters
    }

    /// Fills in the unmodified residues' masses, from the N terminus.
    pub fn plain_masses(&self, stretch: &Stretch, masses: &mut Vec<f32>) {
        let letters = &self.database.proteins.sequences.text()[stretch.window.clone()];
        masses.clear();
        masses.extend(letters.iter().map(|&letter| self.table.plain_mass(letter) as f32));
        if stretch.set == ProteinSet::Decoy {
            masses.reverse();
        }
    }

    /// Whether each end is the protein's own, or a cut of this enzyme.
    pub fn is_specific(&self, Stretch { window, set }: &Stretch, enzyme: Enzyme) -> bool {
        let text = self.database.proteins.sequences.text();
        let cuts = |at: usize| {
            let mut pair = [text[at - 1], text[at]];
            if *set == ProteinSet::Decoy {
                pair.reverse();
            }
            // A protein often loses its first methionine.
            let after_start = text[at - 1] == b'M' && text[at - 2] == STOP;
            let [before, after] = pair.map(|letter| AminoAcid::from_letter(letter.into()));
            pair.contains(&STOP)
                || after_start
                || before.zip(after).is_some_and(|(before, after)| {
                    enzyme.leaves_last(before) && enzyme.leaves_first(after)
                })
        };
        cuts(window.start) && cuts(window.end)
    }

    /// Whether it starts its protein, with or without the first methionine.
    pub fn is_n_terminal(&self, Stretch { window, set }: &Stretch) -> bool {
        let text = self.database.proteins.sequences.text();
        match set {
            ProteinSet::Target => matches!(text[..window.start], [.., STOP] | [.., STOP, b'M']),
            ProteinSet::Decoy => matches!(text[window.end..], [STOP, ..] | [b'M', STOP, ..]),
        }
    }

    /// Every place that has this stretch's letters.
    pub fn fit_of(&self, stretch: &Stretch) -> Fit {
        let index = &self.database.proteins;
        let letters = &index.sequences.text()[stretch.window.clone()];
        let starts = || index.occurrences(letters, self.meter).collect::<Vec<_>>();
        let mut windows: Vec<_> =
            self.meter.with_reserve(starts).into_iter().map(|at| at..at + letters.len()).collect();
        // The look-up may have been cut short before this one.
        windows.extend((!windows.contains(&stretch.window)).then(|| stretch.window.clone()));
        windows.sort_unstable_by_key(|window| window.start);
        Fit { forms: Vec::new(), windows }
    }

    /// The first place that has this stretch's letters, and those letters with their true I and L.
    pub fn locate(&self, stretch: &Stretch) -> (Location, String) {
        let sequences = &self.database.proteins.sequences;
        let window = self.fit_of(stretch).windows.first().unwrap_or(&stretch.window).clone();
        (sequences.location(&window), sequences.spelling(window))
    }

    /// A form of a stretch, with the I and L of the first protein that has the stretch.
    pub fn spelled(&self, stretch: &Stretch, form: &Peptidoform) -> Peptidoform {
        let start = self.fit_of(stretch).windows.first().unwrap_or(&stretch.window).start;
        let mut form = form.clone();
        self.database.proteins.sequences.restore_isoleucines(&mut form.residues, start);
        form
    }

    pub fn residue_count(&self) -> usize {
        self.database.contents().residues
    }
}
