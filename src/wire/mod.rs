//! Between our types and the gRPC messages. An outcome that goes there and back prints as before.

mod database_match;
pub mod proto;
mod request;
mod result;
