//! gRPC over the core. A call goes `ports`, `rpc`, `inbox` and `batch`, and returns by `response`.

mod batch;
mod health;
mod inbox;
mod ports;
mod response;
mod rpc;
mod status;

pub use ports::{serve_grpc, serve_monitoring};
pub use status::CODE_NAMES;
