//! The server. Every accepted spectrum gets exactly one result, or its call ends in an error.
//!
//! The files here know no transport. `grpc` reads requests into a [`call::Batch`], has them
//! admitted by [`admission::open_call`], and packs the results as a [`call::Response`]. Only
//! `lifecycle`, which starts it, names it.

mod access;
mod admission;
mod budget;
mod call;
mod catalog;
mod error;
mod grpc;
mod gzip;
mod lifecycle;
mod listener;
mod logs;
mod metrics;
mod port;
mod process;
mod record;
mod reload;
mod state;

use error::CallError;
pub use lifecycle::Server;
pub use process::run;
use state::{Backend, Phase, State};
