//! What every reader of search results yields.

use anyhow::Result;

use crate::{
    chemistry::Peptidoform,
    formats::DecoyMarks,
    labels::{evidence::Evidence, label::parse_label, locator::Locator},
};

/// What a table itself says about keeping a match.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Verdict {
    #[default]
    Unstated,
    /// It passes the table's threshold.
    Accepted,
    /// It does not. That says nothing in a table where no match does.
    NotAccepted,
    /// Someone has struck it out.
    Rejected,
}

/// One match of a peptide to a spectrum.
#[derive(Clone, Default)]
pub struct TableMatch {
    /// The line, or the name that the format gives to the match.
    pub place: String,
    pub run: Option<String>,
    pub locator: Locator,
    /// The other scans of a feature or of a merged spectrum.
    pub further_scans: Vec<Locator>,
    /// `None` where no peptide is given.
    pub label: Option<Result<Peptidoform, String>>,
    pub is_first_rank: bool,
    pub decoy_marks: DecoyMarks,
    pub evidence: Option<Evidence>,
    pub verdict: Verdict,
    /// The table is of a kind that its engine has cut at a false discovery rate.
    pub is_filtered_by_engine: bool,
    /// The m/z and charge of a feature, which replace those of its spectra.
    pub precursor: Option<(f64, i32)>,
}

impl TableMatch {
    pub fn new(place: String, locator: Locator) -> Self {
        Self { place, locator, is_first_rank: true, ..Self::default() }
    }
}

pub type Sink<'a> = &'a mut dyn FnMut(TableMatch) -> Result<()>;

/// A label that cannot be read costs its match, not the table.
pub fn read_label(text: &str) -> Result<Peptidoform, String> {
    parse_label(text).map_err(|error| error.to_string())
}
