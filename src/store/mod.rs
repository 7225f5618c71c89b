//! The stored run: one SQLite file that holds all that any output needs. docs/stored-runs.md
//! describes it.

mod encoding;
mod reader;
mod records;
mod schema;
mod writer;

pub use reader::StoredRun;
pub use writer::StoreWriter;
