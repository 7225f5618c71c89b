//! Tells the places of a word whose surroundings are those of an earlier place.
//!
//! In a library of antibody clones, thousands of proteins have the same letters around a word, and
//! those letters need weighing only once.

use std::ops::Range;

use rustc_hash::FxHashSet;

/// With fewer places, remembering them costs more than it saves.
const MANY_PLACES: usize = 500;

/// Some letters, and how many of them lie before the word.
type Surroundings<'a> = (&'a [u8], usize);

pub(super) struct Repeats<'a> {
    text: &'a [u8],
    /// `None` for a word with few places.
    seen: Option<FxHashSet<Surroundings<'a>>>,
    /// The latest to come a second time, which is mostly the commonest.
    usual: Option<Surroundings<'a>>,
}

impl<'a> Repeats<'a> {
    pub fn new(text: &'a [u8], places: usize) -> Self {
        Self { text, seen: (places >= MANY_PLACES).then(FxHashSet::default), usual: None }
    }

    /// A quick test, which needs no window and finds most repeats.
    pub fn is_usual(&self, place: usize) -> bool {
        self.usual.is_some_and(|(letters, before)| {
            place.checked_sub(before).is_some_and(|start| self.text[start..].starts_with(letters))
        })
    }

    /// `window` must hold all the letters that the caller's result for this place depends on. It
    /// may pass the end of the text.
    pub fn is_new(&mut self, place: usize, window: Range<usize>) -> bool {
        let Some(seen) = &mut self.seen else { return true };
        let letters = &self.text[window.start..window.end.min(self.text.len())];
        let surroundings = (letters, place - window.start);
        let is_new = seen.insert(surroundings);
        if !is_new {
            self.usual = Some(surroundings);
        }
        is_new
    }
}
