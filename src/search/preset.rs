//! How hard a spectrum is searched. Every spectrum gets a narrow search. A wide search follows
//! where it is likely to repay its time, and is the wider the more likely that is.

use super::Candidate;

/// The most that a spectrum's promise widens a preset's search by.
const MAX_WIDENING: f32 = 2.0;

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

    /// The other limits follow the beam as they do from one preset to the next.
    fn widened(self, factor: f32) -> Self {
        let scaled = |count: usize| (count as f32 * factor).round().max(1.0) as usize;
        Self {
            beam: scaled(self.beam),
            candidates: scaled(self.candidates),
            hypothesis_floor: (self.hypothesis_floor * factor.powf(-1.5)).min(1.0),
            margin: self.margin + 1.5 * factor.ln(),
        }
    }
}

/// Which spectra get a wide search, by their [`promise`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gate {
    /// A spectrum with less keeps the narrow search's answer.
    pub least: f32,
    /// A spectrum with this much gets just the preset's effort.
    pub usual: f32,
}

impl Gate {
    /// The effort after a narrow search that ranked `best` first.
    pub(super) fn effort(self, usual: Effort, best: Option<&Candidate>) -> Option<Effort> {
        let Some(best) = best else { return Some(usual) };
        let promise = promise(best.ranking.logit, best.tokens.len());
        // On held-out peptides, a beam of twice the width pays where the promise is 1.4 higher.
        let factor = ((promise - self.usual) / 2.0).exp().min(MAX_WIDENING);
        (promise >= self.least).then(|| usual.widened(factor))
    }
}

/// The log of the chance that a wide search puts a spectrum right, over that search's cost.
///
/// Both were fitted on held-out peptides. The chance is highest where the ranker's logit is about
/// -2: above that the answer is mostly right already, and far below no search finds one. The cost
/// grows with the cube of the length.
fn promise(logit: f32, length: usize) -> f32 {
    let slope = if logit < -2.0 { 0.17 } else { -1.14 };
    let log_odds = slope * (logit + 2.0) - 0.51;
    -(-log_odds).exp().ln_1p() - 3.0 * (length as f32 / 12.0).ln()
}

#[derive(Clone, Copy, Debug)]
pub struct Preset {
    pub effort: Effort,
    pub gate: Gate,
    /// How many peaks are read, against the number that the model learned with, if more help it.
    pub peak_factor: f32,
}

impl Preset {
    pub const FAST: Self = Self {
        effort: Effort { beam: 4, candidates: 4, hypothesis_floor: 0.3, margin: 4.0 },
        gate: Gate { least: -3.6, usual: -2.3 },
        peak_factor: 1.0,
    };
    pub const DEFAULT: Self = Self {
        effort: Effort { beam: 8, candidates: 8, hypothesis_floor: 0.12, margin: 5.0 },
        gate: Gate { least: -4.4, usual: -2.9 },
        peak_factor: 1.5,
    };
    pub const THOROUGH: Self = Self {
        effort: Effort { beam: 30, candidates: 30, hypothesis_floor: 0.01, margin: 8.0 },
        gate: Gate { least: -7.0, usual: -3.0 },
        peak_factor: 2.0,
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
