//! Tags, database matches and origins.

mod brute_force;
#[allow(dead_code)]
#[path = "../formats/command.rs"]
mod command;
mod decoys;
mod entries;
mod error_rates;
mod maps;
mod matches;
mod novelty;
mod outputs;
#[cfg(unix)]
#[allow(dead_code)]
#[path = "../service/process.rs"]
mod process;
mod sample;
