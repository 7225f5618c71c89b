//! The one queue and worker pool that the command line and the server share.
//!
//! A caller opens a [`Lane`] on the [`Pool`] and submits [`Task`]s, and each comes back as one
//! [`Answer`]. Nothing here knows of files or gRPC, and nothing needs an async runtime.

mod backlogs;
mod in_order;
mod lane;
mod pool;
mod precursor_choice;
mod queue;
mod shares;
mod supervision;
mod task;
mod worker;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use in_order::{Feed, RunError, run_in_order};
pub use lane::{Caller, Lane, Priority};
pub(crate) use pool::contain;
pub use pool::{Pool, WorkerPlan};
pub use queue::Batching;
pub use task::{Answer, Fault, ION_TRAP_MODEL, ModelIdentity, NamedModel, Search, Task, footprint};
pub use worker::{EngineWorker, Worker, start_with_fallback, worker_engines};

/// No lock here is held while a spectrum is sequenced, so what a poisoned one guards is sound.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
