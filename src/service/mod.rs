//! The server. Every accepted spectrum gets exactly one result, or its call ends in an error.
//!
//! The files here know no transport. `grpc` and `http` read requests into `messages`, and have them
//! admitted by [`admission::open_call`]. `http` also takes whole files, for `upload`. Both
//! serve `jobs`. Only `lifecycle`, which starts the two, names them.

mod access;
mod admission;
mod budget;
mod call;
mod catalog;
mod error;
mod grpc;
mod gzip;
mod http;
mod jobs;
mod lifecycle;
mod listener;
mod logs;
mod messages;
mod metrics;
mod named;
mod port;
mod process;
mod record;
mod reload;
mod run_query;
mod state;
mod upload;
pub(crate) mod watch;

use error::CallError;
pub use lifecycle::Server;
pub use process::run;
use state::{Backend, Phase, State};
