//! Files in, rows out, in this process or through servers: in input order and in constant memory.

mod pooling;
mod request;
mod rows;
mod runner;

pub use request::{Event, Report, Request};
pub use rows::{InputFiles, InputNotes, spectra};
pub use runner::Runner;
