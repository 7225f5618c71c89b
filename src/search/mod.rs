//! From a spectrum to ranked peptides with confidences.

mod fdr;
mod options;
mod outcome;
mod plan;
mod sequencer;

pub use fdr::{Confidences, FdrFilter};
pub use options::{MAX_BEAM, MAX_MODIFICATION_RULES, MAX_TOP, OptionChanges, OptionError, Options};
pub use outcome::{Outcome, Peptide, ResidueScore, Status};
pub use plan::Plan;
pub use sequencer::{Job, Sequencer};
