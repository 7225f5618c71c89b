//! How hard a spectrum is searched. Every spectrum gets a narrow search, and a doubtful one a wide
//! search after it.

use super::Candidate;

/// The limits of one search.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Effort {
    pub beam: usize,
    pub candidates: usize,
    pub hypothesis_floor: f32,
    pub margin: f32,
}

impl Effort {
    pub fn narrowed(self) -> Self {
        Self {
            beam: self.beam.min(2),
            candidates: self.candidates.min(4),
            hypothesis_floor: self.hypothesis_floor.max(0.3),
            margin: self.margin.min(3.0),
        }
    }
}

/// The ranker's logits between which a wider search is worth its time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Doubt {
    /// Below this, so little of the spectrum can be read that a wider search seldom finds its
    /// peptide.
    pub hopeless: f32,
    pub settled: f32,
}

impl Doubt {
    pub(super) fn applies_to(self, best: Option<&Candidate>) -> bool {
        best.is_none_or(|best| (self.hopeless..self.settled).contains(&best.ranking.logit))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Preset {
    pub effort: Effort,
    pub doubt: Doubt,
}

impl Preset {
    pub const FAST: Self = Self {
        effort: Effort { beam: 4, candidates: 4, hypothesis_floor: 0.3, margin: 3.0 },
        doubt: Doubt { hopeless: -5.5, settled: 0.0 },
    };
    pub const DEFAULT: Self = Self {
        effort: Effort { beam: 8, candidates: 10, hypothesis_floor: 0.15, margin: 4.0 },
        doubt: Doubt { hopeless: -8.5, settled: 1.0 },
    };
    pub const THOROUGH: Self = Self {
        effort: Effort { beam: 30, candidates: 30, hypothesis_floor: 0.01, margin: 9.0 },
        doubt: Doubt { hopeless: f32::NEG_INFINITY, settled: 2.0 },
    };

    pub fn named(name: &str) -> Option<Self> {
        match name.trim().to_ascii_lowercase().as_str() {
            "fast" => Some(Self::FAST),
            "default" => Some(Self::DEFAULT),
            "thorough" => Some(Self::THOROUGH),
            _ => None,
        }
    }
}
