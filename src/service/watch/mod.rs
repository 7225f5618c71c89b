//! A watched folder: each run that is finished there is sequenced once.
//!
//! The folder is polled, as network shares send no events. docs/watch.md has the rules.

mod attempt;
mod listing;
mod results;
mod stamp;
mod watcher;

pub use watcher::{Watch, WatchEvent, WatchPlan};
