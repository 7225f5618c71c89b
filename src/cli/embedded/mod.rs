//! The commands for a program that embeds them, as the Python module does: options by name, rows
//! as JSON Lines, and errors by kind.

mod assembly;
mod failure;
mod inlet;
mod jobs;
mod rows;
mod session;
mod stored;

pub use assembly::assemble;
pub use failure::{Failure, FailureKind};
pub use inlet::{Inlet, Item};
pub use jobs::Jobs;
pub use rows::{End, Rows};
pub use session::{Input, Session};
pub use stored::StoredRuns;
