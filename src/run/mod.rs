//! Files in, rows out, in this process or through servers: in input order and in constant memory.

mod flags;
mod interrupt;
mod pooling;
mod request;
mod rows;
mod runner;

pub use flags::{RunFlags, parse_named};
pub use interrupt::{Interrupt, InterruptOnDrop};
pub use request::{Destination, Event, Report, Request};
pub use rows::{InputFiles, InputNotes, Supplied, spectra};
pub use runner::Runner;
