//! FASTA index, sequence-tag search and peptide origin.

#[path = "../search/database_match.rs"]
mod database_match;
#[path = "../search/tag.rs"]
mod tag;

pub use database_match::{DatabaseMatch, DatabasePeptide, Location, MatchKind, Origin};
pub use tag::{Tag, TagPart};
