//! How sure a search is of a match, and the cut that holds a false discovery rate.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::formats::fields;

/// The rate at which FragPipe filters its tables, unless it is told otherwise.
const ENGINE_Q_VALUE: f64 = 0.01;
/// No filter at such a rate lets a match this doubtful through.
const UNFILTERED_ERROR_PROBABILITY: f64 = 0.9;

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
    value: f64,
}

/// What the numbers under some name mean.
#[derive(Clone, Copy)]
pub struct Scale(Measure, fn(f64) -> f64);

impl Scale {
    /// Knows column names, pepXML scores and PSI-MS terms, except those about whole proteins.
    pub fn named(name: &str) -> Option<Self> {
        let name = fields::key(name.rsplit(':').next().unwrap_or(name));
        let prefixes = ["optglobal", "percolator", "mokapot", "psmlevel", "psm", "tdc"];
        let name = prefixes
            .iter()
            .fold(name.as_str(), |name, prefix| name.strip_prefix(prefix).unwrap_or(name));
        Some(match name {
            "qvalue" | "qval" | "spectrumq" | "fdr" | "fdrscore" => Self(Measure::QValue, |q| q),
            "pep" | "posteriorerrorprob" | "posteriorerrorprobability" => {
                Self(Measure::ErrorProbability, |pep| pep)
            }
            "probability" | "peptideprophetprobability" => {
                Self(Measure::ErrorProbability, |p| 1.0 - p)
            }
            "evalue" | "expect" | "expectation" | "expectationvalue" | "expectscore" => {
                Self(Measure::Expectation, |e| e)
            }
            "posteriorerror" => Self(Measure::ErrorProbability, sage_error_probability),
            "log10evalue" => Self(Measure::Expectation, |logarithm| 10_f64.powf(logarithm)),
            "lnexpect" => Self(Measure::Expectation, f64::exp),
            "score"
            | "xcorr"
            | "xcorrscore"
            | "hyperscore"
            | "ionscore"
            | "peptidescore"
            | "rawscore"
            | "lnhyperscore"
            | "sagediscriminantscore"
            | "10lgp" => Self(Measure::Score, |score| -score),
            _ => return None,
        })
    }

    pub fn measure(self) -> Measure {
        self.0
    }

    pub fn of(self, value: f64) -> Option<Evidence> {
        Some(Evidence { measure: self.0, value: self.1(value) })
            .filter(|evidence| evidence.value.is_finite())
    }
}

/// Sage writes the logarithm to base 10, and 1 where it could not fit its model.
fn sage_error_probability(value: f64) -> f64 {
    match value {
        ..=0.0 => 10_f64.powf(value),
        ..1.0 => value,
        _ => f64::NAN,
    }
}

impl Evidence {
    /// The more direct of the two, or else the first.
    pub fn or_more_direct(first: Option<Self>, second: Option<Self>) -> Option<Self> {
        [first, second].into_iter().flatten().min_by_key(|evidence| evidence.measure)
    }

    /// The value to about four digits, as an integer of the same order, to bound a tally's memory.
    fn bin(self) -> i32 {
        let magnitude = ((self.value as f32).abs().to_bits() >> 10) as i32;
        if self.value < 0.0 { -magnitude } else { magnitude }
    }
}

#[derive(Default)]
struct Bin {
    targets: u64,
    decoys: u64,
    target_sum: f64,
}

/// The spread of the evidence over all first-ranked matches of one table.
#[derive(Default)]
pub struct Tally {
    bins: BTreeMap<Measure, BTreeMap<i32, Bin>>,
    has_decoys: bool,
}

impl Tally {
    pub fn add(&mut self, evidence: Option<Evidence>, is_decoy: bool) {
        self.has_decoys |= is_decoy;
        let Some(evidence) = evidence else { return };
        let bin = self.bins.entry(evidence.measure).or_default().entry(evidence.bin()).or_default();
        if is_decoy {
            bin.decoys += 1;
        } else {
            bin.targets += 1;
            bin.target_sum += evidence.value;
        }
    }

    /// A table is judged by the most direct measure that it has.
    pub fn cut(&self, max_q_value: f64, is_filtered_by_engine: bool) -> Cut {
        let Some((&measure, bins)) = self.bins.first_key_value() else {
            return if self.has_decoys { Cut::Unscored } else { Cut::Unfiltered };
        };
        let has_decoys = bins.values().any(|bin| bin.decoys > 0);
        let all_targets: u64 = bins.values().map(|bin| bin.targets).sum();
        // The engine counted decoys over all its runs. A rougher cut would only lose matches.
        let trusts_engine = is_filtered_by_engine && max_q_value >= ENGINE_Q_VALUE;
        let has_hopeless_match = measure == Measure::ErrorProbability
            && bins
                .values()
                .any(|bin| bin.target_sum > UNFILTERED_ERROR_PROBABILITY * bin.targets as f64);
        let method = match measure {
            Measure::QValue => return Cut::Stated(max_q_value),
            _ if trusts_engine && has_decoys => Method::Decoys,
            _ if trusts_engine && !has_hopeless_match => return Cut::ByEngine,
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
                Method::MeanErrorProbability => wrong + bin.target_sum,
                Method::Expectations => {
                    (bin.target_sum / bin.targets as f64).min(1.0) * all_targets as f64
                }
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
    /// The method of Benjamini and Hochberg, with the e-value of a best match as its p-value.
    Expectations,
}

pub enum Cut {
    Stated(f64),
    Estimated {
        measure: Measure,
        method: Method,
        last_bin: Option<i32>,
    },
    ByEngine,
    Unfiltered,
    /// There are decoys, but no score to rank them by.
    Unscored,
}

impl Cut {
    pub fn admits(&self, evidence: Option<Evidence>) -> bool {
        match *self {
            Self::Stated(limit) => {
                evidence.is_some_and(|e| e.measure == Measure::QValue && e.value <= limit)
            }
            Self::Estimated { measure, last_bin, .. } => {
                evidence.is_some_and(|e| e.measure == measure && Some(e.bin()) <= last_bin)
            }
            Self::ByEngine | Self::Unfiltered | Self::Unscored => true,
        }
    }

    /// What the user should know about a table that states no q-values.
    pub fn remark(&self) -> Option<&'static str> {
        Some(match self {
            Self::Stated(_) => return None,
            Self::Estimated { method: Method::Decoys, .. } => {
                "q-values were estimated from its decoys"
            }
            Self::Estimated { method: Method::MeanErrorProbability, .. } => {
                "q-values were estimated from its error probabilities"
            }
            Self::Estimated { method: Method::Expectations, .. } => {
                "it has no decoys, so q-values were estimated from its e-values"
            }
            Self::ByEngine => "FragPipe has filtered it, so it is taken as already filtered",
            Self::Unscored => {
                "it has decoys but no known score, so no error rate holds; name the column to rank \
                 by \"score\""
            }
            Self::Unfiltered => {
                "it has nothing to estimate q-values from, so it is taken as already filtered"
            }
        })
    }
}
