//! How well predictions agree with labels.

mod curves;
mod findings;
mod matching;
mod run;
mod scoreboard;
mod stress;

pub use curves::{CalibrationBin, Point};
pub use findings::{Figures, FileFigures, Findings, StressFigures};
pub use matching::matching_residues;
pub use run::Evaluation;
pub use scoreboard::{Group, Scoreboard, SimilarResidue, Summary};
pub use stress::{Perturber, Stress, StressFlags};
