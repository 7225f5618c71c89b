//! `--refine`: a second pass in which each spectrum uses what the others show.
//!
//! [`RunEvidence`] gathers the first pass's peptides. For each spectrum it proposes further
//! candidates, and moves the odds of all candidates by terms that are 0 where the run has nothing
//! to say. docs/methods/refine.md has the method.

mod apply;
mod evidence;
mod file_model;
mod fingerprint;
mod packed;
mod proposals;
mod regression;
mod stretches;
mod terms;
mod weighing;

pub use apply::refine;
pub use evidence::{EvidenceBuilder, RunEvidence};
pub use terms::TERM_NAMES;
pub use weighing::weigh;
