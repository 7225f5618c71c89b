//! Tags, database matches and origins.

mod brute_force;
#[allow(dead_code)]
#[path = "../formats/command.rs"]
mod command;
mod decoys;
mod error_rates;
mod matches;
mod novelty;
mod outputs;
mod sample;
