//! De novo peptide sequencing from tandem mass spectra.
//!
//! The items at the crate's root are the stable API. The modules are public only so that the
//! binaries, tests and benchmarks can reach them, and may change in any release.
//!
//! ```
//! use novostream::{Model, OptionChanges, Sequencer, Spectrum};
//!
//! let mut sequencer = Sequencer::new(Model::open("default")?, &OptionChanges::default())?;
//! // The b and y ions of SAMPLER.
//! let mz = vec![159.0764, 175.1190, 290.1169, 304.1615, 417.2456, 514.2984, 645.3389, 716.3760];
//! let outcome = sequencer.sequence(&Spectrum::new(402.2076, vec![2], mz, vec![1.0; 8]))?;
//! assert_eq!(outcome.peptides[0].peptidoform.to_string(), "SAMPLER");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Whole files give a [`Row`] for each spectrum, and a [`Database`] places peptides in proteins:
//!
//! ```
//! use novostream::{Database, Model, OptionChanges, Sequencer};
//!
//! # let fasta = tempfile::NamedTempFile::new()?;
//! # std::fs::write(&fasta, ">protein\nMKSAMPLERGK\n")?;
//! let sequencer = Sequencer::new(Model::open("default")?, &OptionChanges::default())?
//!     .with_database(Database::open(&[fasta])?);
//! for row in sequencer.sequence_files(&["examples/demo.mgf"])? {
//!     let row = row?;
//!     let Some(best) = row.outcome.peptides.first() else { continue };
//!     let proteins = best.database.as_ref().map(|found| found.accessions());
//!     println!("{} {} {proteins:?}", row.spectrum.id, best.peptidoform);
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// Each module uses only those above it.
#[doc(hidden)]
pub mod chemistry;

#[doc(hidden)]
pub mod spectrum;

#[doc(hidden)]
pub mod model;

#[doc(hidden)]
pub mod search;

#[doc(hidden)]
pub mod protein;

#[doc(hidden)]
pub mod dia;

#[doc(hidden)]
pub mod quant;

#[doc(hidden)]
pub mod identify;

#[doc(hidden)]
pub mod pipeline;

#[doc(hidden)]
pub mod analysis;

#[doc(hidden)]
pub mod formats;

#[doc(hidden)]
pub mod store;

#[doc(hidden)]
pub mod labels;

#[doc(hidden)]
pub mod assembly;

#[doc(hidden)]
pub mod settings;

#[doc(hidden)]
pub mod wire;

#[doc(hidden)]
pub mod client;

#[doc(hidden)]
pub mod run;

#[doc(hidden)]
pub mod service;

#[doc(hidden)]
pub mod evaluation;

#[doc(hidden)]
pub mod simulate;

#[doc(hidden)]
pub mod train;

#[doc(hidden)]
pub mod cli;

mod api;

pub use api::{Error, Row, Rows, Sequencer};
pub use chemistry::{AminoAcid, Modification, NotationError, Peptidoform, Residue};
pub use identify::{Outcome, Peptide, Status};
pub use model::{Model, ModelError};
pub use protein::{
    Database, DatabaseMatch, DatabasePeptide, Location, MatchKind, NovelPeptide, Origin,
};
pub use search::{OptionChanges, ResidueScore, Tag, TagPart};
pub use spectrum::{
    Acquisition, Activation, Analyser, Defect, Elution, Polarity, Spectrum, UnknownName,
};
