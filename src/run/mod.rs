//! Files in, rows out, in this process or through servers.

mod runner;

pub use runner::Runner;
