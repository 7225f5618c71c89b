//! gRPC over the core. A call goes by `ports`, `rpc` and `inbox`.

mod health;
mod inbox;
mod jobs;
mod mapping;
mod ports;
mod response;
mod rpc;
mod status;

pub use ports::{serve_grpc, serve_monitoring};
