//! `novostream assemble`, through the real binary.

#[path = "../formats/command.rs"]
#[allow(dead_code)]
mod command;

mod antibodies;
mod proteins;
mod real;
mod rig;
mod spectra;
mod tables;
