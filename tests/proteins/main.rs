//! Tags, database matches and origins.

mod brute_force;
#[allow(dead_code)]
#[path = "../formats/command.rs"]
mod command;
mod decoys;
mod matches;
mod outputs;
mod sample;
