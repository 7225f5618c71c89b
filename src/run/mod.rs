//! The way of a run, for the command, Python, uploads and the library alike: [`drive`] takes rows
//! from a search or from stored runs, and leaves every output written.

mod assembling;
mod checksum;
mod driver;
mod feeder;
mod gathering;
mod interrupt;
mod open_input;
mod other_scans;
mod outputs;
mod paths;
mod precursor_repair;
mod provenance;
mod quantifying;
mod refining;
mod runner;
mod searching;
mod source;
mod stored;

pub use assembling::AssemblyRequest;
pub use checksum::of_input as checksum_of_input;
pub use driver::{Report, check_request, drive};
pub use feeder::Supplied;
pub use gathering::Sequencing;
pub use interrupt::{Interrupt, InterruptOnDrop};
pub use open_input::spectra;
pub use outputs::{Destination, Partial};
pub use paths::{OutputPaths, files_of_settings};
pub use runner::Runner;
pub use searching::Searching;
pub use source::{Event, Observer, RowSource};
pub use stored::StoredRuns;
