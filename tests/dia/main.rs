//! DIA runs and feature tables.

mod finder;
mod table;
