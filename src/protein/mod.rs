//! Protein databases: which sequences fit a peptide's tag, and where a peptide that fits none may
//! come from.
//!
//! This is the last step of sequence, mask, search (SMSNet; Karunratanakul et al., 2019). No enzyme
//! is assumed, so the index is over letters and not over peptides, and it depends on no search
//! option.

mod database;
mod database_match;
mod decoy;
mod entry;
mod fits;
mod frames;
mod header;
mod index;
mod letters;
mod map;
mod mapper;
mod origin;
mod pattern;
mod repeats;
mod seed;
mod sequences;
mod similar;
mod stretch;
mod variants;

pub use database::{Contents, Database, DatabaseBuilder, DatabaseFile, MAX_LETTERS, TooLarge};
pub use database_match::{
    DatabaseMatch, DatabasePeptide, Location, MatchKind, NovelPeptide, Origin,
};
pub use decoy::DecoyRule;
pub use entry::Entry;
pub use fits::{Fit, Lookup, ProteinSet, Query};
pub use map::{
    BrokenMap, MapBuilder, MapPage, PeptideKey, Protein, ProteinMap, SequencePiece, Site,
};
pub use mapper::Mapper;
pub use origin::Trace;
pub use seed::Seed;
pub use similar::{SimilarStretch, min_shared};
pub use stretch::Stretch;
pub use variants::Change;
