//! The gRPC server. Every spectrum that it accepts gets exactly one result, or its call ends in an error.
//!
//! A call goes `listener`, `rpc` (with `access` and `admission`), `inbox`, `batch`, `call`, and then into the queue.

mod access;
mod admission;
mod batch;
mod call;
mod catalog;
mod inbox;
mod lifecycle;
mod listener;
mod logs;
mod metrics;
mod ports;
mod process;
mod record;
mod reload;
mod rpc;
mod state;

pub use lifecycle::Server;
pub use process::run;
use state::{Backend, Phase, State};
