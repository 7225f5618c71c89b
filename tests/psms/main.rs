//! Labels, search-result tables, evaluation, the training report and the simulator.

#[allow(dead_code)]
#[path = "../formats/command.rs"]
mod command;
mod engines;
mod evaluate;
mod filters;
mod labels;
mod report;
mod run;
mod scoring;
mod simulator;
mod tables;
