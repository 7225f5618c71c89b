//! Protein databases: which sequences fit a peptide's tag, and where a peptide that fits none may come from.
//!
//! This is the last step of sequence, mask, search (SMSNet; Karunratanakul et al., 2019). No enzyme is assumed, so the
//! index is over letters and not over peptides, and it depends on no search option.

mod annotate;
mod database;
mod database_match;
mod decoy;
mod fasta;
mod fits;
mod frames;
mod index;
mod origin;
mod pattern;
mod readings;
mod sequences;
mod tag;
mod tally;

pub use annotate::annotate;
pub use database::{Contents, Database, DatabaseError};
pub use database_match::{DatabaseMatch, DatabasePeptide, Location, MatchKind, Origin};
pub use decoy::DecoyRule;
pub use fasta::FastaError;
pub use fits::{Query, Strand};
pub use tag::{Tag, TagPart};
pub use tally::{CONFIDENT, Coverage, Tally};
