//! A watched folder, through the real binary.
#![cfg(unix)]

#[path = "../vendor/bruker_run.rs"]
#[allow(dead_code)]
mod bruker_run;
#[path = "../formats/command.rs"]
#[allow(dead_code)]
mod command;
#[path = "../service/process.rs"]
#[allow(dead_code)]
mod process;
#[path = "../proteins/sample.rs"]
#[allow(dead_code)]
mod sample;
#[path = "../vendor/thermo_file.rs"]
#[allow(dead_code)]
mod thermo_file;

mod changes;
mod outputs;
mod restarts;
mod rig;
