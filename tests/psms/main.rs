//! Labels, search-result tables, evaluation, the training report and the simulator.

mod evaluate;
mod filters;
mod labels;
mod report;
mod run;
mod scoring;
mod simulator;
mod tables;
