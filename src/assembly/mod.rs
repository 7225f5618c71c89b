//! From de novo peptides to proteins. It knows no model.
//!
//! [`assemble`] merges the reads into peptides and sets contaminants aside. It then spells drafts
//! by overlaps: along germline genes, along templates, or with neither. All reads are aligned to
//! the drafts by mass, to correct them and to give each residue its probability.

mod align;
mod antibody;
mod calls;
mod chain;
mod contaminants;
mod contigs;
mod draft;
mod homology;
mod intact;
mod joins;
mod letters;
mod options;
mod overlaps;
mod peptides;
mod pileup;
mod polish;
mod read;
pub mod result;
mod sample;
mod stages;
pub mod tables;
mod walk;
mod write;

pub use antibody::Species;
pub use options::{Mode, Options, Protein};
pub use read::{Peaks, Read, Reads};
pub use result::Assembly;
pub use stages::{AssemblyError, assemble};
pub use write::Format;
