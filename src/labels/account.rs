//! What became of every label.

use std::{collections::BTreeMap, fmt};

/// Why a label is not used, in the order of the checks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Dropped {
    NoLabel,
    LowerRank,
    Decoy,
    OtherRun,
    QValue,
    UnreadableLabel,
    NoSpectrum,
    BadSpectrum,
    PrecursorMisfit,
    FragmentMisfit,
    Outscored,
}

impl Dropped {
    pub fn reason(self) -> &'static str {
        match self {
            Self::NoLabel => "no peptide is given",
            Self::LowerRank => "not the first rank",
            Self::Decoy => "a decoy",
            Self::OtherRun => "its run is not among the inputs",
            Self::QValue => "above the q-value cut",
            Self::UnreadableLabel => "the peptide cannot be read",
            Self::NoSpectrum => "its scan is not in the run",
            Self::BadSpectrum => "the spectrum cannot be used",
            Self::PrecursorMisfit => "the peptide does not fit the precursor",
            Self::FragmentMisfit => "too few of the peptide's fragments are in the spectrum",
            Self::Outscored => "the spectrum has a better match",
        }
    }
}

/// Why a label is dropped, with the particulars.
pub type Rejection = (Dropped, String);

/// Counts of labels kept and dropped. It prints as a few lines for the user.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Account {
    pub kept: u64,
    /// How many, and the first of them.
    dropped: BTreeMap<Dropped, (u64, String)>,
    notes: Vec<String>,
}

impl Account {
    pub fn count(&self, why: Dropped) -> u64 {
        self.dropped.get(&why).map_or(0, |entry| entry.0)
    }

    /// Each reason that occurred, with its count.
    pub fn reasons(&self) -> impl Iterator<Item = (&'static str, u64)> + '_ {
        self.dropped.iter().map(|(why, entry)| (why.reason(), entry.0))
    }

    pub(crate) fn record(&mut self, why: Dropped, example: impl FnOnce() -> String) {
        self.dropped.entry(why).or_insert_with(|| (0, example())).0 += 1;
    }

    pub(crate) fn reject(&mut self, (why, detail): Rejection, place: impl FnOnce() -> String) {
        let separator = if detail.is_empty() { "" } else { ": " };
        self.record(why, || format!("{}{separator}{detail}", place()));
    }

    pub(super) fn note(&mut self, note: String) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }
}

impl fmt::Display for Account {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let dropped: u64 = self.reasons().map(|reason| reason.1).sum();
        write!(out, "labels: {} kept, {dropped} dropped", self.kept)?;
        for (why, (count, example)) in &self.dropped {
            write!(out, "\n{count:>9}  {} (first: {})", why.reason(), printable(example))?;
        }
        self.notes.iter().try_for_each(|note| write!(out, "\n  note: {}", printable(note)))
    }
}

fn printable(text: &str) -> String {
    text.chars().take(400).map(|c| if c.is_control() { ' ' } else { c }).collect()
}
