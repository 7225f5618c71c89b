//! The choice of the rows and the plots that a report keeps.

use std::{cmp::Reverse, collections::BTreeMap};

use crate::analysis::{Accepted, AnswerKind};

/// A row's claim to a place. The greater is kept, and of two rows with one merit the earlier.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rank {
    merit: i32,
    number: Reverse<u64>,
}

impl Rank {
    /// Any novel peptide comes before all others, as its spectrum is the one that people check.
    pub fn of(number: u64, accepted: Option<&Accepted>) -> Self {
        let merit = accepted.map_or(-1, |accepted| {
            let bonus = if accepted.kind == AnswerKind::Novel { 2.0 } else { 0.0 };
            ((f64::from(accepted.confidence) + bonus) * 1e6) as i32
        });
        Self { merit, number: Reverse(number) }
    }

    /// The row's place in the input.
    pub fn number(self) -> u64 {
        self.number.0
    }
}

/// The best items so far.
pub(super) struct Best<T> {
    capacity: usize,
    items: BTreeMap<Rank, T>,
}

impl<T> Best<T> {
    pub fn new(capacity: usize) -> Self {
        Self { capacity, items: BTreeMap::new() }
    }

    pub fn admits(&self, rank: Rank) -> bool {
        self.items.len() < self.capacity
            || self.items.first_key_value().is_some_and(|(worst, _)| *worst < rank)
    }

    /// Gives back the item that lost its place.
    pub fn insert(&mut self, rank: Rank, item: T) -> Option<T> {
        self.items.insert(rank, item);
        if self.items.len() > self.capacity { self.shrink() } else { None }
    }

    /// Gives up the worst item and its place, so that no worse one comes in later.
    pub fn shrink(&mut self) -> Option<T> {
        let (_, worst) = self.items.pop_first()?;
        self.capacity = self.items.len();
        Some(worst)
    }

    pub fn items_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.items.values_mut()
    }

    /// Each with its row's number.
    pub fn in_input_order(&self) -> Vec<(u64, &T)> {
        let mut items: Vec<_> = self.items.iter().map(|(rank, it)| (rank.number(), it)).collect();
        items.sort_unstable_by_key(|(number, _)| *number);
        items
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_best_items_are_kept_in_input_order() {
        let mut best = Best::new(3);
        for (number, merit) in (1..).zip([5, 9, -1, 5, 7, 5]) {
            best.insert(Rank { merit, number: Reverse(number) }, merit);
        }
        assert_eq!(best.in_input_order(), [(1, &5), (2, &9), (5, &7)]);
        assert_eq!(best.shrink(), Some(5));
        assert!(!best.admits(Rank { merit: 6, number: Reverse(7) }));
    }

    #[test]
    fn a_novel_peptide_outranks_a_surer_known_one() {
        let rank = |kind, confidence| {
            let accepted = Accepted {
                kind,
                confidence,
                peptidoform: Default::default(),
                residues: Vec::new(),
                charge: 2,
                ppm_error: 0.0,
                isotope_error: 0,
                is_confident: true,
                is_label: false,
                counts_for_proteins: false,
            };
            Rank::of(1, Some(&accepted))
        };
        assert!(rank(AnswerKind::Novel, 0.9) > rank(AnswerKind::Match, 1.0));
        assert!(rank(AnswerKind::DeNovo, 0.8) < rank(AnswerKind::Match, 0.9));
    }
}
