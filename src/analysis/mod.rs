//! All that looks across a run: refinement, error rates, the accepted answers, protein groups,
//! hints and the summary.
//!
//! The writers only spell out what is decided here.

mod accepted;
mod amounts;
mod areas;
mod cuts;
mod database_counts;
mod distribution;
mod fdr;
mod figures;
mod groups;
mod hints;
mod lengths;
mod list_rates;
mod methods;
mod motifs;
mod options;
mod parsimony;
mod pass;
mod peptides;
mod protein_maps;
mod provenance;
mod q_values;
pub mod refine;
mod row;
mod run;
mod spelling;
mod summary;

pub use accepted::{Accepted, AnalysedRow, AnswerKind};
pub use amounts::Amounts;
pub use areas::{FileAreas, SpectrumPrecursors};
pub use cuts::{CutCounts, Cuts};
pub use database_counts::DatabaseCounts;
pub use distribution::Distribution;
pub use figures::{Figures, RunFigures};
pub use groups::{ProteinGroup, peptide_key};
pub use hints::Hints;
pub use methods::methods;
pub use motifs::Motif;
pub use options::{Filters, RunOptions};
pub use pass::{Analysis, Findings};
pub use peptides::PeptideEntry;
pub use protein_maps::{ListedPlaces, merge_maps};
pub use provenance::{FileChecksum, Provenance};
pub use row::{FeatureFacts, Place, ResultRow, StatedPrecursor};
pub use run::{FileNotes, InputFile, LeftOut, Run, RunNotes};
pub use spelling::{as_changes, described};
pub use summary::{OrganismCount, SpectrumCounts, Summary};
