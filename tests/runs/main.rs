//! A whole run through the real binary: its accepted answers, its stored form and its summary.

#[path = "../formats/command.rs"]
#[allow(dead_code)]
mod command;
#[path = "../proteins/sample.rs"]
#[allow(dead_code)]
mod sample;

mod answers;
mod families;
mod judging;
mod overwriting;
mod refinement;
mod rig;
mod stored;
mod summary;
