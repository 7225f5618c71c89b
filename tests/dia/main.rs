//! DIA runs and feature tables.

#[allow(dead_code)]
#[path = "../formats/command.rs"]
mod command;
mod finder;
mod recording;
mod runs;
mod scan_order;
mod table;
