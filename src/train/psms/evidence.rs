//! How sure a search is of a match, and the cut that holds a false discovery rate.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::formats::fields;

/// From the most direct to the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Measure {
    QValue,
    ErrorProbability,
    Expectation,
    Score,
}

/// A value of a measure, turned so that lower is better.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Serialize, Deserialize)]
pub struct Evidence {
    measure: Measure,
    doubt: f64,
}

/// What the numbers under some name mean.
#[derive(Clone, Copy)]
pub struct Scale(Measure, fn(f64) -> f64);

impl Scale {
    /// Knows the names of columns, of pepXML scores and of PSI-MS terms. Those about whole proteins are left out.
    pub fn named(name: &str) -> Option<Self> {
        let name = fields::key(name.rsplit(':').next().unwrap_or(name));
        let prefixes = ["optglobal", "percolator", "mokapot", "psmlevel", "psm", "tdc"];
        let name = prefixes.iter().fold(name.as_str(), |name, prefix| name.strip_prefix(prefix).unwrap_or(name));
        Some(match name {
            "qvalue" | "qval" | "spectrumq" | "fdr" | "fdrscore" => Self(Measure::QValue, |q| q),
            "pep" | "posteriorerrorprob" | "posteriorerrorprobability" => Self(Measure::ErrorProbability, |pep| pep),
            "probability" | "peptideprophetprobability" => Self(Measure::ErrorProbability, |p| 1.0 - p),
            "evalue" | "expect" | "expectation" | "expectationvalue" => Self(Measure::Expectation, |e| e),
            "lnexpect" => Self(Measure::Expectation, f64::exp),
            "score" | "xcorr" | "xcorrscore" | "hyperscore" | "ionscore" | "peptidescore" | "rawscore" => {
                Self(Measure::Score, |score| -score)
            }
            _ => return None,
        })
    }

    pub fn measure(self) -> Measure {
        self.0
    }

    pub fn of(self, value: f64) -> Option<Evidence> {
        Some(Evidence { measure: self.0, doubt: self.1(value) }).filter(|evidence| evidence.doubt.is_finite())
    }
}

impl Evidence {
    /// The more direct of the two, or else the first.
    pub fn or_more_direct(first: Option<Self>, second: Option<Self>) -> Option<Self> {
        [first, second].into_iter().flatten().min_by_key(|evidence| evidence.measure)
    }

    /// The doubt to about four digits, as an integer of the same order. This bounds a tally's memory.
    fn bin(self) -> i32 {
        let magnitude = ((self.doubt as f32).abs().to_bits() >> 10) as i32;
        if self.doubt < 0.0 { -magnitude } else { magnitude }
    }
}

#[derive(Default)]
struct Bin {
    targets: u64,
    decoys: u64,
    target_doubt: f64,
}

/// The spread of the evidence over all first-ranked matches of one table.
#[derive(Default)]
pub struct Tally(BTreeMap<Measure, BTreeMap<i32, Bin>>);

impl Tally {
    pub fn add(&mut self, evidence: Evidence, is_decoy: bool) {
        let bin = self.0.entry(evidence.measure).or_default().entry(evidence.bin()).or_default();
        if is_decoy {
            bin.decoys += 1;
        } else {
            bin.targets += 1;
            bin.target_doubt += evidence.doubt;
        }
    }

    /// A table is judged by the most direct measure that it has.
    pub fn cut(&self, max_q_value: f64) -> Cut {
        let Some((&measure, bins)) = self.0.first_key_value() else { return Cut::Unfiltered };
        let has_decoys = bins.values().any(|bin| bin.decoys > 0);
        let all_targets: u64 = bins.values().map(|bin| bin.targets).sum();
        let method = match measure {
            Measure::QValue => return Cut::Stated(max_q_value),
            Measure::ErrorProbability => Method::MeanErrorProbability,
            _ if has_decoys => Method::Decoys,
            Measure::Expectation => Method::Expectations,
            Measure::Score => return Cut::Unfiltered,
        };
        let (mut targets, mut wrong, mut last_bin) = (0, 0.0, None);
        for (&place, bin) in bins {
            targets += bin.targets;
            wrong = match method {
                Method::Decoys => wrong + bin.decoys as f64,
                Method::MeanErrorProbability => wrong + bin.target_doubt,
                Method::Expectations => (bin.target_doubt / bin.targets as f64).min(1.0) * all_targets as f64,
            };
            if (wrong / targets.max(1) as f64).min(1.0) <= max_q_value {
                last_bin = Some(place);
            }
        }
        Cut::Estimated { measure, method, last_bin }
    }
}

#[derive(Clone, Copy)]
pub enum Method {
    Decoys,
    MeanErrorProbability,
    /// Benjamini and Hochberg's, with the e-value of a best match as its p-value.
    Expectations,
}

pub enum Cut {
    Stated(f64),
    Estimated { measure: Measure, method: Method, last_bin: Option<i32> },
    Unfiltered,
}

impl Cut {
    pub fn admits(&self, evidence: Option<Evidence>) -> bool {
        match *self {
            Self::Stated(limit) => evidence.is_some_and(|e| e.measure == Measure::QValue && e.doubt <= limit),
            Self::Estimated { measure, last_bin, .. } => {
                evidence.is_some_and(|e| e.measure == measure && Some(e.bin()) <= last_bin)
            }
            Self::Unfiltered => true,
        }
    }

    /// What the user should know about a table that states no q-values.
    pub fn remark(&self) -> Option<&'static str> {
        Some(match self {
            Self::Stated(_) => return None,
            Self::Estimated { method: Method::Decoys, .. } => "q-values were estimated from its decoys",
            Self::Estimated { method: Method::MeanErrorProbability, .. } => {
                "q-values were estimated from its error probabilities"
            }
            Self::Estimated { method: Method::Expectations, .. } => {
                "it has no decoys, so q-values were estimated from its e-values"
            }
            Self::Unfiltered => "it has nothing to estimate q-values from, so it is taken as already filtered",
        })
    }
}
